//! The methods, and the choice among them.

mod cuts;
mod genetic;
mod monte_carlo;
mod ranked;
mod totals;

use ranked::Effort;

use super::Backbone;
use super::answer::{Findings, Totals, TrafficLoss};
use super::plan::Plan;
use super::request::{Method, Request, Routing};
use crate::error::within_limits;
use crate::exact::{AUTO_TIME_SHARE, auto_budget, full_budget};
use crate::model::Chance;
use crate::run::{Control, Streams};
use crate::sampling::{Precision, Run, Sampler, Tally, Target};
use crate::service::Case;
use crate::{Error, Result};

/// How many cuts `auto` falls back on when disconnection is too rare to be sampled.
const FALLBACK_CUTS: usize = 1000;

pub(super) fn answer<'a>(
    case: &'a Case,
    mut plan: Plan<'a>,
    request: &Request,
    control: &Control,
) -> Result<TrafficLoss> {
    let loses_by_cuts_alone = matches!(plan.routing, Routing::Any);
    if let Method::Cuts(_) = request.method {
        plan.without_limits();
    }
    let backbone = &Backbone::new(case, plan);
    let (findings, totals) = match request.method {
        _ if backbone.plan.ceiling() == 0.0 => {
            (Findings::new("enumeration", backbone, Default::default(), 0.0), None)
        }
        Method::Auto => automatic(backbone, request, control)?,
        Method::Exact => exactly(backbone, request, control)?,
        Method::Enumeration => (ranked::every_state(backbone, control)?, None),
        Method::RankedStates => (ranked::run(backbone, Effort::Plain, request, control)?, None),
        Method::MonteCarlo => (monte_carlo::run(backbone, request, control)?, None),
        Method::Cuts(count) => {
            (cuts::run(backbone, count, loses_by_cuts_alone, request, control)?, None)
        }
        Method::Genetic(evolution) => (genetic::run(backbone, evolution, request, control)?, None),
    };
    Ok(findings.into_answer(backbone, totals, request))
}

type Found = (Findings, Option<Totals>);

fn automatic(backbone: &Backbone, request: &Request, control: &Control) -> Result<Found> {
    let early = control.for_share(AUTO_TIME_SHARE);
    let mut totals =
        within_limits(totals::exactly(backbone, auto_budget(control), &early))?.flatten();
    if totals.is_none() {
        totals = totals::pair_by_pair(backbone, request, &control.for_share(AUTO_TIME_SHARE))?;
    }
    if let Some(totals) = totals {
        return explained(backbone, totals, request, control);
    }
    let has_fallback = matches!(backbone.plan.routing, Routing::Any);
    let early = control.for_share(if has_fallback { 0.9 } else { 1.0 });
    let findings = ranked::run(backbone, Effort::Thorough, request, &early)?;
    if has_fallback && findings.stop.is_some() && findings.has_few_losses() {
        let by_cuts = within_limits(cuts::run(backbone, FALLBACK_CUTS, true, request, control))?;
        if let Some(by_cuts) = by_cuts.filter(|by_cuts| by_cuts.bounds[0] > findings.bounds[0]) {
            return Ok((by_cuts, None));
        }
    }
    Ok((findings, None))
}

fn exactly(backbone: &Backbone, request: &Request, control: &Control) -> Result<Found> {
    match totals::exactly(backbone, full_budget(control), control) {
        Ok(Some(totals)) => explained(backbone, totals, request, control),
        Err(error) if !error.is_limit() => Err(error),
        _ => Ok((ranked::every_state(backbone, control)?, None)),
    }
}

/// Adds to known totals the shares, states and tail, which only states can give.
fn explained(
    backbone: &Backbone,
    totals: Totals,
    request: &Request,
    control: &Control,
) -> Result<Found> {
    let effort = Effort::Explaining { at_most: totals.bounds[1] };
    Ok((ranked::run(backbone, effort, request, control)?, Some(totals)))
}

/// Runs a sampler. Returns its tally, unless that is empty, and why it stopped early, if it did.
fn sample(
    sampler: &dyn Sampler<Precision>,
    streams: Streams,
    request: &Request,
    work: f64,
    control: &Control,
) -> Result<(Option<Tally>, Option<String>)> {
    let target = Target {
        rel_error: request.rel_error,
        samples: request.samples,
        work,
        settled: Chance::UP,
        term: None,
    };
    let mut run = Run::default();
    let stop = match run.complete(sampler, streams, &target, control) {
        // A solver keeps to the limits even in the first block.
        Err(stop @ (Error::TimeLimit | Error::MemoryLimit(_))) => Some(stopped(&stop)),
        outcome => outcome?,
    };
    let is_spent = run.tally.work >= work && !sampler.estimate(&run.tally).meets(request.rel_error);
    let stop = stop.or_else(|| is_spent.then(|| stopped(&Error::over_budget())));
    Ok(((run.blocks > 0).then_some(run.tally), stop))
}

fn stopped(cause: &Error) -> String {
    format!("stopped early: {cause}")
}
