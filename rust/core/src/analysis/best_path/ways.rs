//! The network as seen by a path search. A path is its list of edges from the source.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Result;
use crate::model::{Chance, ComponentId};
use crate::run::Meter;
use crate::service::Problem;
use crate::topology::{EdgeId, Lists, NodeId};

pub(super) struct Ways<'a> {
    pub problem: &'a Problem,
    pub source: NodeId,
    pub target: NodeId,
    /// Each node's usable edges, with their far ends.
    pub onward: Lists<(EdgeId, NodeId)>,
    backward: Lists<(EdgeId, NodeId)>,
}

/// For each node, the best value of a way to the target and that way's first edge.
pub(super) type Labels = Vec<Option<(Chance, EdgeId)>>;

impl<'a> Ways<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (nodes, criterion) = (problem.graph.node_count, &problem.criterion);
        let can_work = |&(from, to, edge): &(NodeId, NodeId, EdgeId)| {
            from != to
                && ![problem.chances[edge], problem.node_chance(from), problem.node_chance(to)]
                    .iter()
                    .any(|c| c.never_works())
        };
        let usable = problem.graph.ways().filter(can_work);
        Self {
            problem,
            source: criterion.sources[0],
            target: criterion.terminals[criterion.terminals.len() - 1],
            onward: Lists::group(nodes, usable.clone().map(|(from, to, edge)| (from, (edge, to)))),
            backward: Lists::group(nodes, usable.map(|(from, to, edge)| (to, (edge, from)))),
        }
    }

    pub fn nodes(&self, path: &[EdgeId]) -> impl Iterator<Item = NodeId> {
        let ends = path.iter().scan(self.source, |node, &edge| {
            *node = self.problem.graph.edges[edge].other(*node);
            Some(*node)
        });
        [self.source].into_iter().chain(ends)
    }

    pub fn end(&self, path: &[EdgeId]) -> NodeId {
        self.nodes(path).last().unwrap_or(self.source)
    }

    pub fn components(&self, path: &[EdgeId]) -> Vec<ComponentId> {
        path.iter()
            .copied()
            .chain(self.nodes(path).map(|node| self.problem.node_component(node)))
            .collect()
    }

    /// The same from the source to the end, so that nodes and edges alternate.
    pub fn in_order(&self, path: &[EdgeId]) -> Vec<ComponentId> {
        let mut nodes = self.nodes(path).map(|node| self.problem.node_component(node));
        let source = nodes.next();
        source.into_iter().chain(path.iter().zip(nodes).flat_map(|(&e, node)| [e, node])).collect()
    }

    /// Dijkstra's algorithm from the target, over nodes that are not `blocked`. `join` adds a
    /// component to a way's value, and never improves it.
    pub fn to_target(
        &self,
        blocked: &[bool],
        join: fn(Chance, Chance) -> Chance,
        meter: &mut Meter,
    ) -> Result<Labels> {
        self.to_target_under(&self.problem.chances, blocked, join, meter)
    }

    /// The same with other `chances` for the components.
    pub fn to_target_under(
        &self,
        chances: &[Chance],
        blocked: &[bool],
        join: fn(Chance, Chance) -> Chance,
        meter: &mut Meter,
    ) -> Result<Labels> {
        let mut labels: Labels = vec![None; self.onward.len()];
        labels[self.target] = Some((Chance::UP, 0));
        let mut heap = BinaryHeap::from([Reverse((rank(Chance::UP), 0, self.target))]);
        meter.spend(labels.len())?;
        while let Some(Reverse((key, hops, node))) = heap.pop() {
            let Some((own, _)) = labels[node].filter(|&(chance, _)| rank(chance) == key) else {
                continue;
            };
            meter.spend(50 + 25 * self.backward[node].len())?;
            for &(edge, from) in self.backward[node].iter().filter(|&&(_, from)| !blocked[from]) {
                let chance =
                    join(join(own, chances[self.problem.node_component(node)]), chances[edge]);
                // Rounding must not let a way beat its own tail, or labels could form a cycle.
                let chance = if rank(chance) < key { own } else { chance };
                if labels[from].is_none_or(|(best, _)| rank(chance) < rank(best)) {
                    labels[from] = Some((chance, edge));
                    heap.push(Reverse((rank(chance), hops + 1, from)));
                }
            }
        }
        Ok(labels)
    }

    /// For each node, the weakest component on its widest way to the target.
    pub fn widest_to_target(&self, meter: &mut Meter) -> Result<Vec<Chance>> {
        let weaker = |a: Chance, b: Chance| if rank(b) > rank(a) { b } else { a };
        let labels = self.to_target(&vec![false; self.onward.len()], weaker, meter)?;
        Ok(labels
            .into_iter()
            .map(|label| label.map_or(Chance::DOWN, |(chance, _)| chance))
            .collect())
    }
}

/// Orders chances from the most reliable, accurately at both ends.
pub(super) fn rank(chance: Chance) -> u64 {
    chance.up_cost().abs().to_bits()
}
