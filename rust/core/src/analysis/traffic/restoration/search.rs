//! Breadth-first search over the edges that have room, carried on from one demand to the next.

use std::hint::select_unpredictable;

use crate::analysis::traffic::plan::{Plan, TOLERANCE};
use crate::analysis::traffic::request::Demand;
use crate::topology::NodeId;

const UNSEEN: u64 = u64::MAX;

/// Until [`Self::forget`], room may only shrink. A path in the tree that still has room is then
/// the one that a new search would find, and a node out of reach stays so.
pub(super) struct Search<'a> {
    plan: &'a Plan<'a>,
    /// The node before each node, and in the low half the edge between.
    arrival: Vec<u64>,
    /// The nodes in the order in which they were found, and one spare place.
    queue: Vec<u32>,
    found: usize,
    expanded: usize,
    /// The room that an edge of the tree had at least.
    need: f64,
    work: usize,
}

impl<'a> Search<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        let nodes = plan.graph.node_count;
        let (arrival, queue) = (vec![UNSEEN; nodes], vec![0; nodes + 1]);
        Self { plan, arrival, queue, found: 0, expanded: 0, need: 0.0, work: 0 }
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    pub fn forget(&mut self) {
        self.queue[..self.found].iter().for_each(|&node| self.arrival[node as usize] = UNSEEN);
        (self.found, self.expanded) = (0, 0);
    }

    pub fn has_reached(&self, node: NodeId) -> bool {
        self.arrival[node] != UNSEEN
    }

    fn is_from(&self, source: NodeId) -> bool {
        self.found > 0 && self.queue[0] == source as u32
    }

    fn start(&mut self, source: NodeId, need: f64) {
        self.forget();
        self.arrival[source] = (source as u64) << 32;
        (self.queue[0], self.found, self.need) = (source as u32, 1, need);
    }

    #[inline]
    fn reach(&mut self, goal: NodeId, room: &[f64]) -> bool {
        self.has_reached(goal) || self.grow_to(goal, room)
    }

    fn grow_to(&mut self, goal: NodeId, room: &[f64]) -> bool {
        let (arrival, queue, need) = (&mut self.arrival[..], &mut self.queue[..], self.need);
        let (mut expanded, mut found, mut steps) = (self.expanded, self.found, 0);
        while arrival[goal] == UNSEEN && expanded < found {
            let node = queue[expanded];
            let ways = &self.plan.ways[node as usize];
            (expanded, steps) = (expanded + 1, steps + ways.len());
            // Whether a node is new cannot be predicted, so this loop does not branch on it.
            for &(next, edge) in ways {
                let known = arrival[next as usize];
                let is_new = (known == UNSEEN) & (room[edge as usize] >= need);
                let way = u64::from(node) << 32 | u64::from(edge);
                arrival[next as usize] = select_unpredictable(is_new, way, known);
                queue[found] = next;
                found += usize::from(is_new);
            }
        }
        (self.expanded, self.found) = (expanded, found);
        self.work += 5 * steps;
        self.has_reached(goal)
    }

    fn edges_back_from(&self, mut node: NodeId) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let (before, edge) = (self.arrival[node] >> 32, self.arrival[node] as u32);
            (std::mem::replace(&mut node, before as usize) != node).then_some(edge as usize)
        })
    }

    /// Whether edges that have `need` to spare join a demand's ends. Until [`Self::forget`], neither
    /// the need nor the room may change.
    pub fn connects(&mut self, demand: &Demand, room: &[f64], need: f64) -> bool {
        if self.is_from(demand.source) {
            return self.reach(demand.target, room);
        }
        if !self.plan.has_arcs {
            match (self.reach(demand.source, room), self.reach(demand.target, room)) {
                (false, false) => {}
                (source, target) => return source && target,
            }
        }
        self.start(demand.source, need);
        self.reach(demand.target, room)
    }

    /// Takes a demand's volume from the room on a path of the fewest hops, if there is one. Of
    /// several, it takes that whose edges come first, counting from the source.
    pub fn reroute(&mut self, demand: &Demand, room: &mut [f64]) -> bool {
        let need = demand.volume * (1.0 - TOLERANCE);
        let is_current = self.is_from(demand.source)
            && self.need <= need
            && (!self.reach(demand.target, room)
                || self.edges_back_from(demand.target).all(|edge| room[edge] >= need));
        if !is_current {
            self.start(demand.source, need);
        }
        let is_found = self.reach(demand.target, room);
        if is_found {
            self.edges_back_from(demand.target).for_each(|edge| room[edge] -= demand.volume);
        }
        is_found
    }
}
