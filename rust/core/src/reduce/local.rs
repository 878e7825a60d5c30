//! The series, parallel and degree-two reductions.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::part::Cutter;
use crate::model::Chance;
use crate::service::Problem;
use crate::topology::{Edge, EdgeId, NodeId};

/// Reduces one part of a split. It is up when the returned chance and the rest, if any, both are.
pub(super) fn reduce_locally(problem: Problem) -> (Chance, Option<Problem>) {
    let mut reducer = Reducer::new(problem);
    while let Some(node) = reducer.pending.pop() {
        reducer.try_to_remove(node);
    }
    reducer.finish()
}

struct Reducer {
    problem: Problem,
    settled: Chance,
    is_undirected: bool,
    is_source: Vec<bool>,
    is_named: Vec<bool>,
    is_live: Vec<bool>,
    by_ends: FxHashMap<Edge, EdgeId>,
    /// The edges at each node, dead ones included until it is next looked at.
    incident: Vec<Vec<EdgeId>>,
    degree: Vec<usize>,
    pending: Vec<NodeId>,
}

impl Reducer {
    fn new(problem: Problem) -> Self {
        let (nodes, edges) = (problem.graph.node_count, problem.graph.edges.len());
        let mut reducer = Self {
            settled: Chance::UP,
            is_undirected: problem.is_plain_connectivity(),
            is_source: problem.criterion.source_mask(nodes),
            is_named: problem.criterion.named_mask(nodes),
            is_live: vec![false; edges],
            by_ends: FxHashMap::with_capacity_and_hasher(edges, Default::default()),
            incident: vec![Vec::new(); nodes],
            degree: vec![0; nodes],
            pending: (0..nodes).collect(),
            problem,
        };
        for id in 0..edges {
            reducer.insert(id, reducer.problem.graph.edges[id], reducer.problem.chances[id]);
        }
        reducer
    }

    /// Stores an edge under a free id, or folds it into one that is parallel to it.
    fn insert(&mut self, id: EdgeId, edge: Edge, chance: Chance) {
        let chances = &mut self.problem.chances;
        match self.by_ends.entry(edge.canonical()) {
            Entry::Occupied(twin) => chances[*twin.get()] = chances[*twin.get()].or(chance),
            Entry::Vacant(free) => {
                free.insert(id);
                (self.problem.graph.edges[id], chances[id], self.is_live[id]) =
                    (edge, chance, true);
                for end in edge.ends() {
                    self.incident[end].push(id);
                    self.degree[end] += 1;
                }
            }
        }
    }

    fn remove(&mut self, id: EdgeId) -> (Edge, Chance) {
        let edge = self.problem.graph.edges[id];
        self.is_live[id] = false;
        self.by_ends.remove(&edge.canonical());
        for end in edge.ends() {
            self.degree[end] -= 1;
            self.pending.push(end);
        }
        (edge, self.problem.chances[id])
    }

    fn try_to_remove(&mut self, node: NodeId) {
        if !(1..=2).contains(&self.degree[node]) {
            return;
        }
        let edges = &self.problem.graph.edges;
        // An id is reused by the edge that replaces it, which may lie elsewhere.
        let incident = &mut self.incident[node];
        incident.retain(|&id| self.is_live[id] && edges[id].ends().contains(&node));
        incident.sort_unstable();
        incident.dedup();
        let (first, last) = (incident[0], incident[incident.len() - 1]);
        let (before, after) = (edges[first].other(node), edges[last].other(node));
        if before == after {
            if !self.is_named[node] {
                self.remove(first);
                if last != first {
                    self.remove(last);
                }
            }
        } else if !self.is_named[node] {
            if self.problem.connectivity().is_some() {
                self.join_in_series(node, first, last);
            }
        } else if self.is_undirected && self.is_named[before] && self.is_named[after] {
            self.bypass_terminal(node, first, last);
        }
    }

    fn join_in_series(&mut self, node: NodeId, first: EdgeId, last: EdgeId) {
        let ((a, a_chance), (b, b_chance)) = (self.remove(first), self.remove(last));
        let chance = a_chance.and(self.problem.node_chance(node)).and(b_chance);
        let enters = |edge: Edge| !edge.directed || edge.head == node;
        let leaves = |edge: Edge| !edge.directed || edge.tail == node;
        let (before, after) = (a.other(node), b.other(node));
        match (enters(a) && leaves(b), enters(b) && leaves(a)) {
            (true, true) => self.insert(first, Edge::link(before, after), chance),
            (true, false) => self.insert(first, Edge::arc(before, after), chance),
            (false, true) => self.insert(first, Edge::arc(after, before), chance),
            (false, false) => {}
        }
    }

    /// A terminal between two others needs one of its edges, and links them if it has both.
    fn bypass_terminal(&mut self, node: NodeId, first: EdgeId, last: EdgeId) {
        let ((a, x), (b, y)) = (self.remove(first), self.remove(last));
        let attached = x.or(y);
        self.settled = self.settled.and(attached);
        let linking = Chance { down: x.down * y.up + x.up * y.down, up: x.up * y.up };
        // If both edges have underflowed to never working, the rest no longer matters.
        let chance = if attached.never_works() { Chance::DOWN } else { linking.normalized() };
        self.insert(first, Edge::link(a.other(node), b.other(node)), chance);
        self.is_named[node] = false;
        if self.is_source[node] {
            self.is_source[a.other(node)] = true;
            self.problem.criterion.sources = vec![a.other(node)];
        }
    }

    fn finish(self) -> (Chance, Option<Problem>) {
        let Self { problem, settled, .. } = &self;
        let edges: Vec<_> = (0..self.is_live.len()).filter(|&id| self.is_live[id]).collect();
        let mut criterion = problem.criterion.clone();
        criterion.terminals.retain(|&node| self.is_named[node]);
        if let ([only], Some(_)) = (&edges[..], problem.connectivity()) {
            let edge = problem.graph.edges[*only];
            let carries = edge.ways().any(|(from, _)| from == criterion.sources[0]);
            let is_served = criterion.terminals.iter().all(|node| edge.ends().contains(node));
            let chance = if carries && is_served { problem.chances[*only] } else { Chance::DOWN };
            return (settled.and(chance), None);
        }
        (*settled, Some(Cutter::new(problem).cut(&edges, criterion).problem))
    }
}
