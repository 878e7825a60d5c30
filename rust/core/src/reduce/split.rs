//! Splits a problem at its cut nodes. Only the structure matters here.

use super::part::{Cutter, Part};
use crate::model::{Chance, ComponentId};
use crate::service::{Connectivity, Criterion, Problem, Routes};
use crate::topology::{Edge, blocks_from};

/// The whole is up exactly when every `required` component and every part is.
pub(crate) struct Pieces {
    pub required: Vec<ComponentId>,
    pub parts: Vec<Part>,
}

/// Feeds several sources from one new node that never fails. A hop limit keeps its sources.
pub(crate) fn with_one_source(part: Part) -> Part {
    if part.problem.criterion.sources.len() == 1 || part.problem.connectivity().is_none() {
        return part;
    }
    with_root(part)
}

pub(super) fn with_root(mut part: Part) -> Part {
    let Problem { graph, criterion, chances } = &mut part.problem;
    let (root, end) = (graph.node_count, graph.edges.len());
    let sources = std::mem::replace(&mut criterion.sources, vec![root]);
    graph.node_count += 1;
    graph.edges.extend(sources.iter().map(|&source| Edge::link(root, source)));
    chances.splice(end..end, sources.iter().map(|_| Chance::UP));
    chances.push(Chance::UP);
    part.origin.splice(end..end, sources.iter().map(|_| None));
    part.origin.push(None);
    part
}

/// Splits a pruned problem with one source into the blocks that lead to a terminal. Under a hop
/// limit the blocks depend on each other, and stay together.
pub(crate) fn split(problem: &Problem) -> Pieces {
    let Problem { graph, criterion, .. } = problem;
    let mut is_needed = criterion.terminal_mask(graph.node_count);
    let mut parts = match problem.connectivity() {
        Some(connectivity) => blocks(connectivity, &mut is_needed),
        None => {
            // A terminal that is a source only has to work.
            let is_source = criterion.source_mask(graph.node_count);
            let mut rest = problem.clone();
            rest.criterion.terminals.retain(|&node| !is_source[node]);
            Vec::from_iter((!rest.criterion.terminals.is_empty()).then(|| Part::whole(rest)))
        }
    };
    let is_required = |component: ComponentId| {
        component.checked_sub(graph.edges.len()).is_some_and(|node| is_needed[node])
    };
    for part in &mut parts {
        for (chance, origin) in part.problem.chances.iter_mut().zip(&part.origin) {
            if origin.is_some_and(is_required) {
                *chance = Chance::UP;
            }
        }
    }
    Pieces { required: problem.uncertain().filter(|&c| is_required(c)).collect(), parts }
}

/// The blocks that lead to a needed node. Their entries become needed too.
fn blocks(problem: Connectivity, is_needed: &mut [bool]) -> Vec<Part> {
    let (graph, mut cutter, mut parts) = (&problem.graph, Cutter::new(&problem), Vec::new());
    for mut block in blocks_from(graph, problem.criterion.sources[0]) {
        let ends = block.edges.iter().flat_map(|&edge| graph.edges[edge].ends());
        let mut terminals: Vec<_> = ends.filter(|&v| is_needed[v] && v != block.entry).collect();
        if terminals.is_empty() {
            continue;
        }
        terminals.sort_unstable();
        terminals.dedup();
        is_needed[block.entry] = true;
        block.edges.sort_unstable();
        let criterion = Criterion { sources: vec![block.entry], terminals, routes: Routes::Any };
        parts.push(cutter.cut(&block.edges, criterion));
    }
    parts
}
