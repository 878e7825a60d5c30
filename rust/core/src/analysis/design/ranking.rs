//! What each offer would gain alone, with the work on the network shared (Dotson 1974, 5.2).

use super::candidates::{Candidates, Offer};
use super::failed_states::FailedStates;
use super::judge::{Compiled, Judge};
use super::require_independence;
use crate::analysis::family::exactly;
use crate::analysis::{Method, Request};
use crate::error::within_limits;
use crate::exact::diagram::Diagram;
use crate::model::Chance;
use crate::run::{Control, Meter};
use crate::sampling::{Moments, length};
use crate::service::Case;
use crate::{Error, Result};

/// New links widen the frontier, so many are compiled a few at a time.
const TOGETHER: usize = 4;
/// Compiling takes about this much work for each node of a diagram, and for finding an order.
const NODE_WORK: f64 = 100.0;
const ORDER_WORK: f64 = 1e6;
const BATCHES: usize = 8;

pub struct Gains {
    pub before: Chance,
    /// For each offer: the gain, its standard error, and the unreliability after it.
    pub offers: Vec<[f64; 3]>,
    /// The failed states that were drawn; none if it is exact.
    pub states: Option<u64>,
}

pub fn gains(case: &Case, offers: &[Offer], request: &Request, control: &Control) -> Result<Gains> {
    let candidates = Candidates::new(&case.events, offers)?;
    match exactly(request.method, control, |budget, control| {
        exact(case, &candidates, request.method, budget, control)
    })? {
        Some(gains) => Ok(gains),
        None => sampled(case, &candidates, request, control),
    }
}

fn exact(
    case: &Case,
    candidates: &Candidates,
    method: Method,
    budget: f64,
    control: &Control,
) -> Result<Gains> {
    let (meter, all) = (&mut Meter::new(control), Vec::from_iter(0..candidates.offers.len()));
    let plain = Diagram::of_events(case, &[], budget, meter)?;
    let apart = all.len() as f64 * (ORDER_WORK + NODE_WORK * plain.node_count() as f64);
    let mut gains = Gains {
        before: Compiled::new(plain).verdict(candidates, &[], meter)?.chance,
        offers: Vec::new(),
        states: None,
    };
    let mut add = |offers: &[usize], budget: f64| -> Result<()> {
        let mut judge = Compiled::new(Diagram::of_events(
            case,
            &candidates.variables(offers.iter().copied()),
            budget,
            meter,
        )?);
        let after = judge.chances(
            candidates,
            &offers.iter().map(|&offer| vec![offer]).collect::<Vec<_>>(),
            meter,
        )?;
        let (_, own) = judge.gains(candidates, &[], offers, meter)?;
        gains
            .offers
            .extend(own.into_iter().zip(after).map(|(gain, after)| [gain, 0.0, after.down]));
        Ok(())
    };
    if within_limits(add(&all, budget.min(apart)))?.is_none() {
        if method == Method::Auto && apart > budget / 2.0 {
            return Err(Error::over_budget());
        }
        all.chunks(TOGETHER).try_for_each(|offers| {
            within_limits(add(offers, budget / 10.0))?
                .map_or_else(|| offers.chunks(1).try_for_each(|offer| add(offer, budget)), Ok)
        })?;
    }
    Ok(gains)
}

fn sampled(
    case: &Case,
    candidates: &Candidates,
    request: &Request,
    control: &Control,
) -> Result<Gains> {
    require_independence(case)?;
    let (meter, all) = (&mut Meter::new(control), Vec::from_iter(0..candidates.offers.len()));
    let mut states = FailedStates::new(
        &case.marginal,
        &candidates.variables(all.iter().copied()),
        request,
        control,
    )?;
    let (rows, count) = (states.row_count(), states.state_count());
    let (mut before, mut terms) = (Moments::default(), vec![Moments::default(); all.len()]);
    let batches = BATCHES.min(rows);
    for batch in 0..batches {
        states.in_use = batch * rows / batches..(batch + 1) * rows / batches;
        let (chance, gains) = states.gains(candidates, &[], &all, meter)?;
        // Batches differ in size by a row at most, and the last row may be short.
        let weight = (states.in_use.len() * batches) as f64 / rows as f64;
        before.add(weight * chance.down);
        terms.iter_mut().zip(gains).for_each(|(terms, gain)| terms.add(weight * gain));
    }
    let one_state = before.mean / count.max(1) as f64;
    let row = |terms: &Moments| {
        let counted = (terms.mean + one_state).sqrt() * one_state.sqrt();
        [
            terms.mean,
            length([terms.std_error().max(counted), one_state]),
            (before.mean - terms.mean).max(0.0),
        ]
    };
    Ok(Gains {
        before: Chance::failing(before.mean),
        offers: terms.iter().map(row).collect(),
        states: Some(count),
    })
}
