//! An unbiased look at a branch of the cut tree that was not listed.

use rand::RngExt;

use crate::Result;
use crate::run::{Meter, Stream};
use crate::sampling::Lottery;
use crate::sets::{Cut, CutNode, CutSolver, Search};

/// A node that stands for at least this share of the branch's first cut is always visited.
const FIRST_THRESHOLD: f64 = 0.3;
/// The threshold doubles after this many visits, so that a vast branch still ends.
const VISITS_PER_DOUBLING: usize = 12;
/// Past this, even cuts as heavy as the first are visited only by chance, and ever more rarely.
const SURE_VISITS: usize = 2 * VISITS_PER_DOUBLING;

/// The nodes that are followed at each depth, until the rest weighs under this share of what was found.
const FOLLOWED: usize = 4;
const FADED: f64 = 0.01;

/// Each branch's chance of being descended, which favours light ones: they may hide many cuts.
pub(super) fn branch_chances(weights: &[f64]) -> Vec<f64> {
    let (total, roots) =
        (weights.iter().sum::<f64>(), weights.iter().map(|w| w.sqrt()).sum::<f64>());
    weights.iter().map(|w| (w / total + w.sqrt() / roots) / 2.0).collect()
}

/// Estimates the total weight of the cuts at and below `top`, relative to the weight of `top`, and
/// draws one of them in proportion to its part in the estimate.
pub(super) fn descend(
    solver: &mut CutSolver,
    top: &CutNode,
    rng: &mut Stream,
    meter: &mut Meter,
) -> Result<(f64, Option<Cut>)> {
    let (mut walk, mut threshold) = (Walk::from(top), FIRST_THRESHOLD);
    while walk.visit_next(solver, threshold, rng, meter)? {
        if walk.visits.is_multiple_of(VISITS_PER_DOUBLING) {
            threshold = f64::min(2.0 * threshold, 1e100);
        }
    }
    Ok((walk.total, walk.drawn))
}

/// The relative weight of a branch that is too deep for [`descend`]: infinite if `most_visits` do
/// not reach its bottom, and zero if it is not that deep.
pub(super) fn sound(
    solver: &mut CutSolver,
    top: &CutNode,
    most_visits: usize,
    rng: &mut Stream,
    meter: &mut Meter,
) -> Result<f64> {
    let mut walk = Walk::from(top);
    while walk.visit_next(solver, FIRST_THRESHOLD, rng, meter)? {
        if walk.visits > SURE_VISITS + most_visits {
            return Ok(f64::INFINITY);
        }
    }
    Ok(if walk.visits > SURE_VISITS { walk.total } else { 0.0 })
}

/// Estimates the relative weight of a branch however vast it is, by following a few nodes down from
/// each depth to the next (Knuth 1975). It stops once that is over `most`.
pub(super) fn weigh(
    solver: &mut CutSolver,
    top: &CutNode,
    most: f64,
    rng: &mut Stream,
    meter: &mut Meter,
) -> Result<f64> {
    let (mut followed, mut total, mut children) = (vec![(top.clone(), 1.0)], 0.0, Vec::new());
    while !followed.is_empty() && total <= most {
        let mut next = Vec::new();
        for (node, weight) in followed.drain(..) {
            total += weight * f64::from(solver.expand(&node, &mut children, meter)?.is_some());
            let share = |child: &CutNode| solver.tree.costs.probability(child.cost - node.cost);
            next.extend(children.drain(..).map(|child| (weight * share(&child), child)));
        }
        let lottery = Lottery::new(next.iter().map(|(weight, _)| *weight));
        if lottery.total() > FADED * total {
            let each = lottery.total() / FOLLOWED as f64;
            followed.extend((0..FOLLOWED).map(|_| (next[lottery.draw(rng)].1.clone(), each)));
        }
    }
    Ok(total)
}

struct Walk {
    waiting: Vec<(CutNode, f64)>,
    children: Vec<CutNode>,
    visits: usize,
    total: f64,
    drawn: Option<Cut>,
}

impl Walk {
    fn from(top: &CutNode) -> Self {
        let waiting = vec![(top.clone(), 1.0)];
        Self { waiting, children: Vec::new(), visits: 0, total: 0.0, drawn: None }
    }

    /// Returns whether a node was left. One lighter than `threshold` is visited by chance, and then
    /// stands for those that were not.
    fn visit_next(
        &mut self,
        solver: &mut CutSolver,
        threshold: f64,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<bool> {
        while let Some((node, weight)) = self.waiting.pop() {
            if weight < threshold && rng.random::<f64>() * threshold >= weight {
                continue;
            }
            let weight = weight.max(threshold);
            if let Some(cut) = solver.expand(&node, &mut self.children, meter)? {
                self.total += weight;
                if rng.random::<f64>() * self.total < weight {
                    self.drawn = Some(cut);
                }
            }
            for child in self.children.drain(..) {
                let share = solver.tree.costs.probability(child.cost - node.cost);
                self.waiting.push((child, weight * share));
            }
            self.visits += 1;
            return Ok(true);
        }
        Ok(false)
    }
}
