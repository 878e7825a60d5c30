//! The expected loss and its make-up, put together from what a method found.

use super::Backbone;
use super::plan::Route;
use super::request::Request;
use super::scores::Reading;
use super::states::{Damage, Ledger};
use crate::sampling::{Precision, Tally};

/// With fewer samples that lose traffic, a standard error describes the estimate poorly.
const FEW_LOSSES: u64 = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amount {
    pub value: f64,
    pub std_error: f64,
}

/// States with the same loss, or nearly so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub loss: f64,
    pub probability: f64,
    /// Over any set of bands, these add in quadrature to a limit on the standard error.
    pub spread: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FailureState {
    /// All that are down, by whatever cause.
    pub components: Vec<u32>,
    pub groups: Vec<u32>,
    pub probability: f64,
    pub loss: f64,
}

/// The distribution of the loss, without the states that lose nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tail {
    pub estimated: Vec<Band>,
    /// The probability of states that the estimate may well have missed.
    pub unseen: f64,
    /// Of the examined states alone.
    pub certain: Vec<Band>,
    /// At least the probability of the other states.
    pub unexamined: f64,
    /// At least their part of the expected loss.
    pub unexamined_loss: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrafficLoss {
    pub expected: Amount,
    /// Certain.
    pub bounds: [f64; 2],
    /// The value of all demands.
    pub offered: f64,
    /// Whether `expected` and `demands` are exact. The rest may be estimated even so.
    pub exact: bool,
    pub method: &'static str,
    pub examined: usize,
    pub samples: u64,
    pub converged: bool,
    pub warnings: Vec<String>,
    pub demands: Vec<Amount>,
    pub routes: Vec<Route>,
    /// Each component's share of the loss. Those that are down in a state share its loss equally.
    pub shares: Vec<Amount>,
    /// Those that add most to the expected loss, of the examined ones.
    pub states: Vec<FailureState>,
    pub tail: Tail,
}

/// The expected loss of each demand, found without going through states.
pub(super) struct Totals {
    pub method: &'static str,
    pub demands: Vec<Amount>,
    pub bounds: [f64; 2],
    pub samples: u64,
    pub warnings: Vec<String>,
}

pub(super) struct Sample {
    pub tally: Tally,
    /// As in [`Reading`].
    pub scale: f64,
    /// Whether it was drawn from outside the examined states, which then add to it.
    pub is_of_remainder: bool,
}

/// What a method learnt from states.
pub(super) struct Findings {
    pub method: &'static str,
    pub ledger: Ledger,
    pub unexamined: f64,
    pub bounds: [f64; 2],
    pub sample: Option<Sample>,
    /// Why it ended before its target, if it did.
    pub stop: Option<String>,
    /// What the estimate leaves out, if anything.
    pub omission: Option<String>,
}

/// Whether half the width of `bounds` is within a relative error.
pub(super) fn are_tight([low, high]: [f64; 2], rel_error: f64) -> bool {
    high <= low * (1.0 + 2.0 * rel_error)
}

impl Amount {
    pub(super) fn exactly(value: f64) -> Self {
        Self { value, std_error: 0.0 }
    }

    pub(super) fn plus(self, known: f64) -> Self {
        Self { value: self.value + known, ..self }
    }

    /// Nothing within certain bounds has a deviation above half their width.
    pub(super) fn within(self, [low, high]: [f64; 2]) -> Self {
        let std_error = self.std_error.min((high - low) / 2.0);
        Self { value: self.value.max(low).min(high), std_error }
    }

    pub(super) fn precision(self, is_trusted: bool) -> Precision {
        Precision::of_mean(self.value, self.std_error, is_trusted)
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, std_error: self.std_error * factor }
    }
}

impl Findings {
    pub fn new(method: &'static str, backbone: &Backbone, ledger: Ledger, unexamined: f64) -> Self {
        let bounds = ledger.bounds(backbone, unexamined);
        Self { method, ledger, unexamined, bounds, sample: None, stop: None, omission: None }
    }

    fn reading(&self, offered: f64) -> Option<Reading<'_>> {
        let sample = self.sample.as_ref()?;
        Some(Reading { tally: &sample.tally, scale: sample.scale, offered })
    }

    /// The examined states, if they are part of the estimate.
    fn counted(&self) -> Option<&Ledger> {
        self.sample.as_ref().is_none_or(|sample| sample.is_of_remainder).then_some(&self.ledger)
    }

    pub fn has_few_losses(&self) -> bool {
        self.sample.as_ref().is_some_and(|sample| sample.tally.series[0].positive < FEW_LOSSES)
    }

    fn is_complete(&self) -> bool {
        self.unexamined == 0.0 && self.sample.is_none()
    }

    fn tail(&self, backbone: &Backbone) -> Tail {
        let band =
            |(&loss, &probability)| Band { loss: f64::from_bits(loss), probability, spread: 0.0 };
        let mut certain: Vec<_> = self.ledger.distribution.iter().map(band).collect();
        let reading = self.reading(backbone.plan.offered);
        let mut estimated = if self.counted().is_some() { certain.clone() } else { Vec::new() };
        estimated.extend(reading.iter().flat_map(|reading| reading.bands(backbone.parts())));
        for bands in [&mut certain, &mut estimated] {
            bands.sort_by(|a, b| a.loss.total_cmp(&b.loss));
        }
        Tail {
            estimated,
            unseen: reading.map_or(self.unexamined, |reading| reading.unseen()),
            certain,
            unexamined: self.unexamined,
            unexamined_loss: self.bounds[1] - self.ledger.loss,
        }
    }

    fn costliest(&self, backbone: &Backbone) -> Vec<FailureState> {
        let described = self.ledger.costliest.iter().map(|costly| {
            let mut damage = Damage::default();
            backbone.events.resolve(&costly.state, &mut damage);
            let groups = backbone.events.groups_in(&damage);
            let (probability, loss) = (costly.probability, costly.loss);
            FailureState { components: damage.components, groups, probability, loss }
        });
        described.collect()
    }

    /// The expected loss, that of each demand, and each component's share.
    fn amounts(&self, backbone: &Backbone) -> (Amount, Vec<Amount>, Vec<Amount>) {
        let (plan, reading) = (&backbone.plan, self.reading(backbone.plan.offered));
        let gap = if self.is_complete() { 0.0 } else { self.bounds[1] - self.bounds[0] };
        // Without a sample there is only the lower bound, and the truth is within the gap.
        let unsampled =
            |most: f64| Amount { value: 0.0, std_error: gap.min(self.unexamined * most) };
        let raw = reading
            .map_or(Amount { value: 0.0, std_error: gap }, |reading| reading.total())
            .plus(self.counted().map_or(0.0, |ledger| ledger.loss));
        let expected = if reading.is_some() { raw.within(self.bounds) } else { raw };
        let part = |part: usize, most: f64, ceiling: f64| {
            let known = self.counted().and_then(|ledger| ledger.parts.get(part)).unwrap_or(&0.0);
            let amount = reading.map_or(unsampled(most), |reading| reading.part(part, most));
            Amount { value: amount.value + known, std_error: amount.std_error.min(ceiling) }
        };
        let over_raw = |amount: Amount| match raw.value {
            0.0 => Amount::default(),
            total => Amount { value: amount.value / total, std_error: amount.std_error / total },
        };
        // The demands follow the total if that was moved onto a bound.
        let moved = if raw.value > 0.0 { expected.value / raw.value } else { 1.0 };
        let demands = plan.demands.iter().zip(&plan.ceilings).enumerate().map(
            |(index, (demand, &ceiling))| {
                let amount = part(index, demand.value(), ceiling);
                Amount { value: amount.value * moved, ..amount }
            },
        );
        let shares = (plan.demands.len()..backbone.parts())
            .map(|index| over_raw(part(index, plan.offered, raw.value)));
        (expected, demands.collect(), shares.collect())
    }

    /// Why the estimate cannot be relied on to the accuracy that was asked for.
    fn doubts(&self, expected: Amount, request: &Request) -> Vec<String> {
        let mut doubts = Vec::from_iter(self.omission.clone());
        let meets_target = expected.std_error <= request.rel_error * expected.value;
        let losses = self.sample.as_ref().map(|sample| sample.tally.series[0].positive);
        let is_counted_out = losses.is_some() && request.samples.is_some();
        if are_tight(self.bounds, request.rel_error) && !is_counted_out {
            return doubts;
        }
        doubts.extend(self.stop.clone());
        match losses {
            None => doubts.push("the value is only a lower bound: use the bounds".into()),
            Some(losses) if self.has_few_losses() && !meets_target => doubts.push(format!(
                "only {losses} samples lost traffic: use the interval, not the estimate"
            )),
            Some(_) => {}
        }
        doubts
    }

    pub fn into_answer(
        self,
        backbone: &Backbone,
        totals: Option<Totals>,
        request: &Request,
    ) -> TrafficLoss {
        let (expected, demands, shares) = self.amounts(backbone);
        let warnings = if self.is_complete() { Vec::new() } else { self.doubts(expected, request) };
        let mut answer = TrafficLoss {
            expected,
            bounds: self.bounds,
            offered: backbone.plan.offered,
            exact: self.is_complete(),
            method: if self.is_complete() { "enumeration" } else { self.method },
            examined: self.ledger.states,
            samples: self.sample.as_ref().map_or(0, |sample| sample.tally.samples),
            converged: warnings.is_empty(),
            warnings,
            demands,
            routes: Vec::new(),
            shares,
            states: self.costliest(backbone),
            tail: self.tail(backbone),
        };
        match totals {
            Some(totals) if !answer.exact => answer.adopt(totals),
            _ if answer.exact => answer.bounds = [expected.value; 2],
            _ => {}
        }
        let plan = &backbone.plan;
        answer.demands = in_given_order(&answer.demands, &plan.positions);
        answer.routes = in_given_order(&plan.routes, &plan.positions);
        answer
    }
}

impl TrafficLoss {
    fn adopt(&mut self, totals: Totals) {
        let value = totals.demands.iter().fold(0.0, |sum, demand| sum + demand.value);
        // Demands between the same nodes share an estimate, so errors are added as they are.
        let std_error = totals.demands.iter().fold(0.0, |sum, demand| sum + demand.std_error);
        let is_rough = !self.converged && value > 0.0;
        self.expected = Amount { value, std_error };
        self.exact = totals.samples == 0;
        self.bounds = if self.exact { [value; 2] } else { totals.bounds };
        self.samples += totals.samples;
        self.converged = totals.warnings.is_empty();
        (self.method, self.demands, self.warnings) =
            (totals.method, totals.demands, totals.warnings);
        if is_rough {
            self.warnings.push(
                "the shares, the states and the tail are less accurate than the expected loss"
                    .into(),
            );
        }
    }
}

fn in_given_order<T: Clone + Default>(items: &[T], positions: &[usize]) -> Vec<T> {
    let mut restored = vec![T::default(); items.len()];
    items.iter().zip(positions).for_each(|(item, &position)| restored[position] = item.clone());
    restored
}
