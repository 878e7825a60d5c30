//! Tells how good some probabilities are, and how each component could help.

use fearless_simd::dispatch;

use super::candidates::{Candidates, improvement};
use crate::Result;
use crate::exact::diagram::Diagram;
use crate::model::Chance;
use crate::run::{Meter, VectorPath};

/// Scenarios that are best judged together.
pub(super) const BATCH: usize = 8;

pub(super) struct Verdict {
    pub chance: Chance,
    /// By event.
    pub slopes: Vec<f64>,
}

pub(super) trait Judge {
    fn judge(&mut self, scenarios: &[Vec<Chance>], meter: &mut Meter) -> Result<Vec<Verdict>>;

    fn verdict(
        &mut self,
        candidates: &Candidates,
        plan: &[usize],
        meter: &mut Meter,
    ) -> Result<Verdict> {
        Ok(self.judge(&[candidates.chances(plan)], meter)?.swap_remove(0))
    }

    /// The network's chance under each plan.
    fn chances(
        &mut self,
        candidates: &Candidates,
        plans: &[Vec<usize>],
        meter: &mut Meter,
    ) -> Result<Vec<Chance>> {
        let mut chances = Vec::new();
        for plans in plans.chunks(BATCH) {
            let scenarios: Vec<_> = plans.iter().map(|plan| candidates.chances(plan)).collect();
            chances
                .extend(self.judge(&scenarios, meter)?.into_iter().map(|verdict| verdict.chance));
        }
        Ok(chances)
    }

    /// The plan's chance, and what each of `offers` would add to it alone. One pass serves all that
    /// change a single component.
    fn gains(
        &mut self,
        candidates: &Candidates,
        plan: &[usize],
        offers: &[usize],
        meter: &mut Meter,
    ) -> Result<(Chance, Vec<f64>)> {
        let (Verdict { chance, slopes }, stock) =
            (self.verdict(candidates, plan, meter)?, candidates.stock(plan));
        let bundles = offers.iter().filter(|&&offer| candidates.offers[offer].changes.len() > 1);
        let plans: Vec<_> = bundles.map(|&offer| candidates.with(plan, offer)).collect();
        let mut bundled = self.chances(candidates, &plans, meter)?.into_iter();
        meter.spend(10 * offers.len())?;
        let gain = |&offer: &usize| match &candidates.offers[offer].changes[..] {
            [change] => stock.relief(change) * slopes[change.event],
            _ => bundled.next().map_or(0.0, |after| improvement(chance, after).max(0.0)),
        };
        Ok((chance, offers.iter().map(gain).collect()))
    }
}

pub(super) struct Compiled {
    diagram: Diagram,
    scratch: Vec<f64>,
}

impl Compiled {
    pub fn new(diagram: Diagram) -> Self {
        Self { diagram, scratch: Vec::new() }
    }

    #[inline(always)]
    fn lanes<const N: usize>(
        &mut self,
        scenarios: &[Vec<Chance>],
        meter: &mut Meter,
    ) -> Result<Vec<Verdict>> {
        let mut slopes = vec![vec![0.0; scenarios[0].len()]; scenarios.len()];
        let chance = |lane: usize, event: usize| scenarios[lane.min(scenarios.len() - 1)][event];
        let chances =
            self.diagram.effects::<N>(chance, &mut self.scratch, meter, |event, effects| {
                slopes
                    .iter_mut()
                    .zip(effects)
                    .for_each(|(slopes, effect)| slopes[event] = effect.slope);
            })?;
        Ok(chances
            .into_iter()
            .zip(slopes)
            .map(|(chance, slopes)| Verdict { chance, slopes })
            .collect())
    }
}

impl Judge for Compiled {
    fn judge(&mut self, scenarios: &[Vec<Chance>], meter: &mut Meter) -> Result<Vec<Verdict>> {
        meter.spend(scenarios.iter().map(|scenario| 200 + 5 * scenario.len()).sum())?;
        if scenarios.len() > 2 && meter.control().reserve(self.diagram.effects_bytes(BATCH)).is_ok()
        {
            return dispatch!(VectorPath::best().level, _ => self.lanes::<BATCH>(scenarios, meter));
        }
        meter.control().reserve(self.diagram.effects_bytes(1))?;
        let mut verdicts = Vec::new();
        for scenario in scenarios.chunks(1) {
            verdicts.extend(self.lanes::<1>(scenario, meter)?);
        }
        Ok(verdicts)
    }
}
