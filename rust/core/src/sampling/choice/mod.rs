//! Prepares samplers, chooses among them, and keeps what can be held against an estimate.

mod aimed;
mod audit;
mod checks;
mod proof;
mod race;
mod recipe;
mod sections;
mod trial;
mod tuning;

pub(crate) use checks::CrossChecks;
use proof::Outcome;
pub(crate) use proof::hold_against_cover;
pub(crate) use recipe::Recipe;

use trial::Trial;

use super::cuts::{CutList, Cuts, ForcedCuts};
use super::{Sampler, Sequences, Target};
use crate::Result;
use crate::methods::{COVER, CUT_TREE, DESIGN_POINTS, Traits};
use crate::model::Bounds;
use crate::run::{Control, Meter, Streams, VectorPath};
use crate::service::{Case, Problem};

/// The share of a race that samplers get where the bounds meet the target already.
const EFFORT_BESIDE_BOUNDS: f64 = 0.03;

/// What is to be estimated, and how well. The problem is pruned, and its outcome is uncertain.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub problem: &'a Problem,
    /// If components fail together. The problem then holds only their marginal chances.
    pub case: Option<&'a Case>,
    pub target: Target,
    /// For the final run. Pilots take other families, so that choosing does not bias it.
    pub streams: Streams,
    pub vectors: VectorPath,
    pub control: &'a Control,
}

impl Job<'_> {
    pub fn traits(&self) -> Traits {
        self.case.map_or_else(|| Traits::of_problem(self.problem), Traits::of_case)
    }

    fn cut_list(&self, meter: &mut Meter) -> Result<CutList> {
        let list = match self.case {
            Some(case) => CutList::of_case(case, meter)?,
            None => CutList::new(self.problem.require_connectivity(CUT_TREE.name)?, meter)?,
        };
        Ok(list.aiming_at(self.target.rel_error))
    }

    /// The estimator over the cuts that are listed so far, and the bounds that they prove.
    fn sampler_of(&self, list: &mut CutList) -> Result<Choice> {
        let (Self { problem, vectors, control, .. }, expansions) = (*self, Some(list.expansions));
        let checks = CrossChecks { bounds: list.bounds(problem), ..CrossChecks::default() };
        let (sampler, recipe): (Box<dyn Sampler>, _) = match self.case {
            Some(case) => (
                Box::new(ForcedCuts::new(case, problem, list, vectors, control)?),
                Recipe::ForcedCuts { expansions },
            ),
            None => {
                (Box::new(Cuts::new(problem, list, vectors, control)?), Recipe::Cuts { expansions })
            }
        };
        Ok(Choice { sampler, recipe, checks })
    }
}

pub(crate) enum Chosen {
    /// They meet the target by themselves.
    Bounds(Bounds),
    Sampler(Choice),
}

/// Finds a guaranteed answer if one is affordable, and else the quickest sampler against which
/// nothing speaks. `bounds` are known already. `may_bound` says that bounds may be the answer, and
/// that an independent problem is reduced.
pub(crate) fn choose(job: &Job, bounds: Bounds, may_bound: bool) -> Result<Chosen> {
    let mut known = CrossChecks { bounds, ..CrossChecks::default() };
    let has_cover = COVER.fits(job.traits());
    if may_bound && job.target.is_met_between(bounds) {
        return Ok(Chosen::Bounds(if has_cover { proof::polished(job, bounds)? } else { bounds }));
    }
    if has_cover {
        match proof::prove(job, bounds, may_bound)? {
            Outcome::Bounds(bounds) => return Ok(Chosen::Bounds(bounds)),
            Outcome::Sampler(choice) => return Ok(Chosen::Sampler(choice)),
            Outcome::Unproved(checks) => known = checks,
        }
    }
    if job.case.is_none() && job.target.samples.is_none() && job.target.is_met_between(known.bounds)
    {
        // A sampler was asked for, but a slow or doubtful one is no better than these bounds.
        let (bounds, (choice, is_sound)) =
            (known.bounds, race::race(job, known, EFFORT_BESIDE_BOUNDS)?);
        return Ok(if is_sound { Chosen::Sampler(choice) } else { Chosen::Bounds(bounds) });
    }
    by_pilots(job, known).map(Chosen::Sampler)
}

fn by_pilots(job: &Job, mut known: CrossChecks) -> Result<Choice> {
    /// Groups of many members make the cut tree rank poorly, which shows within a tenth of a race.
    const EFFORT_WITH_GROUPS: f64 = 0.1;
    let traits = job.traits();
    let Some(case) = job.case.filter(|_| DESIGN_POINTS.fits(traits)) else {
        return Ok(race::race(job, known, 1.0)?.0);
    };
    if CUT_TREE.fits(traits) {
        let (choice, is_sound) = race::race(job, known.clone(), EFFORT_WITH_GROUPS)?;
        if is_sound {
            return Ok(choice);
        }
        known.bounds = choice.checks.bounds;
    }
    let mut choice = aimed::choose_aimed(job, case, known.bounds)?;
    choice.checks.witnesses.append(&mut known.witnesses);
    Ok(choice)
}

pub(crate) struct Choice {
    pub sampler: Box<dyn Sampler>,
    /// Gives the same sampler again.
    pub recipe: Recipe,
    pub checks: CrossChecks,
}

/// Whether the network is up less than about once in a hundred, by `bounds` or by a quick look.
pub(crate) fn survival_is_rare(job: &Job, bounds: Bounds) -> Result<bool> {
    const RARE: f64 = 0.01;
    if bounds.worst.up >= RARE || bounds.best.up < RARE {
        return Ok(bounds.best.up < RARE);
    }
    let mut look = Trial::new(Recipe::Bitstream(Sequences::Independent).prepare(job)?, 0, job);
    look.extend(f64::INFINITY, Some(512), job)?;
    Ok(look.estimate().is_some_and(|estimate| estimate.chance.up < RARE))
}
