//! The main question when components fail together.

use super::checkpoint::{Checkpoint, Scope};
use super::sampled::{job, run};
use super::{Answer, Method, Request};
use crate::Result;
use crate::error::within_limits;
use crate::exact::diagram::Diagram;
use crate::exact::{AUTO_TIME_SHARE, auto_budget, full_budget};
use crate::model::Chance;
use crate::reduce::{Pruned, prune};
use crate::run::{Control, Meter};
use crate::sampling::{Job, Recipe, assumes_independence, choose_correlated, known_probability};
use crate::service::Case;

/// `auto` integrates up to this many signals, and samples more.
const FEW_SIGNALS: usize = 8;

/// Finds the probabilities that the network is down and up. With signals there is no exact answer:
/// the exact methods integrate numerically, and state their error.
pub fn correlated_reliability(case: &Case, request: &Request, control: &Control) -> Result<Answer> {
    let scope = Scope::of_question(case.fingerprint());
    let briefed =
        |seed| Job { case: Some(case), ..job(&case.marginal, &scope, seed, request, control) };
    if let Some(checkpoint) = &request.resume {
        let checkpoint = Checkpoint::from_text(checkpoint)?;
        checkpoint.scope.require_question(case.fingerprint())?;
        let job = briefed(checkpoint.seed);
        return run(&*checkpoint.recipe.prepare(&job)?.sampler, checkpoint, &job);
    }
    known_probability(&case.signals)?;
    let signals = case.signals.driven().count();
    let recipe = match request.method {
        Method::Exact | Method::Frontier if signals == 0 => {
            let advice = "Raise the limit, or use method=\"auto\" or \"sampling\" for an estimate";
            let chance = with_groups(case, full_budget(control), control)
                .map_err(|error| error.explained("no exact answer", advice))?;
            return Ok(Answer::exact(chance, "frontier"));
        }
        Method::Auto if signals == 0 => match within_limits(with_groups(
            case,
            auto_budget(control) / 4.0,
            &control.for_share(AUTO_TIME_SHARE),
        ))? {
            Some(chance) => return Ok(Answer::exact(chance, "frontier")),
            None => None,
        },
        Method::Auto if signals <= FEW_SIGNALS && case.component_count() <= 8 * FEW_SIGNALS => {
            Some(Recipe::Integration { by_factoring: true })
        }
        Method::Auto | Method::Sampling => None,
        Method::Exact | Method::Factoring => Some(Recipe::Integration { by_factoring: true }),
        Method::Enumeration => Some(Recipe::Integration { by_factoring: false }),
        Method::Frontier => return Err(assumes_independence("frontier")),
        Method::DisjointProducts(_) => return Err(assumes_independence("disjoint-products")),
        Method::InclusionExclusion => return Err(assumes_independence("inclusion-exclusion")),
        named => named.recipe(),
    };
    if let Some(Recipe::Integration { .. }) = recipe.filter(|_| signals == 0) {
        return correlated_reliability(
            case,
            &Request { method: Method::Exact, ..request.clone() },
            control,
        );
    }
    if let Pruned::Certain(chance) = prune(&case.marginal) {
        return Ok(Answer::exact(chance, "reductions"));
    }
    let job = briefed(request.seed);
    let choice = match recipe {
        Some(recipe) => recipe.prepare(&job)?,
        None => choose_correlated(case, &job)?,
    };
    run(
        &*choice.sampler,
        Checkpoint::new(scope.clone(), choice.recipe, choice.checks, request.seed),
        &job,
    )
}

fn with_groups(case: &Case, budget: f64, control: &Control) -> Result<Chance> {
    let meter = &mut Meter::with_budget(control, budget);
    Diagram::compile(&case.marginal, budget, meter)?.probability_with_groups(case, &[], meter)
}
