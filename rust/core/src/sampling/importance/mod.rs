//! Samplers that estimate the impact of every component in one run.

mod borders;
mod decisive;
mod weighted;
mod xor;

pub(super) use borders::Borders;
pub(crate) use borders::GainReader;
pub use borders::Repairs;
pub(crate) use weighted::WeightedImportance;
pub(crate) use xor::Xor;

use super::{Estimate, Sampler, Tally};
use crate::model::Impact;

/// Its own estimate is that of whichever headline figure is least sure, so that the run goes on
/// until all are.
pub(crate) trait ImportanceSampler: Sampler {
    fn reader(&self) -> &GainReader<'_>;
    fn network(&self, tally: &Tally) -> Estimate;
    /// By event. The slope is NaN where the method cannot tell.
    fn impacts(&self, tally: &Tally) -> Vec<Impact>;

    /// The network's estimate, with the relative error of the outage rate or of the steepest slope
    /// if that is worse.
    fn least_sure(&self, tally: &Tally) -> Estimate {
        let mut estimate = self.network(tally);
        let headline = if self.reader().repairs.rates.is_empty() {
            let known = self.impacts(tally).into_iter().filter(|impact| impact.slope > 0.0);
            known.max_by(|a, b| a.slope.total_cmp(&b.slope)).map(|top| (top.slope, top.std_error))
        } else {
            Some(self.reader().outage_rate(tally))
        };
        let rel_error = headline.map_or(f64::INFINITY, |(value, error)| error / value);
        estimate.std_error = estimate.std_error.max(rel_error.min(1e3) * estimate.chance.smaller());
        estimate
    }
}
