//! Turns arcs into two-way edges where that changes nothing, and contracts perfect edges.

use rustc_hash::FxHashMap;

use crate::model::{Chance, Problem};
use crate::topology::{DisjointSets, Edge};

/// Keeps every node's id; one that is merged into another is left without edges.
pub(super) fn contract(mut problem: Problem) -> Problem {
    let mut dropped = vec![false; problem.graph.edges.len()];
    if problem.graph.has_arcs() {
        undirect(&mut problem, &mut dropped);
    }
    if problem.criterion.max_hops.is_none() {
        merge_perfect_edges(&mut problem);
    }
    let Problem { graph, chances, .. } = &mut problem;
    let edges = graph.edges.iter().zip(dropped);
    let is_kept: Vec<_> = edges.map(|(edge, dropped)| !dropped && edge.tail != edge.head).collect();
    let mut kept = is_kept.iter();
    graph.edges.retain(|_| kept.next() != Some(&false));
    let mut kept = is_kept.iter();
    chances.retain(|_| kept.next() != Some(&false));
    problem
}

/// A search from the sources looks at a pair of nodes in one direction only. So opposite arcs of
/// equal probability act as one edge, as does an arc whose reverse would be useless.
fn undirect(problem: &mut Problem, dropped: &mut [bool]) {
    let Problem { graph, criterion, chances } = problem;
    let is_source = criterion.source_mask(graph.node_count);
    let mut far_terminals =
        criterion.terminals.iter().filter(|&&node| !is_source[node] || criterion.sources.len() > 1);
    let only_terminal = far_terminals.next().filter(|_| far_terminals.next().is_none());
    let mut unpaired = FxHashMap::<_, Vec<usize>>::default();
    for id in 0..graph.edges.len() {
        let Edge { tail, head, directed } = graph.edges[id];
        if !directed {
            continue;
        }
        let chance = [chances[id].down.to_bits(), chances[id].up.to_bits()];
        if is_source[tail] || only_terminal == Some(&head) {
            graph.edges[id].directed = false;
        } else if let Some(opposite) = unpaired.get_mut(&(head, tail, chance)).and_then(Vec::pop) {
            graph.edges[opposite].directed = false;
            dropped[id] = true;
        } else {
            unpaired.entry((tail, head, chance)).or_default().push(id);
        }
    }
}

fn merge_perfect_edges(problem: &mut Problem) {
    let Problem { graph, criterion, chances } = problem;
    let (edge_chances, node_chances) = chances.split_at(graph.edges.len());
    if !edge_chances.iter().any(|chance| chance.never_fails()) {
        return;
    }
    let mut merged = DisjointSets::new(graph.node_count);
    for (edge, chance) in graph.edges.iter().zip(edge_chances) {
        let involved = [*chance, node_chances[edge.tail], node_chances[edge.head]];
        if !edge.directed && involved.into_iter().all(Chance::never_fails) {
            merged.unite(edge.tail, edge.head);
        }
    }
    let ends = graph.edges.iter_mut().flat_map(|edge| [&mut edge.tail, &mut edge.head]);
    for node in ends.chain(&mut criterion.sources).chain(&mut criterion.terminals) {
        *node = merged.find(*node);
    }
    criterion.deduplicate(graph.node_count);
}
