//! Biconnected components, by an iterative depth-first search.

use super::{EdgeId, Graph, NodeId};

pub(crate) struct Block {
    /// The node through which every path from the root enters.
    pub entry: NodeId,
    pub edges: Vec<EdgeId>,
}

/// The blocks around `root`, ignoring directions and self-loops. Each comes before the block that
/// leads to it.
pub(crate) fn blocks_from(graph: &Graph, root: NodeId) -> Vec<Block> {
    struct Visit {
        node: NodeId,
        via: Option<EdgeId>,
        next_edge: usize,
        first_open: usize,
        low: usize,
    }
    let incidence = graph.incidence();
    let mut depth = vec![0; graph.node_count];
    depth[root] = 1;
    let mut path = vec![Visit { node: root, via: None, next_edge: 0, first_open: 0, low: 1 }];
    let mut open = Vec::new();
    let mut blocks = Vec::new();
    while let Some(visit) = path.last_mut() {
        let node = visit.node;
        if let Some(&edge) = incidence[node].get(visit.next_edge) {
            visit.next_edge += 1;
            let next = graph.edges[edge].other(node);
            if depth[next] == 0 {
                depth[next] = depth[node] + 1;
                let (first_open, low) = (open.len(), depth[next]);
                path.push(Visit { node: next, via: Some(edge), next_edge: 0, first_open, low });
                open.push(edge);
            } else if depth[next] < depth[node] && visit.via != Some(edge) {
                visit.low = visit.low.min(depth[next]);
                open.push(edge);
            }
            continue;
        }
        let (low, first_open) = (visit.low, visit.first_open);
        path.pop();
        if let Some(parent) = path.last_mut() {
            parent.low = parent.low.min(low);
            if low >= depth[parent.node] {
                blocks.push(Block { entry: parent.node, edges: open.split_off(first_open) });
            }
        }
    }
    blocks
}
