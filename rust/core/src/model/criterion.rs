//! When a network counts as up.

use crate::topology::NodeId;

/// Every terminal works and is reached from some working source, within `max_hops` edges if given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Criterion {
    pub sources: Vec<NodeId>,
    pub terminals: Vec<NodeId>,
    pub max_hops: Option<usize>,
}

impl Criterion {
    /// The first terminal reaches the others: on an undirected graph, they are all connected.
    pub fn connecting(terminals: impl IntoIterator<Item = NodeId>) -> Self {
        let terminals: Vec<_> = terminals.into_iter().collect();
        Self { sources: terminals.iter().copied().take(1).collect(), terminals, max_hops: None }
    }

    pub(crate) fn source_mask(&self, node_count: usize) -> Vec<bool> {
        mask(&self.sources, node_count)
    }

    pub(crate) fn terminal_mask(&self, node_count: usize) -> Vec<bool> {
        mask(&self.terminals, node_count)
    }

    /// Marks the sources and the terminals.
    pub(crate) fn named_mask(&self, node_count: usize) -> Vec<bool> {
        let mut named = self.terminal_mask(node_count);
        self.sources.iter().for_each(|&source| named[source] = true);
        named
    }

    /// Lists each node once, in the order of first mention.
    pub(crate) fn deduplicate(&mut self, node_count: usize) {
        for nodes in [&mut self.sources, &mut self.terminals] {
            let mut seen = vec![false; node_count];
            nodes.retain(|&node| !std::mem::replace(&mut seen[node], true));
        }
    }
}

fn mask(nodes: &[NodeId], node_count: usize) -> Vec<bool> {
    let mut mask = vec![false; node_count];
    nodes.iter().for_each(|&node| mask[node] = true);
    mask
}
