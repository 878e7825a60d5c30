//! Turns arcs into two-way edges where that changes nothing, and contracts perfect edges.

use rustc_hash::FxHashMap;

use crate::model::Chance;
use crate::service::Problem;
use crate::topology::{DisjointSets, Edge};

/// Keeps every node's id; one that is merged into another is left without edges.
pub(super) fn contract(mut problem: Problem) -> Problem {
    if problem.graph.has_arcs() {
        problem = pair_opposite_arcs(problem);
        undirect_outer_arcs(&mut problem);
    }
    if problem.connectivity().is_some() {
        problem = with_perfect_edges_merged(problem);
    }
    without_loops(problem)
}

/// A search from the sources looks at a pair of nodes in one direction only, so opposite arcs of
/// equal probability act as one edge. That holds for any sources and terminals.
pub(crate) fn pair_opposite_arcs(mut problem: Problem) -> Problem {
    let Problem { graph, chances, .. } = &mut problem;
    let mut unpaired = FxHashMap::<_, Vec<usize>>::default();
    for (id, chance) in chances[..graph.edges.len()].iter().enumerate() {
        let Edge { tail, head, directed: true } = graph.edges[id] else { continue };
        let chance = [chance.down.to_bits(), chance.up.to_bits()];
        if let Some(opposite) = unpaired.get_mut(&(head, tail, chance)).and_then(Vec::pop) {
            graph.edges[opposite].directed = false;
            graph.edges[id].head = tail;
        } else {
            unpaired.entry((tail, head, chance)).or_default().push(id);
        }
    }
    without_loops(problem)
}

/// It is of no use to go back to a source, or on from the only terminal.
pub(crate) fn undirect_outer_arcs(problem: &mut Problem) {
    let Problem { graph, criterion, .. } = problem;
    let is_source = criterion.source_mask(graph.node_count);
    let mut distant = criterion.terminals.iter().filter(|&&node| !is_source[node]);
    let only_terminal = distant.next().filter(|_| distant.next().is_none());
    for edge in &mut graph.edges {
        edge.directed &= !is_source[edge.tail] && only_terminal != Some(&edge.head);
    }
}

fn without_loops(mut problem: Problem) -> Problem {
    let Problem { graph, chances, .. } = &mut problem;
    let mut edges = graph.edges.iter();
    chances.retain(|_| edges.next().is_none_or(|edge| edge.tail != edge.head));
    graph.edges.retain(|edge| edge.tail != edge.head);
    problem
}

/// Every component keeps its number.
pub(crate) fn with_perfect_edges_merged(problem: Problem) -> Problem {
    if !problem.chances[..problem.graph.edges.len()].iter().any(|chance| chance.never_fails()) {
        return problem;
    }
    problem.with_nodes_merged(&mut perfectly_joined(&problem))
}

pub(super) fn perfectly_joined(Problem { graph, chances, .. }: &Problem) -> DisjointSets {
    let (edge_chances, node_chances) = chances.split_at(graph.edges.len());
    let mut merged = DisjointSets::new(graph.node_count);
    for (edge, chance) in graph.edges.iter().zip(edge_chances) {
        let involved = [*chance, node_chances[edge.tail], node_chances[edge.head]];
        if !edge.directed && involved.into_iter().all(Chance::never_fails) {
            merged.unite(edge.tail, edge.head);
        }
    }
    merged
}
