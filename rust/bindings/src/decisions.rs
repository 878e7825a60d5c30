//! Upgrades, and confidence from tests.

use netrel_core::design::{self, Change, Goal, Offer, Purchase, Strategy};
use netrel_core::{Beliefs, Chance, Request, Sampled, Step};
use pyo3::prelude::*;

use crate::question::PyQuestion;
use crate::reliability::PyRequest;
use crate::run::PyLimits;

/// Its cost, and for each change the event, its chances of being down and up, and if it is a spare.
type PyOffer = (f64, Vec<(usize, f64, f64, bool)>);
type Sides = (f64, f64);

fn offers(offers: Vec<PyOffer>) -> Vec<Offer> {
    let change =
        |(event, down, up, is_spare)| Change { event, chance: Chance { down, up }, is_spare };
    offers
        .into_iter()
        .map(|(cost, changes)| Offer { cost, changes: changes.into_iter().map(change).collect() })
        .collect()
}

fn sides(chance: Chance) -> Sides {
    (chance.down, chance.up)
}

/// The steps, the chance before them, the bound, the states drawn and the warnings.
type PyPurchase = (Vec<(usize, Sides)>, Sides, Option<f64>, Option<u64>, Vec<String>);

/// A goal is a target, or else a budget. The strategy is its name, and any order that it follows.
#[pyfunction]
pub fn reinforce(
    py: Python<'_>,
    question: &PyQuestion,
    market: Vec<PyOffer>,
    goals: Vec<(bool, f64)>,
    strategy: (String, Vec<usize>),
    request: PyRequest,
    limits: &PyLimits,
) -> PyResult<Vec<PyPurchase>> {
    let case = question.case()?;
    let (request, market) = (Request::try_from(request)?, offers(market));
    let goals: Vec<_> = goals
        .into_iter()
        .map(|(is_target, value)| if is_target { Goal::Target(value) } else { Goal::Budget(value) })
        .collect();
    let strategy = match strategy.0.as_str() {
        "gradient" => Strategy::Gradient,
        "burtin-pittel" => Strategy::BurtinPittel,
        "importance" => Strategy::InOrder(strategy.1),
        _ => Strategy::Best,
    };
    let found = limits.run(py, |control| {
        design::reinforce(&case, &market, &goals, &strategy, &request, control)
    })?;
    let wrap = |Purchase { steps, before, bound, states, warnings }| {
        (
            steps.into_iter().map(|(offer, chance)| (offer, sides(chance))).collect(),
            sides(before),
            bound,
            states,
            warnings,
        )
    };
    Ok(found.into_iter().map(wrap).collect())
}

#[pyfunction]
pub fn gains(
    py: Python<'_>,
    question: &PyQuestion,
    market: Vec<PyOffer>,
    request: PyRequest,
    limits: &PyLimits,
) -> PyResult<(f64, Vec<[f64; 3]>, Option<u64>)> {
    let case = question.case()?;
    let (request, market) = (Request::try_from(request)?, offers(market));
    let found = limits.run(py, |control| design::gains(&case, &market, &request, control))?;
    Ok((found.before.down, found.offers, found.states))
}

/// The position of an unknown, a known chance, or the probability of a repair.
#[derive(FromPyObject)]
pub enum PyStep {
    Unknown(usize),
    Known(Sides),
    Repair(f64),
}

/// The centre and whether it is exact, the mean and its error, the bins, the draws, the warnings.
type PyConfidence = (Sides, bool, Sides, f64, Vec<(f64, f64, u64)>, u64, Vec<String>);

#[pyfunction]
pub fn confidence(
    py: Python<'_>,
    question: &PyQuestion,
    unknowns: Vec<[f64; 2]>,
    histories: Vec<(usize, Vec<PyStep>)>,
    request: PyRequest,
    limits: &PyLimits,
) -> PyResult<PyConfidence> {
    let case = question.case()?;
    let step = |step| match step {
        PyStep::Unknown(index) => Step::Unknown(index),
        PyStep::Known((down, up)) => Step::Known(Chance { down, up }),
        PyStep::Repair(share) => Step::Repair(share),
    };
    let histories =
        histories.into_iter().map(|(event, steps)| (event, steps.into_iter().map(step).collect()));
    let (request, beliefs) =
        (Request::try_from(request)?, Beliefs { unknowns, histories: histories.collect() });
    let Sampled { found, samples, warnings } =
        limits.run(py, |control| netrel_core::confidence(&case, &beliefs, &request, control))?;
    Ok((
        sides(found.centre),
        found.is_compiled,
        sides(found.mean),
        found.std_error,
        found.bins,
        samples,
        warnings,
    ))
}
