//! A piece of a problem that remembers where its components came from.

use crate::model::ComponentId;
use crate::service::{Criterion, Problem};
use crate::topology::{Edge, EdgeId, Graph, NodeId};

#[derive(Clone)]
pub(crate) struct Part {
    pub problem: Problem,
    /// Each component's id in the problem that this was cut from; `None` for a made-up one.
    pub origin: Vec<Option<ComponentId>>,
}

impl Part {
    pub fn whole(problem: Problem) -> Self {
        Self { origin: (0..problem.chances.len()).map(Some).collect(), problem }
    }
}

/// Cuts parts out of one problem, each in time proportional to its own size.
pub(super) struct Cutter<'a> {
    whole: &'a Problem,
    local: Vec<Option<u32>>,
}

impl<'a> Cutter<'a> {
    pub fn new(whole: &'a Problem) -> Self {
        Self { whole, local: vec![None; whole.graph.node_count] }
    }

    /// The part with these edges, their ends, and the nodes that `criterion` names.
    pub fn cut(&mut self, edges: &[EdgeId], mut criterion: Criterion) -> Part {
        let whole = self.whole;
        let mut nodes = Vec::new();
        let mut renumber = |node: NodeId| {
            *self.local[node].get_or_insert_with(|| {
                nodes.push(node);
                nodes.len() as u32 - 1
            }) as NodeId
        };
        let kept = edges.iter().map(|&id| whole.graph.edges[id]);
        let kept =
            kept.map(|e| Edge { tail: renumber(e.tail), head: renumber(e.head), ..e }).collect();
        for node in criterion.sources.iter_mut().chain(&mut criterion.terminals) {
            *node = renumber(*node);
        }
        nodes.iter().for_each(|&node| self.local[node] = None);

        let origin = edges.iter().copied().chain(nodes.iter().map(|&v| whole.node_component(v)));
        let chances = origin.clone().map(|component| whole.chances[component]).collect();
        let graph = Graph { node_count: nodes.len(), edges: kept };
        Part { problem: Problem { graph, criterion, chances }, origin: origin.map(Some).collect() }
    }
}
