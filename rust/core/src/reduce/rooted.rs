//! Trims a network for the questions that ask about every node, and so have no terminals.

use super::contract::perfectly_joined;
use super::part::{Cutter, Part};
use super::split::with_root;
use crate::service::{Criterion, Problem};
use crate::topology::{EdgeId, NodeId, UNREACHED, blocks_from, hop_distances};

#[derive(Clone)]
pub(crate) struct Trimmed {
    /// Every node is a terminal.
    pub part: Part,
    /// For each node of the original, the one that stands for it. `None` if it is never reached.
    pub places: Vec<Option<NodeId>>,
}

fn can_carry(problem: &Problem, edge: EdgeId) -> bool {
    let ends = problem.graph.edges[edge].ends();
    let works = |node| !problem.node_chance(node).never_works();
    ends[0] != ends[1] && ends.into_iter().all(works) && !problem.chances[edge].never_works()
}

impl Trimmed {
    /// What `sources` can reach. They become one source, which never fails.
    pub fn from_sources(problem: &Problem, sources: &[NodeId]) -> Self {
        let mut whole = Part::whole(problem.clone());
        whole.problem.criterion.sources = sources.to_vec();
        let Part { problem: rooted, origin } = with_root(whole);
        let mut sets = perfectly_joined(&rooted);
        let merged = rooted.with_nodes_merged(&mut sets);
        let root = merged.criterion.sources[0];
        let ways = merged.graph.ways().filter(|way| way.1 != root && can_carry(&merged, way.2));
        let distance =
            hop_distances(merged.graph.node_count, ways.clone().map(|w| (w.0, w.1)), [root]).0;
        let mut edges =
            Vec::from_iter(ways.filter(|way| distance[way.0] < UNREACHED).map(|way| way.2));
        edges.dedup();
        let Self { mut part, places } = Self::cut(&merged, &edges, root);
        part.origin.iter_mut().for_each(|own| *own = own.and_then(|component| origin[component]));
        let places = (0..problem.graph.node_count).map(|node| places[sets.find(node)]).collect();
        Self { part, places }
    }

    /// Without the edges that never carry, and the nodes that have no others. `None` if none is left.
    pub fn between_pairs(problem: &Problem) -> Option<Self> {
        let edges =
            Vec::from_iter((0..problem.graph.edges.len()).filter(|&e| can_carry(problem, e)));
        Some(Self::cut(problem, &edges, problem.graph.edges[*edges.first()?].tail))
    }

    fn cut(problem: &Problem, edges: &[EdgeId], source: NodeId) -> Self {
        let criterion = Criterion { sources: vec![source], ..Criterion::default() };
        let mut part = Cutter::new(problem).cut(edges, criterion);
        part.problem.criterion.terminals = (0..part.problem.graph.node_count).collect();
        let mut places = vec![None; problem.graph.node_count];
        for (place, component) in part.origin[edges.len()..].iter().flatten().enumerate() {
            places[component - problem.graph.edges.len()] = Some(place);
        }
        Self { part, places }
    }

    pub fn source(&self) -> NodeId {
        self.part.problem.criterion.sources[0]
    }

    /// A block is reached through its entry alone, so an arc from there may as well carry both ways.
    pub fn undirect_entries(&mut self) {
        let (source, graph) = (self.source(), &mut self.part.problem.graph);
        for block in blocks_from(graph, source) {
            for edge in block.edges {
                graph.edges[edge].directed &= graph.edges[edge].tail != block.entry;
            }
        }
    }
}
