//! The cover that suits a scenario, tightened round by round.

use super::staircase::Staircase;
use super::tightening::Tightening;
use crate::Result;
use crate::error::within_limits;
use crate::model::{Bounds, Chance, OneFactor};
use crate::run::{Control, Meter};
use crate::service::Case;

pub(crate) enum Covering {
    Events(Box<Tightening>),
    Factor(Box<Staircase>),
}

impl Covering {
    /// The scenario is discrete, or has one common factor. `rest` is as for a [`Tightening`].
    pub fn new(case: Case, rest: f64, control: &Control) -> Result<Self> {
        Ok(match OneFactor::of(&case) {
            Some(factor) => Self::Factor(Box::new(Staircase::new(case, factor, rest, control)?)),
            None => Self::Events(Box::new(Tightening::new(case, rest, control)?)),
        })
    }

    /// The number of rounds and the rest, which give the same covering again.
    pub fn history(&self) -> (u32, f64) {
        match self {
            Self::Events(own) => (own.rounds, own.rest),
            Self::Factor(own) => (own.rounds, own.rest),
        }
    }

    pub fn is_tight(&self) -> bool {
        match self {
            Self::Events(own) => own.is_tight,
            Self::Factor(own) => own.is_tight,
        }
    }

    /// Whether the next round is the first, or takes no more than `most`.
    pub fn affords(&self, most: f64) -> bool {
        self.history().0 == 0 || self.work() <= most
    }

    fn work(&self) -> f64 {
        match self {
            Self::Events(own) => own.work(),
            Self::Factor(own) => Tightening::work_of(own.rounds, own.case().component_count()),
        }
    }

    pub fn round(&mut self, control: &Control) -> Result<()> {
        match self {
            Self::Events(own) => own.round(control),
            Self::Factor(own) => own.round(control),
        }
    }

    pub fn upper_bound(&self) -> Bounds {
        match self {
            Self::Events(own) => own.cover.upper_bound(),
            Self::Factor(own) => own.upper_bound(),
        }
    }

    /// What it proves, with no more effort on the lower side than `is_enough` asks for.
    pub fn bounds(
        &mut self,
        known: Bounds,
        is_enough: impl Fn(Bounds) -> bool,
        control: &Control,
    ) -> Result<Bounds> {
        let (bounds, work) = (known.within(self.upper_bound()), self.work());
        match self {
            Self::Events(own) => own.bounds(known, is_enough, control),
            Self::Factor(_) if is_enough(bounds) => Ok(bounds),
            Self::Factor(own) => Ok(bounds.within(own.lower_bound(work, control)?)),
        }
    }
}

/// An upper bound under any correlation, from rounds of up to `most` work.
///
/// Each way through a stage's chain needs some signals to be weak, which has at most the product of
/// their Hölder ceilings. Those that it needs to be strong are left out.
pub(crate) fn by_holder(case: &Case, most: f64, control: &Control) -> Result<Bounds> {
    if !case.signals.known.is_empty() {
        return Ok(Bounds::NONE);
    }
    let meter = &mut Meter::with_budget(control, most);
    let Some(ceilings) = within_limits(case.holder_ceilings(meter))? else {
        return Ok(Bounds::NONE);
    };
    let apart = case.with_scenario(case.with_events(ceilings.clone(), Default::default())?);
    let Some(tightening) = within_limits(Tightening::first(apart, most, control))? else {
        return Ok(Bounds::NONE);
    };
    let weight = |event: usize| match case.signals.drives(event) {
        true => Chance { up: 1.0, ..ceilings[event] },
        false => ceilings[event],
    };
    let sums = &mut Vec::new();
    let down: f64 = tightening.cover.stages().map(|own| own.1.failing_weight(weight, sums)).sum();
    let worst = Chance::failing((down * (1.0 + 1e-9) + f64::MIN_POSITIVE).min(1.0));
    Ok(Bounds { worst, ..Bounds::NONE })
}
