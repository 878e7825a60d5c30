//! Best-first search over a tree in which no child is cheaper than its parent.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Result;
use crate::run::Meter;

pub(crate) trait Search {
    type Node: Clone;
    type Found;

    /// A lower bound on the cost of whatever is found at or below `node`.
    fn cost(node: &Self::Node) -> i64;
    fn bytes(node: &Self::Node) -> usize;
    fn roots(&mut self, meter: &mut Meter) -> Result<Vec<Self::Node>>;
    /// Adds the children of `node`, and returns what the node itself stands for.
    fn expand(
        &mut self,
        node: &Self::Node,
        children: &mut Vec<Self::Node>,
        meter: &mut Meter,
    ) -> Result<Option<Self::Found>>;
}

struct Entry<N> {
    /// The newest of equals goes first, so that ties are searched in depth.
    rank: (Reverse<i64>, u64),
    node: N,
}

impl<N> Ord for Entry<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank.cmp(&other.rank)
    }
}

impl<N> PartialOrd for Entry<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N> PartialEq for Entry<N> {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl<N> Eq for Entry<N> {}

pub(crate) struct BestFirst<S: Search> {
    pub search: S,
    open: BinaryHeap<Entry<S::Node>>,
    pushed: u64,
    bytes: usize,
}

impl<S: Search> BestFirst<S> {
    pub fn new(mut search: S, meter: &mut Meter) -> Result<Self> {
        let roots = search.roots(meter)?;
        let mut queue = Self { search, open: BinaryHeap::new(), pushed: 0, bytes: 0 };
        queue.push_all(roots);
        Ok(queue)
    }

    fn push_all(&mut self, nodes: Vec<S::Node>) {
        for node in nodes {
            self.pushed += 1;
            self.bytes += 2 * size_of::<Entry<S::Node>>() + S::bytes(&node);
            self.open.push(Entry { rank: (Reverse(S::cost(&node)), self.pushed), node });
        }
    }

    /// The nodes whose subtrees hold all that has not been found yet.
    pub fn open(&self) -> impl ExactSizeIterator<Item = &S::Node> {
        self.open.iter().map(|entry| &entry.node)
    }

    /// Nothing that is still to be found costs less.
    pub fn least_cost(&self) -> Option<i64> {
        self.open.peek().map(|entry| entry.rank.0.0)
    }

    /// Expands the cheapest open node. After an error, the node is still open.
    pub fn step(&mut self, meter: &mut Meter) -> Result<Option<S::Found>> {
        meter.control().reserve(self.bytes)?;
        let Some(Entry { node, .. }) = self.open.peek() else { return Ok(None) };
        let mut children = Vec::new();
        let found = self.search.expand(node, &mut children, meter)?;
        meter.spend(100 + 30 * children.len())?;
        self.bytes -= 2 * size_of::<Entry<S::Node>>() + S::bytes(node);
        self.open.pop();
        self.push_all(children);
        Ok(found)
    }

    /// Whether the unexplored tree seems to have more than `limit` nodes. It follows a few random
    /// nodes down, depth by depth (Knuth 1975).
    pub fn seems_larger_than(&mut self, limit: f64, meter: &mut Meter) -> Result<bool> {
        const FOLLOWED: usize = 24;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let mut level: Vec<_> = self.open().cloned().collect();
        let (mut stands_for, mut total) = (1.0, 0.0);
        while !level.is_empty() && total <= limit {
            let count = level.len() as f64;
            let (followed, _) = level.partial_shuffle(rng, FOLLOWED);
            total += stands_for * count;
            stands_for *= count / followed.len() as f64;
            let mut children = Vec::new();
            for node in followed {
                self.search.expand(node, &mut children, meter)?;
            }
            level = children;
        }
        Ok(total > limit)
    }
}
