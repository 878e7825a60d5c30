//! A short run of a sampler, from which its full run is predicted.

use super::{Choice, Job};
use crate::Result;
use crate::error::within_limits;
use crate::run::Streams;
use crate::sampling::{Estimate, Run, Target};

/// A witness runs until its relative error is this small.
pub(super) const WITNESS_ERROR: f64 = 0.08;
/// With no time limit, a run of more than about a day is still no choice.
const MOST_WORK: f64 = 1e14;

pub(super) struct Trial {
    pub choice: Choice,
    pub run: Run,
    streams: Streams,
}

impl Trial {
    /// Trials with different `purpose` are independent.
    pub fn new(choice: Choice, purpose: u64, job: &Job) -> Self {
        Self { choice, run: Run::default(), streams: job.streams.family(100 + purpose) }
    }

    /// Goes on until it has done `work` in all, has `samples`, or already meets the target.
    pub fn extend(&mut self, work: f64, samples: Option<u64>, job: &Job) -> Result<()> {
        let target = Target { work, samples, ..job.target };
        within_limits(self.run.extend(&*self.choice.sampler, self.streams, &target, job.control))
            .map(drop)
    }

    /// Goes on until it is accurate enough to confirm another, or has done `most` work.
    pub fn make_witness(&mut self, most: f64, job: &Job) -> Result<()> {
        let target = Target { rel_error: WITNESS_ERROR, samples: None, ..job.target };
        self.extend(most, None, &Job { target, ..*job })
    }

    /// For the sampled problem alone.
    pub fn estimate(&self) -> Option<Estimate> {
        (self.run.tally.samples > 0).then(|| self.choice.sampler.estimate(&self.run.tally))
    }

    /// Beside a settled part, even a count of zero may meet the target within the time limit.
    pub fn can_do_with_few(&self, job: &Job) -> bool {
        let is_count = self.estimate().is_some_and(|own| own.ceiling().is_finite());
        // Its error falls with the number of samples itself, and not with the root.
        let work = (self.predicted_work(job) * self.run.tally.work).sqrt();
        is_count && job.target.has_rest() && work <= job.control.work_in(1.0).min(MOST_WORK)
    }

    /// The work that a fresh run would need to meet the target.
    pub fn predicted_work(&self, job: &Job) -> f64 {
        let Some(estimate) = self.estimate() else { return f64::INFINITY };
        let precision = job.target.precision(&estimate.in_series_with(job.target.settled));
        let excess = precision.rel_error / job.target.rel_error;
        self.run.tally.work * excess.powi(2).max(1.0)
    }
}
