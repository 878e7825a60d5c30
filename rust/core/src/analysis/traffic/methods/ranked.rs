//! Examines states from the most probable, and samples the others.
//!
//! The examined states give certain bounds. The sample is drawn from exactly the others, so the
//! estimate has no bias, and its error is that of a small remainder.

use super::sample;
use crate::analysis::traffic::answer::{Amount, Findings, Sample, are_tight};
use crate::analysis::traffic::restoration::Assessor;
use crate::analysis::traffic::scores::{Reading, Scores};
use crate::analysis::traffic::states::{Ledger, Ranking, Remainder, State};
use crate::analysis::traffic::{Backbone, Request, Routing};
use crate::error::within_limits;
use crate::exact::full_budget;
use crate::run::{Control, Streams};
use crate::sampling::{Precision, Sampler, Tally, Worker};
use crate::{Error, Result};

/// The work of listing one state, besides examining it.
const LISTING_WORK: f64 = 200.0;
/// Listing goes on in rounds, each with four times the work of the last.
const FIRST_ROUND: f64 = 2e7;
/// Tight bounds are worth this much work even where a sample would be quicker,
const WORK_FOR_BOUNDS: f64 = 1.2e9;
/// unless they are still this many times too wide.
const HOPELESS_WIDTH: f64 = 100.0;
/// The work spent on states when the totals are known without them.
const EXPLAINING_WORK: f64 = 3e8;
/// So few states are all examined, for an exact answer.
const FEW_STATES: f64 = (1 << 18) as f64;
const MOST_STATES: usize = 1 << 23;
/// The share of the time limit that listing may take, as work and by the clock.
const LISTING_SHARE: [f64; 2] = [0.25, 0.6];
/// The tail needs some samples even where the total does not: so many, or so much work.
const LEAST_SAMPLES: [f64; 2] = [1000.0, 2e7];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// No more than the target needs.
    Plain,
    /// Also an exact answer if there are few states.
    Thorough,
    /// Likewise, but the expected loss is known not to exceed `at_most`.
    Explaining { at_most: f64 },
}

struct Listing<'a> {
    backbone: &'a Backbone<'a>,
    ranking: Ranking<'a>,
    ledger: Ledger,
    at_most: f64,
    most_states: usize,
}

impl<'a> Listing<'a> {
    fn new(backbone: &'a Backbone<'a>, at_most: f64, most_states: usize) -> Self {
        let ranking = Ranking::new(&backbone.events);
        Self { backbone, ranking, ledger: Ledger::default(), at_most, most_states }
    }

    fn work(&self) -> f64 {
        self.ledger.work + LISTING_WORK * self.ledger.states as f64
    }

    fn bounds(&self) -> [f64; 2] {
        let [low, high] = self.ledger.bounds(self.backbone, self.ranking.unlisted());
        [low, high.min(self.at_most * (1.0 + self.backbone.rounding())).max(low)]
    }

    fn is_over(&self) -> bool {
        self.ranking.is_exhausted() || self.ledger.states >= self.most_states
    }

    /// Examines states until the work is done or the bounds meet `rel_error`.
    fn advance(&mut self, work: f64, rel_error: Option<f64>, control: &Control) -> Result<()> {
        let is_met = |listing: &Self| rel_error.is_some_and(|rel| are_tight(listing.bounds(), rel));
        while !self.is_over() && self.work() < work && !is_met(self) {
            let states = self.ledger.states;
            control.report("examining states", (self.work() / work).max(control.time_used()));
            let count = (states / 8).clamp(32, 1 << 17).min(self.most_states - states);
            let batch: Vec<_> = self.ranking.by_ref().take(count).collect();
            let write = |index: usize, state: &mut State| {
                self.ranking.write(batch[index], state);
                batch[index].probability
            };
            if let Err(error) = self.ledger.examine(self.backbone, batch.len(), write, control) {
                batch.into_iter().for_each(|listed| self.ranking.put_back(listed));
                return Err(error);
            }
        }
        Ok(())
    }

    fn sampler(&self) -> RemainderSampler<'_> {
        // Later states have more failures, and so more to restore.
        let work_per_sample = match self.backbone.plan.routing {
            Routing::Optimal(..) => 2.0 * self.ledger.work_per_state() + 2e4,
            _ => 2.0 * self.ledger.work_per_state(),
        };
        let work_per_sample = work_per_sample.max(self.backbone.average_state_work());
        RemainderSampler {
            backbone: self.backbone,
            remainder: self.ranking.remainder(),
            known: self.ledger.loss,
            bounds: self.bounds(),
            block_samples: Scores::block_samples(self.backbone, work_per_sample),
            least_samples: LEAST_SAMPLES[0].min(LEAST_SAMPLES[1] / work_per_sample) as u64,
        }
    }

    /// The work that sampling would take to reach the target, judged from a run of `work`.
    fn forecast(
        &self,
        work: f64,
        streams: Streams,
        request: &Request,
        control: &Control,
    ) -> Result<f64> {
        let sampler = self.sampler();
        let (Some(tally), _) = sample(&sampler, streams, request, work, control)? else {
            return Ok(f64::INFINITY);
        };
        let loss = sampler.reading(&tally).total().plus(sampler.known);
        // The allowance for unseen states falls with the samples, and the rest with their root.
        let excess = loss.std_error / (request.rel_error * loss.value);
        Ok(tally.work * if tally.series[0].positive == 0 { excess } else { excess * excess })
    }

    /// Lists in rounds, until the bounds are tight or sampling is the cheaper way on. Returns the
    /// forecast for that.
    fn prepare(&mut self, most_work: f64, request: &Request, control: &Control) -> Result<f64> {
        let mut work = FIRST_ROUND.min(most_work);
        for round in 1.. {
            self.advance(work, Some(request.rel_error), control)?;
            let bounds = self.bounds();
            if self.ranking.is_exhausted() || are_tight(bounds, request.rel_error) {
                break;
            }
            let is_last = work >= most_work || self.is_over();
            let is_hopeless = !are_tight(bounds, HOPELESS_WIDTH * request.rel_error);
            if is_last || is_hopeless || work >= WORK_FOR_BOUNDS {
                if request.samples.is_some() {
                    break;
                }
                let streams = Streams::new(request.seed).family(round);
                let forecast = self.forecast(work / 4.0, streams, request, control)?;
                let is_blank = !forecast.is_finite() && work >= WORK_FOR_BOUNDS;
                if is_last || is_blank || forecast <= 4.0 * work {
                    return Ok(forecast);
                }
            }
            work = (4.0 * work).min(most_work);
        }
        Ok(0.0)
    }

    fn findings(self) -> Findings {
        let (bounds, unlisted) = (self.bounds(), self.ranking.unlisted());
        Findings { bounds, ..Findings::new("ranked-states", self.backbone, self.ledger, unlisted) }
    }
}

fn states_that_fit(control: &Control) -> usize {
    control.memory_limit() / (2 * Ranking::BYTES_PER_STATE)
}

pub(super) fn every_state(backbone: &Backbone, control: &Control) -> Result<Findings> {
    let (count, budget) = (backbone.events.state_count(), full_budget(control));
    let mut listing = Listing::new(backbone, f64::INFINITY, usize::MAX);
    let fits = count <= states_that_fit(control).min(1 << 30) as f64
        && 2.0 * LISTING_WORK * count <= budget;
    let outcome = if fits {
        listing.advance(f64::INFINITY, None, control)
    } else {
        Err(Error::TooLarge(format!("the network has {count:.3e} states, too many for the limits")))
    };
    outcome.map_err(|error| {
        error.explained("no exact answer", "Use method=\"auto\" for bounds and an estimate")
    })?;
    Ok(listing.findings())
}

pub(super) fn run(
    backbone: &Backbone,
    effort: Effort,
    request: &Request,
    control: &Control,
) -> Result<Findings> {
    let (at_most, allowed) = match effort {
        Effort::Explaining { at_most } => (at_most, EXPLAINING_WORK),
        _ => (f64::INFINITY, f64::INFINITY),
    };
    let mut most_states = states_that_fit(control).min(MOST_STATES);
    if let Some(samples) = request.samples.filter(|_| effort == Effort::Plain) {
        most_states = most_states.min((samples / 16) as usize);
    }
    let mut listing = Listing::new(backbone, at_most, most_states.max(1));
    let most_work = control.work_in(LISTING_SHARE[0]).min(allowed);
    let early = &control.for_share(LISTING_SHARE[1]);
    let mut prepare = || {
        if effort != Effort::Plain && backbone.events.state_count() <= FEW_STATES {
            listing.advance(most_work.min(4.0 * WORK_FOR_BOUNDS), None, early)?;
        }
        listing.prepare(most_work, request, early)
    };
    let forecast = within_limits(prepare())?.unwrap_or(0.0);
    if listing.ranking.is_exhausted() {
        return Ok(listing.findings());
    }
    let work = match request.samples {
        Some(_) => f64::INFINITY,
        // If no state has lost anything yet, more of the same would only use up the time.
        None if forecast == f64::INFINITY && listing.ledger.loss == 0.0 => {
            most_work.min(WORK_FOR_BOUNDS) / 4.0
        }
        None => allowed,
    };
    let sampler = listing.sampler();
    let scale = sampler.remainder.probability();
    let (tally, stop) = sample(&sampler, Streams::new(request.seed), request, work, control)?;
    let sample = tally.map(|tally| Sample { tally, scale, is_of_remainder: true });
    Ok(Findings { sample, stop, ..listing.findings() })
}

struct RemainderSampler<'a> {
    backbone: &'a Backbone<'a>,
    remainder: Remainder<'a>,
    /// The loss in the examined states.
    known: f64,
    bounds: [f64; 2],
    block_samples: u64,
    least_samples: u64,
}

impl RemainderSampler<'_> {
    fn reading<'a>(&self, tally: &'a Tally) -> Reading<'a> {
        Reading { tally, scale: self.remainder.probability(), offered: self.backbone.plan.offered }
    }

    fn loss(&self, tally: &Tally) -> Amount {
        self.reading(tally).total().plus(self.known).within(self.bounds)
    }
}

impl Sampler<Precision> for RemainderSampler<'_> {
    fn block_samples(&self) -> u64 {
        self.block_samples
    }

    fn worker_bytes(&self) -> usize {
        self.backbone.worker_bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let (mut assessor, mut state) = (Assessor::new(self.backbone), State::new());
        let mut scores = Scores::new(self.backbone);
        Box::new(move |rng, samples, meter| {
            for _ in 0..samples {
                self.remainder.draw(&mut state, rng);
                scores.add(assessor.assess(&state, meter)?, 1.0, 1);
            }
            Ok(scores.take(samples))
        })
    }

    fn estimate(&self, tally: &Tally) -> Precision {
        self.loss(tally).precision(tally.samples >= self.least_samples)
    }
}
