//! Looks for an answer that nothing unseen can spoil: bounds that meet, or a count of plain trials.
//!
//! A cover is tightened round by round, until its bounds will do or a sampler with a ceiling is
//! quick beside the next round. Where that is far off, sweeps that drop their least likely states
//! join in, since they gain digits where a sampler would gain a little.

use super::checks::{CONFIRMING, Witness};
use super::sections::{by_merging, of_mesh};
use super::trial::{Trial, WITNESS_ERROR};
use super::{Choice, CrossChecks, Job, Recipe};
use crate::bounds::{Covering, Tightening, Truncated};
use crate::error::within_limits;
use crate::methods::COVER;
use crate::model::{Bounds, Chance};
use crate::run::{Control, Meter};
use crate::sampling::covered::{Covered, Stepped};
use crate::sampling::{Estimate, Sampler, Sequences, Target};
use crate::service::Case;
use crate::{Error, Result};

const FIRST_PILOT_WORK: f64 = 2e5;
/// Rounds of up to this much work are not noticed.
const QUICK_WORK: f64 = 5e6;
/// A run of up to this many times a round's work is started without further rounds.
const AFFORDABLE_ROUNDS: f64 = 3.0;
/// Under a common factor a round tightens several covers, and weighs each for many steps.
const FACTOR_COST: f64 = 20.0;
/// A pilot gets this share of a round's work.
const PILOT_SHARE: f64 = 0.1;
/// Bounds within this factor are good enough to go with a sampled answer. The rounds that only
/// serve them end at this work, or where failure is common, at this share of the run's.
const GOOD_RATIO: f64 = 1.6;
const MOST_POLISHING: f64 = 5e8;
const COMMON_POLISHING: f64 = 0.05;
/// The last round at the default accuracy. More accuracy raises it in proportion, up to a share of
/// the time limit. Past `FINE_ERROR` no sampler can help, and the bounds get most of the time.
const LAST_ROUND: f64 = 1e9;
/// Nothing else is quicker than a cover of this much work, so even a small share of a run affords it.
const LEAST_LAST_ROUND: f64 = 5e7;
const DEFAULT_ERROR: f64 = 0.01;
const FINE_ERROR: f64 = 1e-4;
const WORK_SHARES: [f64; 2] = [0.1, 1.0];
const TIME_SHARES: [f64; 2] = [0.4, 0.95];
/// A sampler with a ceiling is preferred to any other while it needs this share of the time limit,
/// and this many last rounds, at most.
const PREFERRED_SHARE: f64 = 0.25;
const PREFERRED_ROUNDS: f64 = 15.0;
/// A cover is given up only after a round of this much work. Its bound is taken to fall at least
/// with this power of the work, and the truth to lie up to e to this power above the lower bound.
const LEAST_HOPELESS_WORK: f64 = 3e7;
const LEAST_PACE: f64 = 4.0;
const HOPE: f64 = 12.0;
/// The sweeps join once the sampler would take this many times a round's work.
const SWEEPS_JOIN: f64 = 1000.0;
const LEAST_SWEEP_WORK: f64 = 2e7;
/// Crossings and merged cores join once the sampler would take this many times a round's work. They
/// get so many times that work. Once they are close, they get a last round of this much.
const SECTIONS_JOIN: f64 = 1000.0;
const SECTIONS_ROUNDS: f64 = 3.0;
const LAST_SECTIONS: f64 = 1e8;
/// The share of the time limit that the method may spend on its cover if it was named.
const NAMED_SHARE: f64 = 0.05;

pub(super) enum Outcome {
    Bounds(Bounds),
    Sampler(Choice),
    /// With any witness that a pilot gave.
    Unproved(CrossChecks),
}

struct Search<'a> {
    job: Job<'a>,
    bounds: Bounds,
    direct: Trial,
    covering: Option<Covering>,
    covered: Option<Trial>,
    /// `None` until tried, and then `None` within if they cannot go on.
    sweeps: Option<Option<Truncated>>,
}

/// `may_bound` says that bounds may be the answer, and that an independent problem is reduced.
pub(super) fn prove(job: &Job, bounds: Bounds, may_bound: bool) -> Result<Outcome> {
    let fine = usize::from(may_bound && job.target.rel_error < FINE_ERROR);
    let control = &job.control.for_share(TIME_SHARES[fine]);
    let mut direct = Trial::new(Recipe::Bitstream(Sequences::Independent).prepare(job)?, 0, job);
    direct.extend(FIRST_PILOT_WORK, None, job)?;
    let job = Job { control, ..*job };
    let mut search = Search { job, bounds, direct, covering: None, covered: None, sweeps: None };
    let last_round = LAST_ROUND * (DEFAULT_ERROR / job.target.rel_error).max(1.0);
    let most = last_round.min(control.work_in(WORK_SHARES[fine]).max(LEAST_LAST_ROUND));
    within_limits(search.run(most, may_bound))?;

    let preferred =
        control.work_in(PREFERRED_SHARE).max(LEAST_LAST_ROUND).min(PREFERRED_ROUNDS * last_round);
    let (is_covered, predicted) = search.quickest();
    let checks = CrossChecks { bounds: search.bounds, was_chosen: true, ..CrossChecks::default() };
    Ok(if may_bound && search.is_answer(search.bounds) {
        Outcome::Bounds(polished(&job, search.bounds)?)
    } else if predicted <= preferred {
        let trial = search.covered.filter(|_| is_covered).unwrap_or(search.direct);
        Outcome::Sampler(Choice { checks, ..trial.choice })
    } else {
        // Too slow for the target, it may still be the quickest second method.
        if predicted * (job.target.rel_error / WITNESS_ERROR).powi(2) <= preferred && is_covered {
            search.covered.iter_mut().try_for_each(|own| own.make_witness(preferred, &job))?;
        }
        let witnesses = search.covered.iter().filter_map(Witness::of).collect();
        Outcome::Unproved(CrossChecks { witnesses, ..checks })
    })
}

impl Search<'_> {
    fn run(&mut self, most: f64, may_bound: bool) -> Result<()> {
        let mut work = Tightening::work_of(0, self.job.problem.chances.len());
        let direct = self.direct.estimate().filter(|own| own.doubt.is_none());
        let polishing = match direct {
            Some(_) => COMMON_POLISHING * self.quickest().1,
            // The steps of a common factor leave a gap that more rounds cannot close.
            None if !self.job.traits().is_discrete => 0.0,
            None => MOST_POLISHING,
        };
        // A cover is no help where the network is mostly down.
        let has_cover = self.direct.estimate().is_none_or(|own| own.chance.down < own.chance.up);
        let affordable =
            AFFORDABLE_ROUNDS * if self.job.traits().is_discrete { 1.0 } else { FACTOR_COST };
        let (mut done, mut first_bound) = (0.0, None);
        loop {
            let predicted = self.quickest().1;
            let is_polished = work > polishing || !has_cover || self.is_good(self.bounds);
            let is_quick =
                predicted <= affordable * work || (direct.is_some() && predicted <= most);
            if (may_bound && self.is_answer(self.bounds))
                || (is_quick && is_polished)
                || done >= most
            {
                return Ok(());
            }
            if has_cover {
                self.tighten(work, may_bound)?;
            }
            if self.quickest().1 > SECTIONS_JOIN * work && !self.is_answer(self.bounds) {
                self.try_sections(work)?;
                // A cover that is far behind such bounds only delays the cuts, which they confirm.
                if self.bounds.meet(CONFIRMING) && self.covering_is_loose() {
                    let may_meet = may_bound && !self.is_answer(self.bounds);
                    return if may_meet {
                        self.try_sections(LAST_SECTIONS.min(most))
                    } else {
                        Ok(())
                    };
                }
            }
            let needs_sweeps = work >= LEAST_SWEEP_WORK
                && self.quickest().1 > SWEEPS_JOIN * work
                && (self.job.target.rel_error < DEFAULT_ERROR || !has_cover);
            if may_bound && needs_sweeps && self.job.case.is_none() {
                self.sweep(work)?;
            }
            self.job.control.check()?;
            let first = *first_bound.get_or_insert((work, self.bounds.worst.down));
            if has_cover && self.sweeps.is_none() && self.is_hopeless(first, work, most) {
                return Ok(());
            }
            (done, work) = (work, Tightening::ROUND_GROWTH * work);
        }
    }

    fn tighten(&mut self, work: f64, may_bound: bool) -> Result<()> {
        let job = &self.job;
        let mut covering = match self.covering.take() {
            Some(covering) => covering,
            None => Covering::new(case_of(job), job.target.rest(), job.control)?,
        };
        let before = covering.upper_bound();
        // Digits that only the sweeps can give are not worth more work on a cover that is tight.
        if !(self.is_good(self.bounds) && self.sweeps.as_ref().is_some_and(Option::is_some)) {
            covering.round(job.control)?;
            // Contraction costs as much as the cover did, which pays where sampling is long.
            let is_enough = |own| match may_bound && job.target.rel_error < DEFAULT_ERROR {
                true => self.is_answer(own),
                false => self.is_good(own),
            };
            self.bounds = covering.bounds(self.bounds, is_enough, job.control)?;
        }
        let is_new = self.covered.is_none() || covering.upper_bound() != before;
        if is_new && let Some(choice) = choice_of(&covering, job)? {
            self.covered = Some(Trial::new(choice, 7, job));
        }
        self.covering = Some(covering);
        // Bounds that are close tell how quick it is without a pilot.
        if !self.is_good(self.bounds)
            || self.covered.as_ref().is_some_and(|own| own.run.blocks == 0)
        {
            self.covered
                .iter_mut()
                .try_for_each(|own| own.extend(PILOT_SHARE * work, None, job))?;
        }
        Ok(())
    }

    fn try_sections(&mut self, work: f64) -> Result<()> {
        let Job { problem, case, target, control, .. } = self.job;
        let (Some(own), None) = (problem.connectivity(), case) else { return Ok(()) };
        let aim = (target.rel_error, SECTIONS_ROUNDS * work);
        self.bounds = of_mesh(problem, self.bounds, aim, control)?;
        if !self.is_answer(self.bounds) {
            self.bounds = by_merging(own, self.bounds, aim, control)?;
        }
        Ok(())
    }

    fn covering_is_loose(&self) -> bool {
        let upper = self.covering.as_ref().map_or(1.0, |own| own.upper_bound().worst.down);
        upper > SECTIONS_JOIN * self.bounds.worst.down
    }

    fn sweep(&mut self, work: f64) -> Result<()> {
        let meter = &mut Meter::new(self.job.control);
        if self.sweeps.is_none() {
            self.sweeps = Some(within_limits(Truncated::new(self.job.problem, meter))?);
        }
        while meter.spent() < work / Tightening::ROUND_GROWTH
            && !self.is_answer(self.bounds)
            && let Some(Some(sweeps)) = &mut self.sweeps
        {
            match within_limits(sweeps.tighten(meter))? {
                Some(found) => self.bounds = self.bounds.within(found),
                None => self.sweeps = Some(None),
            }
        }
        Ok(())
    }

    /// Whether the cover would stay far too loose even if it went on at its pace since the first
    /// round, which had `first_work` and left `first_bound`.
    fn is_hopeless(&self, (first_work, first_bound): (f64, f64), work: f64, most: f64) -> bool {
        if work < LEAST_HOPELESS_WORK || work <= first_work {
            return false;
        }
        let pace = (first_bound / self.bounds.worst.down).ln() / (work / first_work).ln();
        let gain = pace.max(LEAST_PACE) * (Tightening::ROUND_GROWTH * most / work).ln();
        (self.quickest().1 / most).ln() > gain + HOPE
    }

    fn is_answer(&self, bounds: Bounds) -> bool {
        self.job.target.is_met_between(bounds)
    }

    fn is_good(&self, Bounds { best, worst }: Bounds) -> bool {
        let rest = self.job.target.rest();
        rest + worst.down <= GOOD_RATIO * (rest + best.down)
    }

    /// Whether the cover's sampler is quicker than the direct one, and the work of the quicker.
    fn quickest(&self) -> (bool, f64) {
        let pilots = [Some(&self.direct), self.covered.as_ref()];
        let seen = pilots
            .iter()
            .flatten()
            .filter_map(|own| own.estimate().filter(|own| own.doubt.is_none()));
        let down = seen.map(|own| own.chance.down).next_back().unwrap_or(self.bounds.best.down);
        let [direct, covered] =
            pilots.map(|own| own.map_or(f64::INFINITY, |own| self.work_of(own, down)));
        (covered < direct, covered.min(direct))
    }

    /// The work of a count of trials, if the unreliability is `down` or what the trial has seen.
    fn work_of(&self, trial: &Trial, down: f64) -> f64 {
        let Some(estimate) = trial.estimate() else { return f64::INFINITY };
        if estimate.doubt.is_none() {
            return trial.predicted_work(&self.job);
        }
        let (tally, ceiling) = (&trial.run.tally, estimate.ceiling());
        let guess = match estimate.chance.down < estimate.chance.up {
            true => Chance::failing(down),
            false => self.bounds.worst,
        };
        let error = |std_error| {
            let supposed = Estimate { chance: guess, std_error, ..estimate.clone() };
            let whole = supposed.in_series_with(self.job.target.settled);
            self.job.target.precision(&whole).rel_error / self.job.target.rel_error
        };
        // One trial's deviation falls with the root of their number, and that of a count of zero with
        // the number itself.
        let samples = error(ceiling.sqrt() * guess.smaller().sqrt()).powi(2).max(error(ceiling));
        samples * tally.work / tally.samples as f64
    }
}

fn case_of(job: &Job) -> Case {
    job.case.cloned().unwrap_or_else(|| Case::of_problem(job.problem))
}

/// `None` if the stages together are no rarer than any state at all.
fn choice_of(covering: &Covering, job: &Job) -> Result<Option<Choice>> {
    let is_rare = |ceiling: f64| ceiling > 0.0 && ceiling <= 1.0;
    let (ceiling, sampler): (f64, Box<dyn Sampler>) = match covering {
        Covering::Events(own) => {
            let ceiling = own.cover.stages().map(|(_, chain)| chain.chance.down).sum();
            if !is_rare(ceiling) {
                return Ok(None);
            }
            (ceiling, Box::new(Covered::new(&own.cover, job.problem, job.vectors)))
        }
        Covering::Factor(own) => {
            let untimed = job.control.untimed();
            let sampler = Stepped::new(own, job.problem, job.vectors, &mut Meter::new(&untimed))?;
            (sampler.ceiling(), Box::new(sampler))
        }
    };
    let (rounds, rest) = covering.history();
    let recipe = Recipe::Covered { rounds: Some((rounds, rest.to_bits(), ceiling.to_bits())) };
    Ok(is_rare(ceiling).then(|| Choice { sampler, recipe, checks: CrossChecks::default() }))
}

/// Tightens a cover until its first aim is met, or a round would take more than `most`.
fn first_cover(job: &Job, most: f64, control: &Control) -> Result<(Covering, Bounds)> {
    let mut covering = Covering::new(case_of(job), job.target.rest(), &control.untimed())?;
    while !covering.is_tight() && covering.affords(most) {
        if within_limits(covering.round(control))?.is_none() {
            break;
        }
    }
    let is_enough = |own: Bounds| own.worst.down <= GOOD_RATIO * own.best.down;
    let bounds = covering.bounds(Bounds::NONE, is_enough, control)?;
    Ok((covering, bounds))
}

/// Bounds that meet the target only because the rest of the network dwarfs this part may be far
/// apart. A few milliseconds of a cover then give many more digits.
pub(super) fn polished(job: &Job, bounds: Bounds) -> Result<Bounds> {
    let is_quick = Tightening::work_of(0, job.problem.chances.len()) <= QUICK_WORK;
    if job.target.term.is_some() || bounds.meet(job.target.rel_error) || !is_quick {
        return Ok(bounds);
    }
    let alone = Job { target: Target { settled: Chance::UP, ..job.target }, ..*job };
    let found = within_limits(first_cover(&alone, QUICK_WORK, job.control))?;
    Ok(found.map_or(bounds, |(_, own)| bounds.within(own)))
}

/// The cover's sampler by name, or again as a stored run had it.
pub(super) fn prepare_cover(stored: Option<(u32, u64, u64)>, job: &Job) -> Result<Choice> {
    let Some((rounds, rest, _)) = stored else {
        let most = job.control.work_in(NAMED_SHARE).min(LAST_ROUND);
        let (covering, bounds) = first_cover(job, most, &job.control.for_share(0.5))?;
        // Where failure is common, the cover that holds every state is the best.
        let direct = || Recipe::Bitstream(Sequences::Independent).prepare(job);
        let mut choice = choice_of(&covering, job)?.map_or_else(direct, Ok)?;
        choice.checks.bounds = bounds;
        return Ok(choice);
    };
    let mut covering = Covering::new(case_of(job), f64::from_bits(rest), job.control)?;
    let is_stored =
        |own: &Choice| matches!(own.recipe, Recipe::Covered { rounds } if rounds == stored);
    for _ in 0..rounds {
        covering.round(job.control)?;
    }
    let refusal =
        || Error::Input("resume: the limits do not allow the cover of that run again".into());
    choice_of(&covering, job)?.filter(is_stored).ok_or_else(refusal)
}

/// What a cover can hold against a sampler that was named: its bounds, and a pilot of its own.
pub(crate) fn hold_against_cover(checks: &mut CrossChecks, work: f64, job: &Job) -> Result<()> {
    if !COVER.fits(job.traits()) {
        return Ok(());
    }
    let (covering, bounds) = first_cover(job, work, job.control)?;
    checks.bounds = checks.bounds.within(bounds);
    if let Some(choice) = choice_of(&covering, job)? {
        let mut pilot = Trial::new(choice, 7, job);
        pilot.extend(PILOT_SHARE * work, None, job)?;
        checks.witnesses.extend(Witness::of(&pilot));
    }
    Ok(())
}
