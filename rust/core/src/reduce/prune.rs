//! Removes what can never lie on a way from a source to a terminal.

use super::part::{Cutter, Part};
use crate::model::Chance;
use crate::service::{Criterion, Problem};
use crate::topology::{UNREACHED, hop_distances};

pub(crate) enum Pruned {
    /// The network is up, or down, whatever its uncertain components do.
    Certain(Chance),
    /// Every component can work, and every node is reached when they all do.
    Open(Part),
}

pub(crate) fn prune(problem: &Problem) -> Pruned {
    let Problem { graph, criterion, chances } = problem;
    let limit = criterion.max_hops().unwrap_or(UNREACHED - 1);
    let distances_using = |usable: fn(Chance) -> bool| {
        let ways = graph.ways().filter(move |&(from, to, edge)| {
            usable(chances[edge]) && usable(problem.node_chance(to)) && from != to
        });
        let sources = criterion.sources.iter().copied().filter(|&v| usable(problem.node_chance(v)));
        hop_distances(graph.node_count, ways.map(|(from, to, _)| (from, to)), sources).0
    };
    let meets_criterion =
        |distance: &[usize]| criterion.terminals.iter().all(|&t| distance[t] <= limit);

    let from_source = distances_using(|chance| !chance.never_works());
    if !meets_criterion(&from_source) {
        return Pruned::Certain(Chance::DOWN);
    }
    let may_be_certain = chances[..graph.edges.len()].iter().any(|chance| chance.never_fails())
        || criterion.terminals.len() <= criterion.sources.len();
    if may_be_certain && meets_criterion(&distances_using(Chance::never_fails)) {
        return Pruned::Certain(Chance::UP);
    }

    // A way into a source is of no use: if the source works, it is reached already.
    let live = graph.ways().filter(|&(from, to, edge)| {
        let is_reached = from_source[from].max(from_source[to]) < UNREACHED;
        is_reached && from != to && !chances[edge].never_works() && from_source[to] > 0
    });
    let backward = live.clone().map(|(from, to, _)| (to, from));
    let (to_terminal, _) = hop_distances(graph.node_count, backward, criterion.terminals.clone());
    let useful = live.filter(|&(from, to, _)| from_source[from] + 1 + to_terminal[to] <= limit);
    let mut edges: Vec<_> = useful.map(|(_, _, edge)| edge).collect();
    edges.dedup();

    let sources = criterion.sources.iter().copied();
    let sources = sources.filter(|&v| from_source[v] + to_terminal[v] <= limit).collect();
    Pruned::Open(Cutter::new(problem).cut(&edges, Criterion { sources, ..criterion.clone() }))
}

/// The same numbering, with the edges that [`prune`] would remove made never to work.
pub(crate) fn without_irrelevant(problem: &Problem) -> Problem {
    let mut relevant = problem.clone();
    if let Pruned::Open(part) = prune(problem) {
        relevant.chances[..problem.graph.edges.len()].fill(Chance::DOWN);
        part.origin
            .into_iter()
            .flatten()
            .for_each(|own| relevant.chances[own] = problem.chances[own]);
    }
    relevant
}
