//! Rewrites a problem as smaller ones with the same answer.

mod contract;
mod cores;
mod local;
mod part;
mod prune;
mod rooted;
mod split;

pub(crate) use contract::{pair_opposite_arcs, undirect_outer_arcs, with_perfect_edges_merged};
pub(crate) use cores::{Merged, with_cores_merged};
pub(crate) use part::Part;
pub(crate) use prune::{Pruned, prune, without_irrelevant};
pub(crate) use rooted::Trimmed;
pub(crate) use split::{split, with_one_source};

use crate::Result;
use crate::model::Chance;
use crate::run::Meter;
use crate::service::{Criterion, Problem};
use crate::topology::{Edge, Graph};

/// The original is up exactly when `settled` and every one of the independent `parts` are.
///
/// Without a hop limit, a part has one source, and neither it nor a terminal can fail.
pub(crate) struct Reduced {
    pub settled: Chance,
    pub parts: Vec<Problem>,
}

/// Drops what is irrelevant, splits into blocks, and applies the series, parallel and degree-two
/// reductions to each.
pub(crate) fn reduce(problem: &Problem, meter: &mut Meter) -> Result<Reduced> {
    let mut reduced = Reduced { settled: Chance::UP, parts: Vec::new() };
    meter.spend(1000 + 60 * problem.chances.len())?;
    let relevant = match prune(problem) {
        Pruned::Certain(settled) => return Ok(Reduced { settled, ..reduced }),
        Pruned::Open(part) => part.problem,
    };
    meter.spend(30 * relevant.chances.len())?;
    let merged = contract::contract(with_one_source(Part::whole(relevant)).problem);
    meter.spend(30 * merged.chances.len())?;
    let pieces = split(&merged);
    for &component in &pieces.required {
        reduced.settled = reduced.settled.and(merged.chances[component]);
    }
    for part in pieces.parts {
        meter.spend(60 * part.problem.chances.len())?;
        let (settled, rest) = local::reduce_locally(part.problem);
        reduced.settled = reduced.settled.and(settled);
        reduced.parts.extend(rest);
    }
    Ok(reduced)
}

/// One problem that is up when all the `parts` of a [`Reduced`] are: they share their source.
pub(crate) fn join(mut parts: Vec<Problem>) -> Problem {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    let mut graph = Graph { node_count: 1, edges: Vec::new() };
    let mut criterion = Criterion { sources: vec![0], ..Criterion::default() };
    let (mut chances, mut node_chances) = (Vec::new(), vec![Chance::UP]);
    for part in &parts {
        let (source, offset) = (part.criterion.sources[0], graph.node_count);
        let moved = |node| if node == source { 0 } else { node + offset };
        let edges = &part.graph.edges;
        graph.node_count += part.graph.node_count;
        graph.edges.extend(edges.iter().map(|e| Edge {
            tail: moved(e.tail),
            head: moved(e.head),
            ..*e
        }));
        criterion.terminals.extend(part.criterion.terminals.iter().map(|&node| moved(node)));
        chances.extend(&part.chances[..edges.len()]);
        node_chances.extend(&part.chances[edges.len()..]);
    }
    chances.append(&mut node_chances);
    criterion.deduplicate(graph.node_count);
    Problem { graph, criterion, chances }
}
