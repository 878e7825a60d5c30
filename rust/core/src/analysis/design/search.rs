//! Takes the best gain for the money in turn (Gertsbakh and Shpungin 2012), and searches around that.

use super::candidates::{Candidates, LEAST_COST, Plan, fits, odds};
use super::judge::Judge;
use crate::Result;
use crate::model::Chance;
use crate::run::Meter;

/// Plans whose odds or costs are within this ratio are equally good.
pub(super) const TIE: f64 = 1e-11;
/// The relative rounding error of a chance. A gain below it is none.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// The least unreliability within this budget.
    Budget(f64),
    /// The least cost at which the unreliability is at most this.
    Target(f64),
}

#[derive(Clone)]
pub(super) struct RatedPlan {
    pub plan: Plan,
    pub cost: f64,
    pub chance: Chance,
}

impl Goal {
    pub(super) fn affords(self, cost: f64) -> bool {
        match self {
            Self::Budget(budget) => fits(cost, budget),
            Self::Target(_) => true,
        }
    }

    pub(super) fn is_met(self, chance: Chance) -> bool {
        matches!(self, Self::Target(target) if chance.down <= target * (1.0 + TIE))
    }

    pub(super) fn prefers(self, new: &RatedPlan, old: &RatedPlan) -> bool {
        let is_cheaper = new.cost < old.cost * (1.0 - TIE);
        if self.is_met(old.chance) {
            return self.is_met(new.chance) && is_cheaper;
        }
        let (new_odds, old_odds) = (odds(new.chance), odds(old.chance));
        self.affords(new.cost)
            && (new_odds < old_odds * (1.0 - TIE)
                || (new_odds <= old_odds * (1.0 + ROUNDING) && is_cheaper))
    }
}

/// Holds the best plan so far, which a search that runs out of time leaves behind.
pub(super) struct Search<'a, J> {
    pub candidates: &'a Candidates<'a>,
    pub judge: &'a mut J,
    pub goal: Goal,
    pub best: RatedPlan,
}

impl<'a, J: Judge> Search<'a, J> {
    pub fn new(
        candidates: &'a Candidates,
        judge: &'a mut J,
        goal: Goal,
        plan: Plan,
        meter: &mut Meter,
    ) -> Result<Self> {
        let best = RatedPlan {
            cost: candidates.cost(&plan),
            chance: judge.chance(candidates, &plan, meter)?,
            plan,
        };
        Ok(Self { candidates, judge, goal, best })
    }

    /// Returns whether it is the new best.
    pub fn consider(&mut self, plan: &[usize], chance: Chance) -> bool {
        let rated = RatedPlan { plan: plan.to_vec(), cost: self.candidates.cost(plan), chance };
        let is_better = self.goal.prefers(&rated, &self.best);
        if is_better {
            self.best = rated;
        }
        is_better
    }

    /// Takes the best gain for the money while any is affordable, leaving out what is `barred`. A
    /// higher level costs the difference. Returns whether that led to a new best.
    pub fn fill(
        &mut self,
        mut plan: Plan,
        barred: impl Fn(usize) -> bool,
        meter: &mut Meter,
    ) -> Result<bool> {
        let (candidates, mut is_better) = (self.candidates, false);
        loop {
            meter.spend(candidates.offers.len() * (5 + plan.len()))?;
            let spent = candidates.cost(&plan);
            let extra = |offer: usize| {
                candidates.offers[offer].cost
                    - candidates
                        .rival(&plan, offer)
                        .map_or(0.0, |rival| candidates.offers[rival].cost)
            };
            let is_open = |&offer: &usize| {
                !plan.contains(&offer) && !barred(offer) && self.goal.affords(spent + extra(offer))
            };
            let open: Vec<_> = (0..candidates.offers.len()).filter(is_open).collect();
            let (chance, gains) = self.judge.gains(candidates, &plan, &open, meter)?;
            is_better |= self.consider(&plan, chance);
            let mut choice = None;
            for (&offer, gain) in
                open.iter().zip(gains).filter(|&(_, gain)| gain > ROUNDING * chance.smaller())
            {
                let worth = gain / extra(offer).max(LEAST_COST);
                if choice.is_none_or(|(_, best)| worth > best * (1.0 + TIE)) {
                    choice = Some((offer, worth));
                }
            }
            match choice {
                Some((offer, _)) if !self.goal.is_met(chance) => {
                    plan = candidates.with(&plan, offer)
                }
                _ => return Ok(is_better),
            }
        }
    }

    /// Gives up one purchase, or one level of it, and spends the money anew, while that helps.
    pub fn exchange(&mut self, meter: &mut Meter) -> Result<()> {
        let candidates = self.candidates;
        let mut position = 0;
        while let Some(&given_up) = self.best.plan.get(position) {
            let mut rest = self.best.plan.clone();
            rest.remove(position);
            let is_level =
                |offer: usize| offer == given_up || candidates.rival(&[given_up], offer).is_some();
            let cost = |offer: usize| candidates.offers[offer].cost;
            let lower = (0..candidates.offers.len())
                .filter(|&offer| is_level(offer) && cost(offer) < cost(given_up));
            let stepped_down = lower
                .max_by(|&a, &b| cost(a).total_cmp(&cost(b)))
                .map(|lower| candidates.with(&rest, lower));
            let mut is_better = false;
            for start in stepped_down.into_iter().chain([rest]) {
                is_better = is_better || self.fill(start, is_level, meter)?;
            }
            position = if is_better { 0 } else { position + 1 };
        }
        Ok(())
    }

    /// Starts afresh from each of `seeds`, which the greedy choice may never reach.
    pub fn restart(
        &mut self,
        seeds: impl IntoIterator<Item = usize>,
        meter: &mut Meter,
    ) -> Result<()> {
        for seed in seeds {
            if self.goal.affords(self.candidates.offers[seed].cost)
                && !self.best.plan.contains(&seed)
                && self.fill(vec![seed], |_| false, meter)?
            {
                self.exchange(meter)?;
            }
        }
        Ok(())
    }

    /// Drops what adds nothing.
    pub fn trim(&mut self, meter: &mut Meter) -> Result<()> {
        for position in (0..self.best.plan.len()).rev() {
            let mut rest = self.best.plan.clone();
            rest.remove(position);
            let chance = self.judge.chance(self.candidates, &rest, meter)?;
            if !self.consider(&rest, chance) && chance == self.best.chance {
                self.best = RatedPlan { cost: self.candidates.cost(&rest), plan: rest, chance };
            }
        }
        Ok(())
    }
}
