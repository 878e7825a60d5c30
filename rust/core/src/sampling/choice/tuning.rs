//! Finds a route and a population for the resampled frontier.

use std::sync::Arc;

use super::trial::Trial;
use super::{Choice, CrossChecks, Job, Recipe};
use crate::Result;
use crate::model::Bounds;
use crate::run::Meter;
use crate::sampling::resampled::{MOST_VARIATION, Resampled, Routes};
use crate::service::Problem;

const FIRST_POPULATION: usize = 24;
const GROWTH: usize = 4;
const SWEEPS: u64 = 8;
/// Sweeps that all miss the same thing agree well. They count as varying this much, which is more
/// than eight sweeps can.
const REFUTED: f64 = 5.0;
/// A final run has about this many sweeps at least.
const FINAL_SWEEPS: f64 = 40.0;

pub(super) struct Tuner {
    routes: Arc<Routes>,
    /// The routes still in the running, the best first.
    candidates: Vec<usize>,
    /// Of the last round.
    population: usize,
    pub trials: Vec<Trial>,
    /// What is certain already. A route that falls outside this drops what matters.
    pub bounds: Bounds,
    work: f64,
}

impl Tuner {
    pub fn new(problem: &Problem, meter: &mut Meter) -> Result<Self> {
        let routes = Routes::new(problem, meter)?;
        let candidates = (0..routes.count()).collect();
        Ok(Self {
            routes,
            candidates,
            population: FIRST_POPULATION / GROWTH,
            trials: Vec::new(),
            bounds: Bounds::NONE,
            work: 0.0,
        })
    }

    fn choice_of(&self, route: usize, population: usize) -> Choice {
        Choice {
            sampler: Box::new(Resampled { routes: Arc::clone(&self.routes), route, population }),
            recipe: Recipe::Sweeps { tuning: Some((route, population)) },
            checks: CrossChecks::default(),
        }
    }

    pub fn choice(&self) -> Choice {
        self.choice_of(self.candidates[0], self.population.max(FIRST_POPULATION))
    }

    /// The work of a final run with the present choice, if its sweeps agree well enough to tell.
    pub fn predicted_work(&self, job: &Job) -> f64 {
        let Some(trial) = self.trials.first() else { return f64::INFINITY };
        let tally = &trial.run.tally;
        match Resampled::variation(tally) {
            0.0 => tally.work / SWEEPS as f64,
            variation if variation > MOST_VARIATION / 2.0 => f64::INFINITY,
            _ => trial.predicted_work(job).max(FINAL_SWEEPS * tally.work / SWEEPS as f64),
        }
    }

    /// Whether a larger population would only make the final run dearer.
    pub fn is_tuned(&self, job: &Job) -> bool {
        let sweep_work = |trial: &Trial| trial.run.tally.work / SWEEPS as f64;
        let least_next = self.trials.first().map_or(0.0, |trial| {
            (FINAL_SWEEPS + SWEEPS as f64) * GROWTH as f64 * sweep_work(trial)
        });
        self.predicted_work(job) <= least_next
    }

    /// Raises the population until it is tuned, or another round would pass `work` in all.
    pub fn refine(&mut self, work: f64, job: &Job) -> Result<()> {
        while !self.is_tuned(job) && self.raise(work, job)? {}
        Ok(())
    }

    /// Tries the next population, unless that would pass `work` in all. Returns whether it did.
    pub fn raise(&mut self, work: f64, job: &Job) -> Result<bool> {
        let running = self.trials.iter().take(self.candidates.len());
        let last: f64 = running.map(|trial| trial.run.tally.work).sum();
        let can_gain =
            self.trials.first().is_none_or(|trial| Resampled::variation(&trial.run.tally) > 0.0);
        Ok(can_gain && self.work + GROWTH as f64 * last <= work && self.round(work, job)?)
    }

    /// Returns whether it finished.
    fn round(&mut self, work: f64, job: &Job) -> Result<bool> {
        let population = self.population * GROWTH;
        let mut trials = Vec::new();
        for &route in &self.candidates {
            let mut trial = Trial::new(
                self.choice_of(route, population),
                (10 * population + route) as u64,
                job,
            );
            trial.extend(4.0 * work, Some(SWEEPS), job)?;
            self.work += trial.run.tally.work;
            if trial.run.tally.samples < SWEEPS {
                return Ok(false);
            }
            trials.push((route, trial));
        }
        // A poor route mostly misses the rare outcome, so it is both low and erratic.
        let rarer =
            |trial: &Trial| trial.estimate().map_or(0.0, |estimate| estimate.chance.smaller());
        let highest =
            trials.iter().map(|(_, trial)| rarer(trial)).fold(f64::MIN_POSITIVE, f64::max);
        let checks = CrossChecks { bounds: self.bounds, ..CrossChecks::default() };
        let flaw = |trial: &Trial| {
            let is_refuted =
                trial.estimate().is_some_and(|own| !checks.objections("", &own).is_empty());
            let variation = Resampled::variation(&trial.run.tally);
            let shortfall = 0.1 * (highest / rarer(trial)).ln().max(0.0);
            shortfall + if is_refuted { variation.max(REFUTED) } else { variation }
        };
        trials.sort_by(|a, b| flaw(&a.1).total_cmp(&flaw(&b.1)));
        let best = flaw(&trials[0].1);
        let is_close = |trial: &Trial| best > MOST_VARIATION && flaw(trial) <= 1.5 * best;
        self.candidates = trials
            .iter()
            .enumerate()
            .filter(|(rank, (_, trial))| *rank == 0 || is_close(trial))
            .map(|(_, (route, _))| *route)
            .collect();
        (self.population, self.trials) =
            (population, trials.into_iter().map(|(_, trial)| trial).collect());
        Ok(true)
    }
}
