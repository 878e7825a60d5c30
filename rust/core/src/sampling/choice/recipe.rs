//! A sampler in a few numbers, from which it can be built again.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::tuning::Tuner;
use super::{Choice, CrossChecks, Job, proof};
use crate::error::within_limits;
use crate::methods::{
    BITSTREAM, COVER, CUT_TREE, DESIGN_POINTS, Declaration, ENUMERATION, FACTORING,
    RESAMPLED_FRONTIER, SPANNING_TREES, SPECTRUM, SPLITTING, TURNIP,
};
use crate::run::Meter;
use crate::sampling::bitstream::Bitstream;
use crate::sampling::correlated::{Aimed, Aiming, Designs, Direct, Extent, Integration};
use crate::sampling::resampled::{Resampled, Routes};
use crate::sampling::splitting::{Births, Field, Splitting};
use crate::sampling::trees::Trees;
use crate::sampling::turnip::Turnip;
use crate::sampling::{Move, Sampler, Sequences, Spectrum};
use crate::service::Case;
use crate::{Error, Result};

/// The share of the time limit that a named method may spend on getting ready.
const PREPARATION: f64 = 0.25;
/// On a slow machine that ends once this share of the time that is left has passed.
const PREPARATION_TIME: f64 = 0.6;
/// However long the limit is, more than this no longer pays.
const MOST_DESIGN_WORK: f64 = 5e9;
const MOST_LISTING_WORK: f64 = 3e9;
const MOST_TUNING_WORK: f64 = 6e10;
/// The spectrum lists cuts for a run of this many samples, so that any run can be extended.
const USUAL_ORDERS: f64 = 2e6;
/// The family of streams from which the splitting pilot draws.
const LEVELS: u64 = 1;

/// A setting that is `None` is found while preparing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Recipe {
    Bitstream(Sequences),
    /// Over the cut tree. Where components fail together, it stands for `Designs`.
    Cuts {
        expansions: Option<u64>,
    },
    /// Over the design points of cuts.
    Designs {
        extent: Option<Extent>,
    },
    /// Over the cut tree, with risk groups.
    ForcedCuts {
        expansions: Option<u64>,
    },
    /// Over a cover after so many rounds, with the bits of its rest and of the ceiling that it had.
    Covered {
        rounds: Option<(u32, u64, u64)>,
    },
    /// For rare survival, where every node is a terminal.
    Trees,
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
    /// The resampled frontier as version 1 drew it. It is only read.
    ResampledFrontier {
        tuning: Option<(usize, usize)>,
    },
    /// The resampled frontier, with its route and its population.
    Sweeps {
        tuning: Option<(usize, usize)>,
    },
}

impl Recipe {
    pub fn declaration(self) -> &'static Declaration {
        match self {
            Self::Bitstream(_) => &BITSTREAM,
            Self::Cuts { .. } | Self::ForcedCuts { .. } => &CUT_TREE,
            Self::Designs { .. } => &DESIGN_POINTS,
            Self::Covered { .. } => &COVER,
            Self::Trees => &SPANNING_TREES,
            Self::Turnip => &TURNIP,
            Self::Spectrum => &SPECTRUM,
            Self::Integration { by_factoring: true } => &FACTORING,
            Self::Integration { by_factoring: false } => &ENUMERATION,
            Self::Splitting { .. } => &SPLITTING,
            Self::ResampledFrontier { .. } | Self::Sweeps { .. } => &RESAMPLED_FRONTIER,
        }
    }

    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    /// Whether a run that was stored with this drew in a way that has since been corrected.
    pub fn is_superseded(self, is_independent: bool) -> bool {
        match self {
            Self::ResampledFrontier { .. } => true,
            Self::Cuts { .. } => !is_independent,
            _ => false,
        }
    }

    pub fn prepare(self, job: &Job) -> Result<Choice> {
        let attempt = format!("method \"{}\" could not start", self.name());
        let meter = &mut Meter::new(job.control);
        self.prepare_within(job, meter).map_err(|error| {
            error.explained(&attempt, "Raise the limit, or use method=\"sampling\"")
        })
    }

    pub(super) fn prepare_within(self, job: &Job, meter: &mut Meter) -> Result<Choice> {
        match job.case {
            Some(case) => self.prepare_dependent(case, job, meter),
            None => self.prepare_independent(job, meter),
        }
    }

    fn prepare_dependent(mut self, case: &Case, job: &Job, meter: &mut Meter) -> Result<Choice> {
        let checks = CrossChecks::default();
        let sampler: Box<dyn Sampler> = match &mut self {
            Self::Bitstream(Sequences::Independent) => Box::new(Direct::new(case, job.vectors)?),
            Self::Integration { by_factoring } => {
                Box::new(Integration::new(case, *by_factoring, meter)?)
            }
            Self::Covered { rounds } => return proof::prepare_cover(*rounds, job),
            Self::ForcedCuts { expansions } => {
                return Self::prepare_cut_tree(*expansions, job, meter);
            }
            Self::Cuts { .. } => return Self::Designs { extent: None }.prepare_within(job, meter),
            Self::Designs { extent } => return Ok(prepare_designs(case, *extent, job)?.0),
            Self::Splitting { factor, kind } => {
                Box::new(prepare_splitting(case, (*factor, *kind), job, meter)?)
            }
            // The chooser admits no other, so only a damaged checkpoint can ask for one.
            _ => return Err(Error::Input("that sampler assumes independent components".into())),
        };
        Ok(Choice { sampler, recipe: self, checks })
    }

    fn prepare_cut_tree(expansions: Option<u64>, job: &Job, meter: &mut Meter) -> Result<Choice> {
        let (mut list, control) = (job.cut_list(meter)?, job.control);
        match expansions {
            Some(count) => list.expand_to(count, f64::INFINITY, control)?,
            None => list.grow(
                control.work_in(PREPARATION).min(MOST_LISTING_WORK),
                &control.for_share(PREPARATION_TIME),
            )?,
        }
        // The ceilings of large groups rank cuts poorly, so designs serve better if there is time.
        if job.case.is_some()
            && expansions.is_none()
            && !list.is_enough()
            && let Some(choice) =
                within_limits(Self::Designs { extent: None }.prepare_within(job, meter))?
        {
            return Ok(choice);
        }
        job.sampler_of(&mut list)
    }

    fn prepare_independent(mut self, job: &Job, meter: &mut Meter) -> Result<Choice> {
        let Job { problem, vectors, control, .. } = *job;
        let checks = CrossChecks::default();
        let sampler: Box<dyn Sampler> = match &mut self {
            Self::Bitstream(sequences) => Box::new(Bitstream::new(problem, *sequences, vectors)),
            Self::Trees => Box::new(Trees::new(problem, meter)?),
            Self::Turnip => Box::new(Turnip::new(problem, vectors)?),
            Self::Spectrum => Box::new(Spectrum::new(problem, USUAL_ORDERS, control)?),
            Self::Cuts { expansions } | Self::ForcedCuts { expansions } => {
                return Self::prepare_cut_tree(*expansions, job, meter);
            }
            Self::Covered { rounds } => return proof::prepare_cover(*rounds, job),
            Self::Designs { .. } | Self::Integration { .. } => {
                return Err(Error::Input(
                    "that sampler is for components that fail together".into(),
                ));
            }
            Self::Splitting { kind: Move::HitAndRun, .. } => {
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
            Self::Sweeps { tuning: Some((route, population)) } => Box::new(Resampled {
                routes: Routes::new(problem, meter)?,
                route: *route,
                population: *population,
            }),
            Self::ResampledFrontier { .. } | Self::Sweeps { tuning: None } => {
                let mut tuner = Tuner::new(problem, meter)?;
                let work = control.work_in(PREPARATION).min(MOST_TUNING_WORK);
                tuner
                    .refine(work, &Job { control: &control.for_share(PREPARATION_TIME), ..*job })?;
                return Ok(Choice { checks, ..tuner.choice() });
            }
        };
        Ok(Choice { sampler, recipe: self, checks })
    }
}

/// Also returns what gives any state its weight under the designs.
pub(super) fn prepare_designs(
    case: &Case,
    extent: Option<Extent>,
    job: &Job,
) -> Result<(Choice, Arc<Aiming>)> {
    let designs = if extent.is_some() {
        Designs::new(case, extent, &mut Meter::new(job.control))?
    } else {
        let budget = job.control.work_in(PREPARATION).min(MOST_DESIGN_WORK);
        let early = job.control.for_share(PREPARATION_TIME);
        Designs::new(case, None, &mut Meter::with_budget(&early, budget))?
    };
    let recipe = Recipe::Designs { extent: Some(designs.extent) };
    let (bounds, is_exhaustive) = (designs.bounds(case), designs.is_complete);
    let checks = CrossChecks { bounds, is_exhaustive, ..CrossChecks::default() };
    let sampler = Aimed::new(case, designs, job.vectors, &mut Meter::new(&job.control.untimed()))?;
    let aiming = Arc::clone(&sampler.aiming);
    Ok((Choice { sampler: Box::new(sampler), recipe, checks }, aiming))
}

pub(super) fn prepare_splitting(
    case: &Case,
    (factor, kind): (u32, Move),
    job: &Job,
    meter: &mut Meter,
) -> Result<Splitting<Field>> {
    let rng = &mut job.streams.family(LEVELS).block(0);
    let field = Field::new(case, kind, job.vectors, rng, meter)?;
    Splitting::new(field, factor.max(2) as usize, rng, meter)
}
