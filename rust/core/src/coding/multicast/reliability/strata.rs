//! Enumerates the states with no failure, then with one, then two, and so on.

use super::events::Judge;
use crate::Result;
use crate::model::Chance;
use crate::run::{Control, Meter};

/// What is left may be ignored once it is this small beside both sides of the answer.
const NEGLIGIBLE: f64 = 1e-15;
/// A stratum with less work than this is over before another thread could help.
const SOLO_WORK: f64 = 5e5;

pub(super) struct Strata<'a> {
    judge: &'a Judge<'a>,
    /// Every state with fewer failures than this has been judged.
    pub depth: usize,
    /// The mass of those states, and of the others.
    pub known: Chance,
    pub rest: f64,
    /// By count and then by event: the chance that at least so many strike from that event on.
    pub at_least: Vec<Vec<f64>>,
    /// The chance that none strikes from each event on.
    all_spared: Vec<f64>,
    /// The work of judging one state, as last counted.
    pub state_work: f64,
}

impl<'a> Strata<'a> {
    pub fn new(judge: &'a Judge<'a>, control: &Control) -> Result<Self> {
        let chances = &judge.events.chances;
        let mut all_spared = vec![1.0; chances.len() + 1];
        for (event, chance) in chances.iter().enumerate().rev() {
            all_spared[event] = chance.up * all_spared[event + 1];
        }
        // An early failure disturbs the most.
        let (mut trial, mut meter) = (judge.clone(), Meter::new(control));
        trial.has_struck[0] = true;
        trial.all_decode(&mut meter)?;
        Ok(Self {
            judge,
            depth: 0,
            known: Chance::default(),
            rest: 1.0,
            at_least: vec![vec![1.0; chances.len() + 1]],
            all_spared,
            state_work: meter.spent(),
        })
    }

    pub fn is_exact(&self) -> bool {
        self.rest <= NEGLIGIBLE * self.known.smaller()
    }

    /// Adds strata for as long as `budget` lasts.
    pub fn extend(&mut self, mut budget: f64, control: &Control) -> Result<()> {
        while !self.is_exact() && self.work_of(self.depth) <= budget {
            budget -= self.work_of(self.depth);
            self.add_stratum(control)?;
        }
        Ok(())
    }

    /// Adds the strata that an exact answer needs, unless they would take more than `budget`.
    pub fn finish_within(&mut self, budget: f64, control: &Control) -> Result<()> {
        let (mut work, mut at_least) = (0.0, self.at_least[self.depth].clone());
        for depth in self.depth.. {
            if at_least[0] <= NEGLIGIBLE * self.known.smaller() {
                break;
            }
            work += self.work_of(depth);
            if work > budget {
                return Ok(());
            }
            at_least = self.one_more(&at_least);
        }
        self.extend(f64::INFINITY, control)
    }

    /// A robust code survives these, so samples spent on them would be wasted.
    pub fn cover_single_failures(&mut self, budget: f64, control: &Control) -> Result<()> {
        self.add_stratum(control)?;
        if self.judge.events.chances.len() > 1 && self.work_of(1) <= budget {
            self.add_stratum(control)?;
        }
        Ok(())
    }

    fn work_of(&self, failures: usize) -> f64 {
        let events = self.judge.events.chances.len() as f64;
        (0..failures).fold(self.state_work, |work, i| work * (events - i as f64) / (i + 1) as f64)
    }

    /// The next row of `at_least`.
    fn one_more(&self, fewer: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; fewer.len()];
        for (event, chance) in self.judge.events.chances.iter().enumerate().rev() {
            row[event] = chance.down * fewer[event + 1] + chance.up * row[event + 1];
        }
        row
    }

    fn add_stratum(&mut self, control: &Control) -> Result<()> {
        let (chances, work) = (&self.judge.events.chances, self.work_of(self.depth));
        let workers =
            if work < SOLO_WORK { 1 } else { control.workers_holding(self.judge.bytes())? };
        let mut judges = vec![self.judge.clone(); workers];
        let parts = if self.depth == 0 {
            vec![self.sum(&mut judges[0], 0, 0, &mut Meter::new(control))?]
        } else {
            let firsts = chances.len() + 1 - self.depth;
            control.map(&mut judges, firsts, |judge, first| {
                control.report("enumeration", first as f64 / firsts as f64);
                judge.has_struck[first] = true;
                let rest = self.sum(judge, first + 1, self.depth - 1, &mut Meter::new(control))?;
                judge.has_struck[first] = false;
                let spared: f64 = chances[..first].iter().map(|chance| chance.up).product();
                Ok(rest.scaled(spared * chances[first].down))
            })?
        };
        parts.into_iter().for_each(|part| self.known += part);
        self.at_least.push(self.one_more(&self.at_least[self.depth]));
        self.depth += 1;
        self.rest = self.at_least[self.depth][0];
        Ok(())
    }

    /// The mass of the ways in which exactly `failures` strike from the event `from` on.
    fn sum(
        &self,
        judge: &mut Judge,
        from: usize,
        failures: usize,
        meter: &mut Meter,
    ) -> Result<Chance> {
        if failures == 0 {
            let verdict = if judge.all_decode(meter)? { Chance::UP } else { Chance::DOWN };
            return Ok(verdict.scaled(self.all_spared[from]));
        }
        let chances = &self.judge.events.chances;
        let (mut total, mut spared) = (Chance::default(), 1.0);
        for (event, chance) in
            chances.iter().enumerate().take(chances.len() + 1 - failures).skip(from)
        {
            judge.has_struck[event] = true;
            total += self.sum(judge, event + 1, failures - 1, meter)?.scaled(spared * chance.down);
            judge.has_struck[event] = false;
            spared *= chance.up;
        }
        Ok(total)
    }
}
