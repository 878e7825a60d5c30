//! Chooses a sampler from short pilots.
//!
//! The bitstream and a list of cuts that leaves little out can be trusted on their own, and are
//! tried first. If neither is quick, all samplers get ever longer pilots, until one is both quick
//! and confirmed by another. Every decision rests on counted work.

use super::checks::Witness;
use super::trial::Trial;
use super::tuning::Tuner;
use super::{Choice, CrossChecks, Job, Recipe};
use crate::model::Bounds;
use crate::run::Meter;
use crate::sampling::cuts::{CutList, Cuts};
use crate::sampling::resampled::Resampled;
use crate::sampling::{ErrorLaw, Estimate, Move, Sequences};
use crate::{Error, Result};

const FIRST_PILOT_WORK: f64 = 2e5;
/// The work of the first round, and what it grows by for each component.
const FIRST_ROUND_WORK: f64 = 2e6;
const WORK_PER_COMPONENT: f64 = 500.0;
const ROUND_GROWTH: f64 = 3.0;
/// A run of up to this many times a round's work is started without further pilots.
const AFFORDABLE_ROUNDS: f64 = 6.0;
/// The last round, as a share of the time limit and at most.
const LAST_ROUND_SHARE: f64 = 0.1;
const MOST_ROUND_WORK: f64 = 2e10;
/// The slower samplers join once a round has this much work.
const SWEEPS_JOIN: f64 = 1.5e7;
const ALL_JOIN: f64 = 1.5e8;

/// Terms whose standard deviation is within this many means have shown their tail.
const TAME_VARIATION: f64 = 8.0;

/// `bounds` are certain bounds that are known already.
pub(crate) fn choose(job: &Job, bounds: Bounds) -> Result<Choice<'static>> {
    let control = job.control.for_share(0.5);
    let last_round = control.work_in(LAST_ROUND_SHARE).min(MOST_ROUND_WORK);
    let mut race = Race::new(Job { control: &control, ..*job }, bounds)?;
    let mut work = FIRST_ROUND_WORK + WORK_PER_COMPONENT * job.problem.chances.len() as f64;
    let stages = [Race::try_bitstream, Race::try_cuts, Race::try_sweeps, Race::try_slow_samplers];
    loop {
        for stage in stages {
            stage(&mut race, work)?;
            if race.leader().is_some_and(|(_, predicted)| predicted <= AFFORDABLE_ROUNDS * work) {
                return Ok(race.finish());
            }
        }
        match control.check() {
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Ok(()) if work < last_round => work = (work * ROUND_GROWTH).min(last_round),
            _ => return Ok(race.finish()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Entrant {
    Bitstream,
    Cuts,
    Sweeps,
    Turnip,
    Splitting,
}

struct Race<'a> {
    job: Job<'a>,
    bounds: Bounds,
    bitstream: Trial<'static>,
    listing: Option<CutList>,
    cuts: Option<Trial<'static>>,
    tuner: Option<Tuner>,
    turnip: Option<Trial<'static>>,
    splitting: Option<Trial<'static>>,
    /// Those that cannot serve this problem.
    withdrawn: Vec<Entrant>,
}

impl<'a> Race<'a> {
    fn new(job: Job<'a>, bounds: Bounds) -> Result<Self> {
        let mut bitstream = Trial::new(
            Recipe::Bitstream(Sequences::Independent)
                .prepare_independent(&job, &mut Meter::new(job.control))?,
            0,
            &job,
        );
        bitstream.extend(FIRST_PILOT_WORK, None, &job)?;
        let (listing, cuts, tuner, turnip, splitting) = (None, None, None, None, None);
        Ok(Self {
            job,
            bounds,
            bitstream,
            listing,
            cuts,
            tuner,
            turnip,
            splitting,
            withdrawn: Vec::new(),
        })
    }

    /// Sets something up, unless that has failed for good. Running over `budget` is not for good.
    fn admit<T>(
        &mut self,
        entrant: Entrant,
        budget: f64,
        build: impl FnOnce(&Job, &mut Meter) -> Result<T>,
    ) -> Result<Option<T>> {
        if self.withdrawn.contains(&entrant) {
            return Ok(None);
        }
        let meter = &mut Meter::with_budget(self.job.control, budget);
        match self.job.control.check().and_then(|()| build(&self.job, meter)) {
            Ok(built) => return Ok(Some(built)),
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(_) if meter.spent() > budget => {}
            Err(_) => self.withdrawn.push(entrant),
        }
        Ok(None)
    }

    /// Once the cuts have failed but can serve as a witness, the long rounds go to the sweeps.
    fn sweeps_are_left_alone(&self, work: f64) -> bool {
        let cuts_have_failed =
            self.cuts.as_ref().and_then(Trial::estimate).is_some_and(|cuts| cuts.doubt.is_some());
        work > ALL_JOIN
            && cuts_have_failed
            && self.tuner.as_ref().is_some_and(|tuner| !tuner.is_tuned(&self.job))
    }

    fn try_bitstream(&mut self, work: f64) -> Result<()> {
        // Its cost is known once it has seen enough, and it is hopeless if the bounds say so.
        let tally = &self.bitstream.run.tally;
        let expected =
            self.bounds.worst.down.min(self.bounds.best.up) * tally.samples as f64 * work
                / tally.work.max(1.0);
        if expected >= 10.0
            && self.bitstream.estimate().is_none_or(|estimate| estimate.doubt.is_some())
        {
            self.bitstream.extend(work / 8.0, None, &self.job)?;
        }
        Ok(())
    }

    fn try_cuts(&mut self, work: f64) -> Result<()> {
        // Cuts overlap heavily where failure is common.
        if self.bitstream.estimate().is_some_and(|estimate| estimate.chance.down > 0.5) {
            return Ok(());
        }
        if self.sweeps_are_left_alone(work) {
            return Ok(());
        }
        if self.listing.is_none() {
            self.listing = self.admit(Entrant::Cuts, 20.0 * work, |job, meter| {
                Ok(CutList::new(job.problem, meter)?.aiming_at(job.target.rel_error))
            })?;
        }
        let (Some(listing), job) = (&mut self.listing, &self.job) else { return Ok(()) };
        let before = listing.expansions;
        listing.grow(work, job.control)?;
        // An unfinished list is sampled only as a witness, which the first rounds do not need.
        if listing.is_enough() || work >= SWEEPS_JOIN {
            if self.cuts.is_none() || listing.expansions > before {
                self.bounds = self.bounds.within(listing.bounds(job.problem));
                let sampler = Box::new(Cuts::new(job.problem, listing, job.vectors, job.control)?);
                let recipe = Recipe::Cuts { expansions: Some(listing.expansions) };
                self.cuts = Some(Trial::new(
                    Choice { sampler, recipe, checks: CrossChecks::default() },
                    1,
                    job,
                ));
            }
            self.cuts.iter_mut().try_for_each(|trial| trial.extend(work / 8.0, None, job))?;
        }
        Ok(())
    }

    fn try_sweeps(&mut self, work: f64) -> Result<()> {
        // Without cuts to wait for, they start at once.
        if self.tuner.is_none() && (work >= SWEEPS_JOIN || self.listing.is_none()) {
            self.tuner = self
                .admit(Entrant::Sweeps, 4.0 * work, |job, meter| Tuner::new(job.problem, meter))?;
        }
        self.tuner.iter_mut().try_for_each(|tuner| tuner.refine(2.0 * work, &self.job))?;
        // Sweeps that agree with each other may all miss the same thing, which more states mend.
        while self.sweeps_are_disputed()
            && let Some(tuner) = &mut self.tuner
            && tuner.raise(2.0 * work, &self.job)?
        {}
        Ok(())
    }

    fn sweeps_are_disputed(&self) -> bool {
        self.first_trials().any(|(entrant, trial)| {
            entrant == Entrant::Sweeps
                && trial.estimate().is_some_and(|estimate| !self.stands(entrant, trial, &estimate))
        })
    }

    fn stands(&self, entrant: Entrant, trial: &Trial, estimate: &Estimate) -> bool {
        self.checks_on(entrant, trial).objections("", estimate).is_empty()
    }

    fn try_slow_samplers(&mut self, work: f64) -> Result<()> {
        let sweeps_need_help = self.tuner.as_ref().is_none_or(|tuner| tuner.is_tuned(&self.job));
        let joins_at = if sweeps_need_help { SWEEPS_JOIN } else { ALL_JOIN };
        if work < joins_at || self.sweeps_are_left_alone(work) {
            return Ok(());
        }
        for (entrant, recipe) in [
            (Entrant::Turnip, Recipe::Turnip),
            (Entrant::Splitting, Recipe::Splitting { factor: 2, kind: Move::Fastest }),
        ] {
            let mut trial =
                if entrant == Entrant::Turnip { self.turnip.take() } else { self.splitting.take() };
            if trial.is_none() {
                let choice = self.admit(entrant, work / 2.0, |job, meter| {
                    recipe.prepare_independent(job, meter)
                })?;
                trial = choice.map(|choice| Trial::new(choice, entrant as u64, &self.job));
            }
            trial.iter_mut().try_for_each(|trial| trial.extend(work / 2.0, None, &self.job))?;
            *if entrant == Entrant::Turnip { &mut self.turnip } else { &mut self.splitting } =
                trial;
        }
        Ok(())
    }

    /// Each entrant's latest pilots. The sweeps have one for each route, the best first.
    fn trials(&self) -> impl Iterator<Item = (Entrant, &Trial<'static>)> {
        let sweeps = self
            .tuner
            .iter()
            .flat_map(|tuner| &tuner.trials)
            .map(|trial| (Entrant::Sweeps, Some(trial)));
        let others = [
            (Entrant::Bitstream, Some(&self.bitstream)),
            (Entrant::Cuts, self.cuts.as_ref()),
            (Entrant::Turnip, self.turnip.as_ref()),
            (Entrant::Splitting, self.splitting.as_ref()),
        ];
        others.into_iter().chain(sweeps).filter_map(|(entrant, trial)| Some((entrant, trial?)))
    }

    /// What the other pilots say of the one that is given.
    fn checks_on(&self, entrant: Entrant, own: &Trial) -> CrossChecks {
        let others = self.trials().filter(|(_, trial)| !std::ptr::eq(*trial, own));
        let witnesses = others.filter_map(|(other, trial)| {
            Some(Witness {
                is_thorough: other == Entrant::Cuts && entrant == Entrant::Sweeps,
                ..Witness::of(trial)?
            })
        });
        let needs_witness = match entrant {
            Entrant::Bitstream => false,
            Entrant::Cuts => !self.listing.as_ref().is_some_and(CutList::is_enough),
            Entrant::Sweeps => Resampled::variation(&own.run.tally) > 0.0,
            // It is for failures that the turnip can miss a tail without a sign of it.
            Entrant::Turnip => {
                let [down, up] = &own.run.tally.series;
                down.mean < up.mean || up.variation() > TAME_VARIATION
            }
            Entrant::Splitting => true,
        };
        let smaller_sweeps = self.tuner.iter().filter(|_| entrant == Entrant::Sweeps);
        CrossChecks {
            bounds: self.bounds,
            was_chosen: true,
            witnesses: witnesses
                .chain(smaller_sweeps.filter_map(Tuner::witness_of_survival))
                .collect(),
            needs_witness,
            ..CrossChecks::default()
        }
    }

    fn first_trials(&self) -> impl Iterator<Item = (Entrant, &Trial<'static>)> {
        let mut seen = None;
        self.trials().filter(move |&(entrant, _)| seen.replace(entrant) != Some(entrant))
    }

    /// The quickest entrant against which nothing speaks, and its predicted work.
    fn leader(&self) -> Option<(Entrant, f64)> {
        let credible = self.first_trials().filter_map(|(entrant, trial)| {
            let estimate = trial.estimate()?;
            let is_count = matches!(estimate.law, ErrorLaw::Binomial { .. });
            let predicted = match &self.tuner {
                Some(tuner) if entrant == Entrant::Sweeps => tuner.predicted_work(&self.job),
                // Beside a settled part, even a count of zero may be all that is needed.
                _ if estimate.doubt.is_none()
                    || (is_count && self.job.target.settled.down > 0.0) =>
                {
                    trial.predicted_work(&self.job)
                }
                _ if is_count => self.bitstream_work_by_others()?,
                _ => return None,
            };
            (predicted.is_finite() && self.stands(entrant, trial, &estimate))
                .then_some((entrant, predicted))
        });
        credible.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The work that the bitstream would need if the other pilots are about right.
    fn bitstream_work_by_others(&self) -> Option<f64> {
        let estimates = self.trials().filter_map(|(_, trial)| trial.estimate());
        let rare = estimates
            .filter(|estimate| estimate.rel_error() < 0.2)
            .map(|e| e.chance.smaller())
            .reduce(f64::min)?;
        let tally = &self.bitstream.run.tally;
        let for_one_outcome = tally.work / tally.samples as f64 / rare;
        // If it would see nothing, even an estimate that is in doubt says more.
        (for_one_outcome < self.job.control.work_in(0.1).min(MOST_ROUND_WORK))
            .then(|| for_one_outcome / self.job.target.rel_error.powi(2))
    }

    /// Failing a leader, the one that has found the most, since these estimators err by missing.
    fn most_promising(&self) -> Entrant {
        let found = |trial: &Trial| trial.estimate().map_or(0.0, |estimate| estimate.promise());
        let best = self
            .first_trials()
            .filter(|(_, trial)| found(trial) > 0.0)
            .max_by(|a, b| found(a.1).total_cmp(&found(b.1)));
        best.map_or(Entrant::Bitstream, |(entrant, _)| entrant)
    }

    fn finish(self) -> Choice<'static> {
        let winner = self.leader().map_or_else(|| self.most_promising(), |(entrant, _)| entrant);
        let own = self
            .first_trials()
            .find(|&(entrant, _)| entrant == winner)
            .map_or(&self.bitstream, |(_, trial)| trial);
        let checks = self.checks_on(winner, own);
        let choice = match winner {
            Entrant::Bitstream => None,
            Entrant::Cuts => self.cuts.map(|trial| trial.choice),
            Entrant::Sweeps => self.tuner.map(|tuner| tuner.choice()),
            Entrant::Turnip => self.turnip.map(|trial| trial.choice),
            Entrant::Splitting => self.splitting.map(|trial| trial.choice),
        };
        Choice { checks, ..choice.unwrap_or(self.bitstream.choice) }
    }
}
