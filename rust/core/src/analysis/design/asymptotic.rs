//! Judges plans by the smallest cuts alone (Gertsbakh and Shpungin, 11.2 and 13.2.3).

use super::candidates::{Candidates, improvement};
use super::judge::{Judge, Verdict};
use crate::Result;
use crate::analysis::burtin_pittel;
use crate::model::Chance;
use crate::run::Meter;
use crate::service::Problem;

/// Its chance is the leading term for the first network, which is gone once no cut is that small.
pub(super) struct Asymptotic<'a> {
    problem: &'a Problem,
    cut_size: usize,
}

impl<'a> Asymptotic<'a> {
    pub fn new(problem: &'a Problem, meter: &Meter) -> Result<Self> {
        Ok(Self { problem, cut_size: burtin_pittel(problem, meter.control())?.cut_size })
    }
}

impl Judge for Asymptotic<'_> {
    fn judge(&mut self, scenarios: &[Vec<Chance>], meter: &mut Meter) -> Result<Vec<Verdict>> {
        let verdict = |chances: &Vec<Chance>| {
            meter.control().check()?;
            let found =
                burtin_pittel(&self.problem.with_chances(chances.clone()), meter.control())?;
            let leading = if found.cut_size == self.cut_size { found.unreliability } else { 0.0 };
            Ok(Verdict { chance: Chance::failing(leading), slopes: Vec::new() })
        };
        scenarios.iter().map(verdict).collect()
    }

    fn gains(
        &mut self,
        candidates: &Candidates,
        plan: &[usize],
        offers: &[usize],
        meter: &mut Meter,
    ) -> Result<(Chance, Vec<f64>)> {
        let chance = self.verdict(candidates, plan, meter)?.chance;
        let plans: Vec<_> = offers.iter().map(|&offer| candidates.with(plan, offer)).collect();
        Ok((
            chance,
            self.chances(candidates, &plans, meter)?
                .into_iter()
                .map(|after| improvement(chance, after))
                .collect(),
        ))
    }
}
