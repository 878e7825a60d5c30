//! The probability that every sink decodes when components fail at random.
//!
//! A further failure can undo a cancellation, so decoding is not monotone, and neither cuts nor
//! paths describe it. States are enumerated by their number of failures instead, and those with
//! too many to enumerate are sampled on that condition, which keeps rare failures within reach.

mod events;
mod remainder;
mod strata;

use events::{Events, Judge};
use remainder::Remainder;
use strata::Strata;

use super::Code;
use crate::analysis::{Answer, Method, Request};
use crate::error::within_limits;
use crate::model::{Bounds, Chance};
use crate::run::{Control, Meter, Streams};
use crate::sampling::{Run, Sampler, Target};
use crate::service::Case;
use crate::topology::EdgeId;
use crate::{Error, Result};

/// The work that `auto` gives to an exact answer, and to enumeration when it is going to sample.
const EXACT_WORK: f64 = 3e9;
const HEAD_START_WORK: f64 = 1e8;
/// Without a time limit, about a day.
const MOST_WORK: f64 = 1e14;

/// `edges` gives the model's edge for each edge of the code's session.
pub fn decoding_reliability(
    code: &Code,
    case: &Case,
    edges: &[EdgeId],
    request: &Request,
    control: &Control,
) -> Result<Answer> {
    let events = Events::new(code, case, edges)?;
    let untimed = control.untimed();
    let judge = Judge::new(&events, &mut Meter::new(&untimed))?;
    let mut strata = Strata::new(&judge, &untimed)?;
    let affordable = |most: f64, share| most.min(control.work_in(share));
    match request.method {
        Method::Exact | Method::Enumeration if events.has_signals() => {
            let message = "Gaussian signals cannot be enumerated: use method \"sampling\".";
            return Err(Error::Input(message.into()));
        }
        Method::Exact | Method::Enumeration => {
            let budget = affordable(MOST_WORK, 2.0);
            let explained =
                |error: Error| error.explained("Enumeration", "Use method \"sampling\"");
            strata.extend(affordable(HEAD_START_WORK, 0.1), control).map_err(explained)?;
            strata.finish_within(budget, control).map_err(explained)?;
            if !strata.is_exact() {
                return Err(explained(Error::over_budget()));
            }
        }
        _ if events.has_signals() => {}
        Method::Auto => {
            let outcome = strata
                .extend(affordable(HEAD_START_WORK, 0.1), control)
                .and_then(|()| strata.finish_within(affordable(EXACT_WORK, 0.2), control));
            within_limits(outcome)?;
        }
        Method::Sampling => {
            strata.cover_single_failures(affordable(HEAD_START_WORK, 0.1), &untimed)?
        }
        _ => return Err(Error::Input("this method cannot serve a code: use \"auto\"".into())),
    }
    let exact = Answer::exact(strata.known.normalized(), "enumeration");
    if strata.is_exact() {
        return Ok(exact);
    }
    let sampler = Remainder::new(&judge, &strata);
    let Request { rel_error, samples, seed, .. } = *request;
    let target =
        Target { rel_error, samples, work: f64::INFINITY, settled: Chance::UP, term: None };
    let mut run = Run::default();
    let mut warnings =
        Vec::from_iter(run.complete(&sampler, Streams::new(seed), &target, control)?);
    let estimate = sampler.estimate(&run.tally);
    if !estimate.meets(rel_error) {
        warnings.extend(estimate.doubt);
    }
    Ok(Answer {
        chance: estimate.chance,
        exact: false,
        std_error: estimate.std_error,
        law: Some(estimate.law),
        bounds: Bounds::from_masses(strata.known, strata.rest)
            .rounded_outwards(events.chances.len()),
        method: "stratified".into(),
        samples: run.tally.samples,
        converged: warnings.is_empty(),
        warnings,
        ..exact
    })
}
