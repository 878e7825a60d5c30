//! The main question when components fail together.

use super::checkpoint::{Checkpoint, Scope};
use super::sampled::{brief, run};
use super::{Answer, Method, Request};
use crate::Result;
use crate::error::within_limits;
use crate::exact::diagram::Diagram;
use crate::exact::{AUTO_TIME_SHARE, auto_budget, full_budget};
use crate::model::{Chance, Correlated};
use crate::reduce::{Pruned, prune};
use crate::run::{Control, Meter};
use crate::sampling::{Brief, Recipe, assumes_independence, choose_correlated, known_probability};

/// `auto` integrates up to this many signals, and samples more.
const FEW_SIGNALS: usize = 8;

/// Finds the probabilities that the network is down and up. With signals there is no exact answer:
/// the exact methods integrate numerically, and state their error.
pub fn correlated_reliability(
    model: &Correlated,
    request: &Request,
    control: &Control,
) -> Result<Answer> {
    let scope = Scope::of_question(model.fingerprint());
    let briefed = |seed| Brief {
        model: Some(model),
        ..brief(&model.marginal, &scope, seed, request, control)
    };
    if let Some(checkpoint) = &request.resume {
        let checkpoint = Checkpoint::from_text(checkpoint)?;
        checkpoint.scope.require_question(model.fingerprint())?;
        let brief = briefed(checkpoint.seed);
        return run(&*checkpoint.recipe.prepare(&brief)?.sampler, checkpoint, &brief);
    }
    known_probability(&model.signals)?;
    let signals = model.signals.driven().count();
    let recipe = match request.method {
        Method::Exact | Method::Frontier if signals == 0 => {
            let advice = "Raise the limit, or use method=\"auto\" or \"sampling\" for an estimate";
            let chance = with_groups(model, full_budget(control), control)
                .map_err(|error| error.explained("no exact answer", advice))?;
            return Ok(Answer::exact(chance, "frontier"));
        }
        Method::Auto if signals == 0 => match within_limits(with_groups(
            model,
            auto_budget(control) / 4.0,
            &control.for_share(AUTO_TIME_SHARE),
        ))? {
            Some(chance) => return Ok(Answer::exact(chance, "frontier")),
            None => None,
        },
        Method::Auto if signals <= FEW_SIGNALS && model.component_count() <= 8 * FEW_SIGNALS => {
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
            model,
            &Request { method: Method::Exact, ..request.clone() },
            control,
        );
    }
    if let Pruned::Certain(chance) = prune(&model.marginal) {
        return Ok(Answer::exact(chance, "reductions"));
    }
    let brief = briefed(request.seed);
    let choice = match recipe {
        Some(recipe) => recipe.prepare(&brief)?,
        None => choose_correlated(model, &brief)?,
    };
    run(
        &*choice.sampler,
        Checkpoint::new(scope.clone(), choice.recipe, choice.evidence, request.seed),
        &brief,
    )
}

fn with_groups(model: &Correlated, budget: f64, control: &Control) -> Result<Chance> {
    let meter = &mut Meter::with_budget(control, budget);
    Diagram::compile(&model.marginal, budget, meter)?.probability_with_groups(model, &[], meter)
}
