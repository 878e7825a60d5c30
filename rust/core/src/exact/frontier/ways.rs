//! The ways into and out of each frontier node that a leg has decided, and those that it has not.

use super::task::{Purpose, Task};
use super::walk::End;
use crate::topology::ordering::{Item, Route};
use crate::topology::{Edge, NodeId};

/// Of the ways in, and of the ways out.
type Counts = [u32; 2];

pub(super) struct Ways<'a> {
    task: Task<'a>,
    is_source: Vec<bool>,
    /// A terminal has one more way out, which is never decided.
    total: Vec<Counts>,
    decided: Vec<Counts>,
    /// By leg, for its boundary.
    finished: Vec<Vec<Counts>>,
}

impl<'a> Ways<'a> {
    pub fn new(task: Task<'a>) -> Self {
        let (graph, criterion) = (&task.problem.graph, &task.problem.criterion);
        let is_asked = |is_terminal| is_terminal || task.purpose == Purpose::Probe;
        let terminals = criterion.terminal_mask(graph.node_count).into_iter();
        let mut own = Self {
            task,
            is_source: criterion.source_mask(graph.node_count),
            total: terminals.map(|own| [0, is_asked(own).into()]).collect(),
            decided: vec![[0; 2]; graph.node_count],
            finished: Vec::new(),
        };
        for &edge in &graph.edges {
            for (from, to) in own.of(edge) {
                own.total[from][1] += 1;
                own.total[to][0] += 1;
            }
        }
        own
    }

    /// It is of no use to go back to a source.
    pub fn of(&self, edge: Edge) -> impl Iterator<Item = (NodeId, NodeId)> + use<> {
        let useful = [edge.head, edge.tail].map(|to| !self.is_source[to]);
        edge.ways().zip(useful).filter_map(|(way, is_useful)| is_useful.then_some(way))
    }

    pub fn decide(&mut self, item: Item, ends: &[End]) {
        match item {
            Item::Edge(edge) => {
                for (from, to) in self.of(self.task.problem.graph.edges[edge]) {
                    self.decided[from][1] += 1;
                    self.decided[to][0] += 1;
                }
            }
            Item::Leg(leg) => {
                for (end, counts) in ends.iter().zip(&self.finished[leg]) {
                    (0..2).for_each(|side| self.decided[end.node][side] += counts[side]);
                }
            }
        }
    }

    pub fn finish_leg(&mut self, route: &Route) {
        let boundary = route.legs[self.finished.len()].boundary.iter();
        self.finished.push(boundary.map(|&node| std::mem::take(&mut self.decided[node])).collect());
    }

    /// Whether it has a way in, and a way out, that is not decided.
    pub fn ahead(&self, node: NodeId) -> [bool; 2] {
        [0, 1].map(|side| self.decided[node][side] < self.total[node][side])
    }

    /// Whether a state must say who reaches the node, and whom it reaches.
    pub fn matter(&self, node: NodeId) -> [bool; 2] {
        let ahead = self.ahead(node);
        [0, 1].map(|side| self.decided[node][side] > 0 && ahead[1 - side])
    }
}
