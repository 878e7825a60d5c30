//! The best paths when reliabilities multiply: Dijkstra's algorithm, and deviations from its paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ways::{Labels, Ways, rank};
use crate::Result;
use crate::model::Chance;
use crate::run::Meter;
use crate::topology::EdgeId;

/// Each queued prefix stands for all paths that begin with it, under a bound that ignores that
/// they must not return to it. When it comes up, it is completed properly.
pub(super) fn best_paths(ways: &Ways, count: usize, meter: &mut Meter) -> Result<Vec<Vec<EdgeId>>> {
    let problem = ways.problem;
    let mut blocked = vec![false; problem.graph.node_count];
    let free = ways.to_target(&blocked, Chance::and, meter)?;
    // The rank, whether it is only a bound, the edges, and how many of them are fixed.
    let mut queue = BinaryHeap::new();
    if free[ways.source].is_some() && !problem.node_chance(ways.source).never_works() {
        queue.push(Reverse((0, true, Vec::new(), 0)));
    }
    let (mut best, mut bytes) = (Vec::new(), 0);
    while let Some(Reverse((key, is_bound, mut path, fixed))) =
        queue.pop().filter(|_| best.len() < count)
    {
        meter.spend(100 + 30 * path.len() + blocked.len() / 16)?;
        blocked.fill(false);
        if is_bound {
            ways.nodes(&path).take(path.len()).for_each(|node| blocked[node] = true);
            let rest = match follow(ways, &free, &path, &blocked) {
                Some(rest) => Some(rest),
                None => {
                    follow(ways, &ways.to_target(&blocked, Chance::and, meter)?, &path, &blocked)
                }
            };
            if let Some(rest) = rest {
                path.extend(rest);
                queue.push(Reverse((
                    rank(problem.all_up(&ways.components(&path))).max(key),
                    false,
                    path,
                    fixed,
                )));
            }
            continue;
        }
        let mut so_far = Chance::UP;
        for (position, (node, &taken)) in
            ways.nodes(&path).zip(&path).enumerate().filter(|_| best.len() + 1 < count)
        {
            blocked[node] = true;
            so_far = so_far.and(problem.node_chance(node));
            for &(edge, next) in ways.onward[node]
                .iter()
                .filter(|&&(edge, next)| position >= fixed && edge != taken && !blocked[next])
            {
                let Some((rest, _)) = free[next] else { continue };
                let bound =
                    so_far.and(problem.chances[edge]).and(problem.node_chance(next)).and(rest);
                bytes += 100 + 8 * position;
                meter.spend(50 + position)?;
                queue.push(Reverse((
                    rank(bound).max(key),
                    true,
                    [&path[..position], &[edge]].concat(),
                    position + 1,
                )));
            }
            so_far = so_far.and(problem.chances[taken]);
        }
        meter.control().reserve(bytes)?;
        best.push(path);
    }
    Ok(best)
}

/// The labels' way from the end of `path` to the target, unless it meets a blocked node.
fn follow(ways: &Ways, labels: &Labels, path: &[EdgeId], blocked: &[bool]) -> Option<Vec<EdgeId>> {
    let (mut node, mut rest) = (ways.end(path), Vec::new());
    while node != ways.target {
        let (_, edge) = labels[node].filter(|_| !blocked[node])?;
        rest.push(edge);
        node = ways.problem.graph.edges[edge].other(node);
    }
    Some(rest)
}
