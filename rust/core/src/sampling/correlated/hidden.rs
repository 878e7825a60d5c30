//! Cuts that correlation makes likely, though the product of their marginal chances is small.

use std::sync::Arc;

use crate::Result;
use crate::model::{ComponentId, chance_below, normal_quantile};
use crate::run::Meter;
use crate::service::Case;

/// A signal whose squared correlations with all others add up to less than this hides no cut.
const WEAK_TIES: f64 = 0.01;
/// A signal that follows an earlier pattern with this share of the strength of that pattern's own
/// seed would give much the same pattern.
const EXPLAINED: f64 = 0.9;
/// A signal that is weak this much less often than the network fails has no part worth finding.
const NEGLIGIBLE: f64 = 1e-3;
/// How far a pattern is followed, as shares of the depth that is as rare as the failures found.
const DEPTHS: [f64; 2] = [1.0, 0.7];
/// The least deviation that a pattern leaves a signal, so that the chances still rank cuts.
const LEAST_SPREAD: f64 = 0.1;

/// Patterns in which a signal and those that are correlated with it are weak together.
pub(super) struct WeakPatterns<'a> {
    case: &'a Case,
    /// Those that are still to be tried, the weakest last.
    seeds: Vec<ComponentId>,
    depth: f64,
}

impl<'a> WeakPatterns<'a> {
    /// `found` is the probability of the failures that are known already.
    pub fn new(case: &'a Case, found: f64) -> Self {
        let signals = &case.signals;
        let matters = |&own: &ComponentId| signals.chance(own).down >= NEGLIGIBLE * found;
        let mut seeds = Vec::from_iter(signals.driven().filter(matters));
        seeds.sort_by(|&a, &b| signals.margins[b].total_cmp(&signals.margins[a]));
        Self { case, seeds, depth: -normal_quantile(found.min(0.1)) }
    }

    /// Each event's probability under the next pattern, at each depth.
    pub fn next(&mut self, meter: &mut Meter) -> Result<Option<[Arc<[f64]>; DEPTHS.len()]>> {
        let signals = &self.case.signals;
        while let Some(seed) = self.seeds.pop() {
            meter.spend(3 * signals.row_count() * (4 + signals.shared / 4))?;
            let (mut point, mut ties) = (vec![0.0; signals.rank], 0.0);
            for other in signals.driven() {
                let correlation = signals.correlation(seed, other);
                signals.shift(other, correlation, &mut point);
                ties += if other == seed { 0.0 } else { correlation * correlation };
            }
            if ties < WEAK_TIES {
                continue;
            }
            let length = point.iter().map(|own| own * own).sum::<f64>().sqrt();
            let strength = |own: ComponentId| signals.signal(own, &point) / length;
            let strengths = Vec::from_iter((0..signals.row_count()).map(strength));
            self.seeds.retain(|&own| strengths[own] < EXPLAINED * strengths[seed]);
            return Ok(Some(DEPTHS.map(|share| self.given(&strengths, share * self.depth))));
        }
        Ok(None)
    }

    fn given(&self, strengths: &[f64], depth: f64) -> Arc<[f64]> {
        let (events, signals) = (&self.case.events, &self.case.signals);
        let down = |event: usize| {
            if !signals.drives(event) {
                return events[event].down;
            }
            let spread = (1.0 - strengths[event].powi(2)).max(0.0).sqrt().max(LEAST_SPREAD);
            let weak = chance_below((strengths[event] * depth - signals.margins[event]) / spread);
            events[event].and(weak).down.clamp(f64::MIN_POSITIVE, 0.99)
        };
        (0..events.len()).map(down).collect()
    }
}
