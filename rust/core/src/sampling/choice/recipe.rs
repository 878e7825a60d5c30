//! A sampler in a few numbers, from which it can be built again.

use serde::{Deserialize, Serialize};

use super::tuning::Tuner;
use super::{Choice, CrossChecks, Job, correlated};
use crate::run::Meter;
use crate::sampling::bitstream::Bitstream;
use crate::sampling::cuts::{CutList, Cuts};
use crate::sampling::resampled::{Resampled, Routes};
use crate::sampling::splitting::{Births, Splitting};
use crate::sampling::turnip::Turnip;
use crate::sampling::{Move, Sampler, Sequences, Spectrum};
use crate::{Error, Result};

/// The share of the time limit that a named method may spend on getting ready.
pub(super) const PREPARATION: f64 = 0.25;
const MOST_LISTING_WORK: f64 = 3e9;
const MOST_TUNING_WORK: f64 = 6e10;
/// The spectrum lists cuts for a run of this many samples, so that any run can be extended.
const USUAL_ORDERS: f64 = 2e6;
/// The family of streams from which the splitting pilot draws.
pub(super) const LEVELS: u64 = 1;

/// A setting that is `None` is found while preparing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Recipe {
    Bitstream(Sequences),
    Cuts {
        expansions: Option<u64>,
    },
    Turnip,
    Spectrum,
    Splitting {
        factor: u32,
        kind: Move,
    },
    /// Of Gaussian orthants.
    Integration {
        by_factoring: bool,
    },
    /// The route and the population.
    ResampledFrontier {
        tuning: Option<(usize, usize)>,
    },
}

impl Recipe {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bitstream(_) => "bitstream",
            Self::Cuts { .. } => "cuts",
            Self::Turnip => "turnip",
            Self::Spectrum => "spectrum",
            Self::Integration { by_factoring: true } => "factoring",
            Self::Integration { by_factoring: false } => "enumeration",
            Self::Splitting { .. } => "splitting",
            Self::ResampledFrontier { .. } => "resampled-frontier",
        }
    }

    pub fn prepare<'a>(self, job: &Job<'a>) -> Result<Choice<'a>> {
        let attempt = format!("method \"{}\" could not start", self.name());
        let meter = &mut Meter::new(job.control);
        let prepared = match job.case {
            Some(case) => correlated::prepare(self, case, job, meter),
            None => self.prepare_independent(job, meter),
        };
        prepared.map_err(|error| {
            error.explained(&attempt, "Raise the limit, or use method=\"sampling\"")
        })
    }

    pub(super) fn prepare_independent(
        mut self,
        job: &Job,
        meter: &mut Meter,
    ) -> Result<Choice<'static>> {
        let Job { problem, vectors, control, .. } = *job;
        let mut checks = CrossChecks::default();
        let sampler: Box<dyn Sampler> = match &mut self {
            Self::Bitstream(sequences) => Box::new(Bitstream::new(problem, *sequences, vectors)),
            Self::Turnip => Box::new(Turnip::new(problem, vectors)?),
            Self::Spectrum => Box::new(Spectrum::new(problem, USUAL_ORDERS, control)?),
            Self::Cuts { expansions } => {
                let mut listing = CutList::new(problem, meter)?.aiming_at(job.target.rel_error);
                match *expansions {
                    Some(count) => listing.expand_to(count, f64::INFINITY, control)?,
                    None => listing.grow(
                        control.work_in(PREPARATION).min(MOST_LISTING_WORK),
                        &control.for_share(0.6),
                    )?,
                }
                (*expansions, checks.bounds) = (Some(listing.expansions), listing.bounds(problem));
                Box::new(Cuts::new(problem, &mut listing, vectors, control)?)
            }
            Self::Integration { .. } | Self::Splitting { kind: Move::HitAndRun, .. } => {
                return Err(Error::Input(
                    "the hit-and-run move is for correlated models: leave move out".into(),
                ));
            }
            Self::Splitting { factor, .. } => {
                let rng = &mut job.streams.family(LEVELS).block(0);
                Box::new(Splitting::new(
                    Births::new(problem, rng, meter)?,
                    (*factor).max(2) as usize,
                    rng,
                    meter,
                )?)
            }
            Self::ResampledFrontier { tuning: Some((route, population)) } => Box::new(Resampled {
                routes: Routes::new(problem, meter)?,
                route: *route,
                population: *population,
            }),
            Self::ResampledFrontier { tuning: None } => {
                let mut tuner = Tuner::new(problem, meter)?;
                let work = control.work_in(PREPARATION).min(MOST_TUNING_WORK);
                tuner.refine(work, &Job { control: &control.for_share(0.6), ..*job })?;
                return Ok(Choice { checks, ..tuner.choice() });
            }
        };
        Ok(Choice { sampler, recipe: self, checks })
    }
}
