//! An unbiased look at a branch of the cut tree that was not listed.

use rand::RngExt;

use crate::Result;
use crate::run::Meter;
use crate::sampling::Stream;
use crate::sets::{Cut, CutNode, CutSolver, Search};

/// A node that stands for at least this share of the branch's first cut is always visited.
const FIRST_THRESHOLD: f64 = 0.3;
/// The threshold doubles after this many visits, so that a vast branch still ends.
const VISITS_PER_DOUBLING: usize = 12;

/// Estimates the total weight of the cuts at and below `top`, relative to the weight of `top`, and
/// draws one of them in proportion to its part in the estimate.
///
/// A light node is visited by chance, and then stands for those that were not.
pub(super) fn descend(
    solver: &mut CutSolver,
    top: &CutNode,
    rng: &mut Stream,
    meter: &mut Meter,
) -> Result<(f64, Option<Cut>)> {
    let (mut waiting, mut children) = (vec![(top.clone(), 1.0)], Vec::new());
    let (mut total, mut drawn) = (0.0, None);
    let (mut threshold, mut visits) = (FIRST_THRESHOLD, 0usize);
    while let Some((node, mut weight)) = waiting.pop() {
        if weight < threshold {
            if rng.random::<f64>() * threshold >= weight {
                continue;
            }
            weight = threshold;
        }
        if let Some(cut) = solver.expand(&node, &mut children, meter)? {
            total += weight;
            if rng.random::<f64>() * total < weight {
                drawn = Some(cut);
            }
        }
        for child in children.drain(..) {
            let share = solver.tree.costs.probability(child.cost - node.cost);
            waiting.push((child, weight * share));
        }
        visits += 1;
        if visits.is_multiple_of(VISITS_PER_DOUBLING) {
            threshold = f64::min(2.0 * threshold, 1e100);
        }
    }
    Ok((total, drawn))
}
