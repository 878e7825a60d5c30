//! Chooses a sampler from short pilots.
//!
//! Only a count of plain trials can be trusted on its own. The samplers get ever longer pilots, until one is
//! both quick and confirmed by another. Every decision rests on counted work.

use super::checks::Witness;
use super::trial::Trial;
use super::tuning::Tuner;
use super::{Choice, CrossChecks, Job, Recipe};
use crate::error::within_limits;
use crate::methods::{
    BITSTREAM, CUT_TREE, Declaration, RESAMPLED_FRONTIER, SPANNING_TREES, SPLITTING, TURNIP,
};
use crate::model::Bounds;
use crate::run::Meter;
use crate::sampling::cuts::CutList;
use crate::sampling::resampled::Resampled;
use crate::sampling::{Estimate, Move, Sequences};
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
/// A vast family of light cuts shows only once the list has gone well into it, however little seems
/// to be left after the first few. So it goes on for this many expansions, or this much work.
const LEAST_EXPANSIONS: u64 = 2048;
const LEAST_LISTING_WORK: f64 = 6e7;
/// The slower samplers join once a round has this much work.
const SWEEPS_JOIN: f64 = 1.5e7;
const ALL_JOIN: f64 = 1.5e8;

/// The race ends once this share of the time that is left has passed.
const TIME_SHARE: f64 = 0.5;
/// Relative to a round's work: finding the first cuts, finding routes for the sweeps, tuning those,
/// and the pilots of the quick samplers and of the slow ones.
const FIRST_CUT_ROUNDS: f64 = 20.0;
const ROUTE_ROUNDS: f64 = 4.0;
const TUNING_ROUNDS: f64 = 2.0;
const QUICK_PILOT: f64 = 0.125;
const SLOW_PILOT: f64 = 0.5;
/// The bitstream is tried further only if a round can be expected to see this many outcomes.
const ENOUGH_OUTCOMES: f64 = 10.0;
/// A pilot that has found less than this share of what is certain gets no more work.
const HOPELESS: f64 = 1e-6;
/// Another pilot must be this precise to predict the bitstream's work.
const TELLING_ERROR: f64 = 0.2;

/// `known` holds the bounds and the witnesses so far. `effort` is the share of the usual work and
/// time that it may take. Also returns whether the choice is one against which nothing speaks.
pub(super) fn race(job: &Job, known: CrossChecks, effort: f64) -> Result<(Choice, bool)> {
    let control = job.control.for_share(TIME_SHARE * effort.sqrt());
    let last_round = effort * control.work_in(LAST_ROUND_SHARE).min(MOST_ROUND_WORK);
    let mut race = Race::new(Job { control: &control, ..*job }, known)?;
    let mut work = FIRST_ROUND_WORK + WORK_PER_COMPONENT * job.problem.chances.len() as f64;
    let stages = [
        Race::try_bitstream,
        Race::try_trees,
        Race::try_cuts,
        Race::try_sweeps,
        Race::try_slow_samplers,
    ];
    loop {
        for stage in stages {
            stage(&mut race, work)?;
            if race.leader().is_some_and(|(_, predicted)| predicted <= AFFORDABLE_ROUNDS * work) {
                return Ok((race.finish(), true));
            }
        }
        match control.check() {
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Ok(()) if work < last_round => work = (work * ROUND_GROWTH).min(last_round),
            _ => {
                let most = control.work_in(TIME_SHARE);
                let has_leader = race.leader().is_some_and(|(_, predicted)| predicted <= most);
                return Ok((race.finish(), has_leader));
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Entrant {
    Bitstream,
    Trees,
    Cuts,
    Sweeps,
    Turnip,
    Splitting,
}

impl Entrant {
    const ALL: [Self; 6] =
        [Self::Bitstream, Self::Trees, Self::Cuts, Self::Sweeps, Self::Turnip, Self::Splitting];

    fn declaration(self) -> &'static Declaration {
        match self {
            Self::Bitstream => &BITSTREAM,
            Self::Trees => &SPANNING_TREES,
            Self::Cuts => &CUT_TREE,
            Self::Sweeps => &RESAMPLED_FRONTIER,
            Self::Turnip => &TURNIP,
            Self::Splitting => &SPLITTING,
        }
    }
}

struct Race<'a> {
    job: Job<'a>,
    bounds: Bounds,
    /// From before the race.
    witnesses: Vec<Witness>,
    bitstream: Trial,
    trees: Option<Trial>,
    listing: Option<CutList>,
    cuts: Option<Trial>,
    tuner: Option<Tuner>,
    turnip: Option<Trial>,
    splitting: Option<Trial>,
    /// Those that cannot serve this problem.
    withdrawn: Vec<Entrant>,
}

impl<'a> Race<'a> {
    fn new(job: Job<'a>, CrossChecks { bounds, witnesses, .. }: CrossChecks) -> Result<Self> {
        let mut bitstream = Trial::new(
            Recipe::Bitstream(Sequences::Independent)
                .prepare_within(&job, &mut Meter::new(job.control))?,
            0,
            &job,
        );
        bitstream.extend(FIRST_PILOT_WORK, None, &job)?;
        // Under groups, splitting waits for the sampler of last resort, whose check it is.
        let traits = job.traits();
        let cannot_serve = |own: &Entrant| {
            !own.declaration().fits(traits)
                || (*own == Entrant::Splitting && !traits.is_independent)
        };
        let withdrawn = Entrant::ALL.into_iter().filter(cannot_serve).collect();
        let (listing, cuts, tuner, turnip, splitting) = (None, None, None, None, None);
        Ok(Self {
            job,
            bounds,
            witnesses,
            bitstream,
            trees: None,
            listing,
            cuts,
            tuner,
            turnip,
            splitting,
            withdrawn,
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
        if expected >= ENOUGH_OUTCOMES
            && self.bitstream.estimate().is_none_or(|estimate| estimate.doubt.is_some())
        {
            self.bitstream.extend(QUICK_PILOT * work, None, &self.job)?;
        }
        Ok(())
    }

    fn try_trees(&mut self, work: f64) -> Result<()> {
        let is_poor = self.bitstream.estimate().is_some_and(|own| own.chance.down > 0.5);
        if is_poor && self.trees.is_none() {
            let prepare = |job: &Job, meter: &mut Meter| Recipe::Trees.prepare_within(job, meter);
            let choice = self.admit(Entrant::Trees, work, prepare)?;
            self.trees = choice.map(|choice| Trial::new(choice, 8, &self.job));
        }
        self.trees.iter_mut().try_for_each(|own| own.extend(QUICK_PILOT * work, None, &self.job))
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
            self.listing = self
                .admit(Entrant::Cuts, FIRST_CUT_ROUNDS * work, |job, meter| job.cut_list(meter))?;
        }
        let (Some(listing), job) = (&mut self.listing, &self.job) else { return Ok(()) };
        let before = listing.expansions;
        within_limits(listing.expand_to(LEAST_EXPANSIONS, LEAST_LISTING_WORK, job.control))?;
        listing.grow(work, job.control)?;
        // An unfinished list is sampled only as a witness, which the first rounds do not need.
        if listing.is_enough() || work >= SWEEPS_JOIN {
            if self.cuts.is_none() || listing.expansions > before {
                let choice = job.sampler_of(listing)?;
                self.bounds = self.bounds.within(choice.checks.bounds);
                self.cuts = Some(Trial::new(choice, 1, job));
            }
            self.cuts
                .iter_mut()
                .try_for_each(|trial| trial.extend(QUICK_PILOT * work, None, job))?;
        }
        Ok(())
    }

    fn try_sweeps(&mut self, work: f64) -> Result<()> {
        // Without cuts to wait for, they start at once.
        let waits = self.listing.as_ref().is_some_and(|list| !list.is_enough());
        if self.tuner.is_none() && (work >= SWEEPS_JOIN || !waits) {
            self.tuner = self.admit(Entrant::Sweeps, ROUTE_ROUNDS * work, |job, meter| {
                Tuner::new(job.problem, meter)
            })?;
        }
        if let Some(tuner) = &mut self.tuner {
            tuner.bounds = self.bounds;
            tuner.refine(TUNING_ROUNDS * work, &self.job)?;
        }
        // Sweeps that agree with each other may all miss the same thing, which more states mend.
        while self.sweeps_are_disputed()
            && let Some(tuner) = &mut self.tuner
            && tuner.raise(TUNING_ROUNDS * work, &self.job)?
        {}
        Ok(())
    }

    fn sweeps_are_disputed(&self) -> bool {
        let runs_low = |(entrant, trial): (Entrant, &Trial)| {
            let checks = CrossChecks { needs_witness: false, ..self.checks_on(entrant, trial) };
            trial.estimate().is_some_and(|own| !checks.objections("", &own).is_empty())
        };
        self.first_trials().filter(|&(entrant, _)| entrant == Entrant::Sweeps).any(runs_low)
    }

    fn stands(&self, entrant: Entrant, trial: &Trial, estimate: &Estimate) -> bool {
        self.checks_on(entrant, trial).objections(entrant.declaration().name, estimate).is_empty()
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
                let choice = self.admit(entrant, SLOW_PILOT * work, |job, meter| {
                    recipe.prepare_within(job, meter)
                })?;
                trial = choice.map(|choice| Trial::new(choice, entrant as u64, &self.job));
            }
            let least = HOPELESS * self.bounds.best.down.min(self.bounds.worst.up);
            let has_hope =
                |own: &&mut Trial| own.estimate().is_none_or(|own| own.chance.smaller() >= least);
            trial
                .iter_mut()
                .filter(has_hope)
                .try_for_each(|trial| trial.extend(SLOW_PILOT * work, None, &self.job))?;
            *if entrant == Entrant::Turnip { &mut self.turnip } else { &mut self.splitting } =
                trial;
        }
        Ok(())
    }

    /// Each entrant's latest pilots. The sweeps have one for each route, the best first.
    fn trials(&self) -> impl Iterator<Item = (Entrant, &Trial)> {
        let sweeps = self
            .tuner
            .iter()
            .flat_map(|tuner| &tuner.trials)
            .map(|trial| (Entrant::Sweeps, Some(trial)));
        let others = [
            (Entrant::Bitstream, Some(&self.bitstream)),
            (Entrant::Trees, self.trees.as_ref()),
            (Entrant::Cuts, self.cuts.as_ref()),
            (Entrant::Turnip, self.turnip.as_ref()),
            (Entrant::Splitting, self.splitting.as_ref()),
        ];
        others.into_iter().chain(sweeps).filter_map(|(entrant, trial)| Some((entrant, trial?)))
    }

    /// What the other pilots say of the one that is given.
    fn checks_on(&self, entrant: Entrant, own: &Trial) -> CrossChecks {
        let others = self.trials().filter(|(_, trial)| !std::ptr::eq(*trial, own));
        let witnesses = others.filter_map(|(_, trial)| Witness::of(trial));
        let needs_witness = match entrant {
            Entrant::Bitstream | Entrant::Trees => false,
            Entrant::Cuts => self.listing.as_ref().is_none_or(|list| list.open().next().is_some()),
            Entrant::Sweeps => Resampled::variation(&own.run.tally) > 0.0,
            Entrant::Turnip | Entrant::Splitting => true,
        };
        CrossChecks {
            bounds: self.bounds,
            was_chosen: true,
            witnesses: witnesses.chain(self.witnesses.iter().cloned()).collect(),
            needs_witness,
            ..CrossChecks::default()
        }
    }

    fn first_trials(&self) -> impl Iterator<Item = (Entrant, &Trial)> {
        let mut seen = None;
        self.trials().filter(move |&(entrant, _)| seen.replace(entrant) != Some(entrant))
    }

    /// The quickest entrant against which nothing speaks, and its predicted work.
    fn leader(&self) -> Option<(Entrant, f64)> {
        let credible = self.first_trials().filter_map(|(entrant, trial)| {
            let estimate = trial.estimate()?;
            let predicted = match &self.tuner {
                Some(tuner) if entrant == Entrant::Sweeps => tuner.predicted_work(&self.job),
                _ if estimate.doubt.is_none() || trial.can_do_with_few(&self.job) => {
                    trial.predicted_work(&self.job)
                }
                _ if entrant == Entrant::Bitstream => self.bitstream_work_by_others()?,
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
            .filter(|estimate| estimate.rel_error() < TELLING_ERROR)
            .map(|e| e.chance.smaller())
            .reduce(f64::min)?;
        let tally = &self.bitstream.run.tally;
        let for_one_outcome = tally.work / tally.samples as f64 / rare;
        // If it would see nothing, even an estimate that is in doubt says more.
        (for_one_outcome < self.job.control.work_in(LAST_ROUND_SHARE).min(MOST_ROUND_WORK))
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

    fn finish(self) -> Choice {
        let winner = self.leader().map_or_else(|| self.most_promising(), |(entrant, _)| entrant);
        let own = self
            .first_trials()
            .find(|&(entrant, _)| entrant == winner)
            .map_or(&self.bitstream, |(_, trial)| trial);
        let checks = self.checks_on(winner, own);
        let choice = match winner {
            Entrant::Bitstream => None,
            Entrant::Trees => self.trees.map(|trial| trial.choice),
            Entrant::Cuts => self.cuts.map(|trial| trial.choice),
            Entrant::Sweeps => self.tuner.map(|tuner| tuner.choice()),
            Entrant::Turnip => self.turnip.map(|trial| trial.choice),
            Entrant::Splitting => self.splitting.map(|trial| trial.choice),
        };
        Choice { checks, ..choice.unwrap_or(self.bitstream.choice) }
    }
}
