//! What can be bought, and what it does to the components.

use crate::model::{Chance, EventId};
use crate::{Error, Result};

/// Costs such as 0.1 and 0.2 fit a budget of 0.3.
const COST_ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub event: EventId,
    pub chance: Chance,
    /// A spare works beside what is there. Otherwise it takes its place, and excludes others that do.
    pub is_spare: bool,
}

#[derive(Clone, Debug)]
pub struct Offer {
    pub cost: f64,
    /// Only spares come several at a time.
    pub changes: Vec<Change>,
}

/// Offers by position, in the order in which they were taken.
pub(super) type Plan = Vec<usize>;

pub(super) struct Candidates<'a> {
    pub base: &'a [Chance],
    pub offers: &'a [Offer],
}

pub(super) fn fits(cost: f64, budget: f64) -> bool {
    cost <= budget * (1.0 + COST_ROUNDING)
}

/// How much less likely `after` is to be down, taken from the side that has the digits.
pub(super) fn improvement(before: Chance, after: Chance) -> f64 {
    if before.down < after.up { before.down - after.down } else { after.up - before.up }
}

/// Orders chances, whichever side is tiny.
pub(super) fn odds(chance: Chance) -> f64 {
    chance.down / chance.up
}

impl<'a> Candidates<'a> {
    pub fn new(base: &'a [Chance], offers: &'a [Offer]) -> Result<Self> {
        let is_valid = |offer: &Offer| {
            offer.cost >= 0.0
                && !offer.changes.is_empty()
                && offer.changes.iter().all(|change| change.event < base.len())
        };
        if !offers.iter().all(is_valid) {
            return Err(Error::Input("an upgrade has no cost or no component".into()));
        }
        Ok(Self { base, offers })
    }

    /// Marks the events that some of these offers change.
    pub fn variables(&self, offers: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut is_variable = vec![false; self.base.len()];
        offers
            .into_iter()
            .flat_map(|offer| &self.offers[offer].changes)
            .for_each(|change| is_variable[change.event] = true);
        is_variable
    }

    pub fn cost(&self, plan: &[usize]) -> f64 {
        plan.iter().map(|&offer| self.offers[offer].cost).sum()
    }

    pub fn replaces(&self, offer: usize) -> Option<EventId> {
        self.offers[offer]
            .changes
            .first()
            .filter(|change| !change.is_spare)
            .map(|change| change.event)
    }

    /// The other level of the same component that the plan holds.
    pub fn rival(&self, plan: &[usize], offer: usize) -> Option<usize> {
        let event = self.replaces(offer)?;
        plan.iter().copied().find(|&held| self.replaces(held) == Some(event))
    }

    /// The plan with `offer`, in place of any rival.
    pub fn with(&self, plan: &[usize], offer: usize) -> Plan {
        let rival = self.rival(plan, offer);
        plan.iter().copied().filter(|&held| Some(held) != rival).chain([offer]).collect()
    }

    pub fn stock(&self, plan: &[usize]) -> Stock {
        let mut stock =
            Stock { own: self.base.to_vec(), spares: vec![Chance::DOWN; self.base.len()] };
        for change in plan.iter().flat_map(|&offer| &self.offers[offer].changes) {
            (stock.own[change.event], stock.spares[change.event]) = stock.after(change);
        }
        stock
    }

    pub fn chances(&self, plan: &[usize]) -> Vec<Chance> {
        let Stock { own, spares } = self.stock(plan);
        own.into_iter().zip(spares).map(|(own, spare)| own.or(spare)).collect()
    }

    /// Every spare, and the best level of everything.
    pub fn everything(&self) -> Plan {
        let mut plan = Plan::from_iter(0..self.offers.len());
        plan.sort_by(|&a, &b| {
            odds(self.offers[a].changes[0].chance)
                .total_cmp(&odds(self.offers[b].changes[0].chance))
        });
        let mut is_replaced = vec![false; self.base.len()];
        plan.retain(|&offer| {
            self.replaces(offer)
                .is_none_or(|event| !std::mem::replace(&mut is_replaced[event], true))
        });
        plan
    }
}

/// By event, the component in use and its spares.
pub(super) struct Stock {
    own: Vec<Chance>,
    spares: Vec<Chance>,
}

impl Stock {
    /// A replacement that is worse is not put in.
    fn after(&self, change: &Change) -> (Chance, Chance) {
        let (own, spare) = (self.own[change.event], self.spares[change.event]);
        match change.is_spare {
            true => (own, spare.or(change.chance)),
            false if odds(change.chance) < odds(own) => (change.chance, spare),
            false => (own, spare),
        }
    }

    pub fn chance(&self, event: EventId) -> Chance {
        self.own[event].or(self.spares[event])
    }

    /// How much less likely the change makes its component to be down.
    pub fn relief(&self, change: &Change) -> f64 {
        let (own, spare) = self.after(change);
        improvement(self.chance(change.event), own.or(spare)).max(0.0)
    }
}
