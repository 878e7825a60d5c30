//! Eliminates nodes of low degree, leaving the core that is hard to order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::beam::scatter;
use crate::Result;
use crate::run::Meter;
use crate::topology::{Graph, Lists, NodeId};

/// A node's rank is multiplied by a factor between one and two, in so many steps.
const NOISE_STEPS: u64 = 64;

/// A simple graph from which nodes are removed one by one, their neighbours becoming a clique.
#[derive(Clone)]
pub(super) struct Elimination {
    /// The nodes that are gone, in order.
    pub order: Vec<NodeId>,
    /// Includes neighbours that are gone.
    neighbours: Vec<Vec<u32>>,
    adjacent: FxHashSet<(u32, u32)>,
    degree: Vec<usize>,
    is_gone: Vec<bool>,
    /// It is never eliminated.
    kept: Option<NodeId>,
}

/// What an [`Elimination`] left, numbered afresh.
pub(super) struct Core {
    pub nodes: Vec<NodeId>,
    pub neighbours: Lists<u32>,
    /// For each node of the graph, a core node at or near it.
    pub nearest: Vec<Option<u32>>,
}

impl Elimination {
    pub fn new(graph: &Graph, kept: Option<NodeId>, meter: &mut Meter) -> Result<Self> {
        let nodes = graph.node_count;
        let mut elimination = Self {
            order: Vec::new(),
            neighbours: vec![Vec::new(); nodes],
            adjacent: FxHashSet::with_capacity_and_hasher(graph.edges.len(), Default::default()),
            degree: vec![0; nodes],
            is_gone: vec![false; nodes],
            kept,
        };
        for edge in &graph.edges {
            meter.spend(40)?;
            elimination.connect(edge.tail as u32, edge.head as u32);
        }
        Ok(elimination)
    }

    fn connect(&mut self, a: u32, b: u32) {
        if a != b && self.adjacent.insert((a.min(b), a.max(b))) {
            for (node, other) in [(a, b), (b, a)] {
                self.neighbours[node as usize].push(other);
                self.degree[node as usize] += 1;
            }
        }
    }

    /// Eliminates nodes of least degree while that is at most `max_degree`. Returns whether any went.
    pub fn advance(&mut self, max_degree: usize, meter: &mut Meter) -> Result<bool> {
        let before = self.order.len();
        let mut by_degree = vec![Vec::new(); max_degree + 1];
        // Stacks, with the ends of chains on top, so that a chain goes in one run from end to end.
        let is_by_junction =
            |node: NodeId| self.neighbours[node].iter().any(|&v| self.degree[v as usize] > 2);
        for on_top in [false, true] {
            for node in (0..self.degree.len()).rev() {
                if self.degree[node] <= max_degree && is_by_junction(node) == on_top {
                    by_degree[self.degree[node]].push(node);
                }
            }
        }
        while let Some(degree) = by_degree.iter().position(|stack| !stack.is_empty()) {
            let Some(node) = by_degree[degree].pop() else { break };
            if self.is_gone[node] || self.degree[node] != degree || self.kept == Some(node) {
                continue;
            }
            self.eliminate(node, meter)?;
            for &other in &self.neighbours[node] {
                if let Some(stack) = by_degree.get_mut(self.degree[other as usize]) {
                    stack.push(other as usize);
                }
            }
        }
        Ok(self.order.len() > before)
    }

    fn eliminate(&mut self, node: NodeId, meter: &mut Meter) -> Result<()> {
        meter.spend(50 + 15 * self.degree[node].pow(2))?;
        self.is_gone[node] = true;
        self.order.push(node);
        let mut clique = std::mem::take(&mut self.neighbours[node]);
        clique.retain(|&other| !self.is_gone[other as usize]);
        for (index, &a) in clique.iter().enumerate() {
            self.degree[a as usize] -= 1;
            clique[..index].iter().for_each(|&b| self.connect(a, b));
        }
        self.neighbours[node] = clique;
        Ok(())
    }

    /// Eliminates the node that adds the fewest edges, again and again, and returns the nodes that are
    /// left with more than `max_degree` neighbours. `salt` varies how close calls go.
    pub fn advance_by_fill(
        &mut self,
        max_degree: usize,
        salt: u64,
        meter: &mut Meter,
    ) -> Result<Vec<NodeId>> {
        let mut waiting = BinaryHeap::new();
        for node in 0..self.degree.len() {
            waiting.extend(self.rank(node, max_degree, salt, meter)?);
        }
        while let Some(known @ Reverse((_, node))) = waiting.pop() {
            let now = self.rank(node, max_degree, salt, meter)?;
            if now.is_none_or(|now| now < known) {
                waiting.extend(now);
                continue;
            }
            self.eliminate(node, meter)?;
            for other in self.neighbours[node].clone() {
                waiting.extend(self.rank(other as NodeId, max_degree, salt, meter)?);
            }
        }
        Ok((0..self.degree.len()).filter(|&node| !self.is_gone[node]).collect())
    }

    fn rank(
        &mut self,
        node: NodeId,
        max_degree: usize,
        salt: u64,
        meter: &mut Meter,
    ) -> Result<Option<Reverse<(u64, NodeId)>>> {
        if self.is_gone[node] || self.degree[node] > max_degree || self.kept == Some(node) {
            return Ok(None);
        }
        meter.spend(20 + 3 * self.degree[node].pow(2))?;
        self.neighbours[node].retain(|&other| !self.is_gone[other as usize]);
        let own = &self.neighbours[node];
        let pairs = own
            .iter()
            .enumerate()
            .flat_map(|(index, &a)| own[..index].iter().map(move |&b| (a.min(b), a.max(b))));
        let added = pairs.filter(|pair| !self.adjacent.contains(pair)).count();
        let noise = NOISE_STEPS + scatter(node as u32, salt) % NOISE_STEPS;
        Ok(Some(Reverse(((2 * added + own.len()) as u64 * noise, node))))
    }

    pub fn core(&self) -> Core {
        let nodes: Vec<_> = (0..self.is_gone.len()).filter(|&node| !self.is_gone[node]).collect();
        let mut nearest = vec![None; self.is_gone.len()];
        for (index, &node) in nodes.iter().enumerate() {
            nearest[node] = Some(index as u32);
        }
        let pairs = nodes.iter().enumerate().flat_map(|(index, &node)| {
            let nearest = &nearest;
            self.neighbours[node].iter().filter_map(move |&v| Some((index, nearest[v as usize]?)))
        });
        let neighbours = Lists::group(nodes.len(), pairs);
        for &node in self.order.iter().rev() {
            nearest[node] = self.neighbours[node].iter().find_map(|&v| nearest[v as usize]);
        }
        Core { nodes, neighbours, nearest }
    }
}
