//! What is known apart from the final run, and whether its estimate squares with that.

use serde::{Deserialize, Serialize};

use super::trial::Trial;
use crate::model::{Bounds, Chance};
use crate::sampling::tally::length;
use crate::sampling::{ErrorLaw, Estimate};

/// Gaps of more standard errors than this are not put down to chance.
const SIGNIFICANT: f64 = 4.0;
/// A witness with a larger relative error confirms nothing.
const VAGUE: f64 = 0.1;
/// A certain bound confirms an estimate that it exceeds by no more than this share.
pub(super) const CONFIRMING: f64 = 0.1;

/// Another sampler's estimate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Witness {
    pub method: String,
    pub chance: Chance,
    pub std_error: f64,
}

impl Witness {
    pub fn of(trial: &Trial) -> Option<Self> {
        let Estimate { chance, std_error, .. } = trial.estimate()?;
        Some(Self { method: trial.choice.recipe.name().into(), chance, std_error })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CrossChecks {
    pub bounds: Bounds,
    /// Whether the method was chosen by pilots rather than by name.
    pub was_chosen: bool,
    pub(super) witnesses: Vec<Witness>,
    /// Whether the method's own diagnostics are too weak to stand alone.
    pub(super) needs_witness: bool,
    /// Whether the sampler aims at every way to fail, so that no check is called for.
    #[serde(skip)]
    pub(super) is_exhaustive: bool,
}

impl Default for CrossChecks {
    fn default() -> Self {
        Self {
            bounds: Bounds::NONE,
            was_chosen: false,
            witnesses: Vec::new(),
            needs_witness: false,
            is_exhaustive: false,
        }
    }
}

impl CrossChecks {
    /// The reasons not to believe `estimate`, which comes from `method`.
    pub fn objections(&self, method: &str, estimate: &Estimate) -> Vec<String> {
        // A count of independent trials cannot mislead.
        if matches!(estimate.law, ErrorLaw::Binomial { .. }) {
            return Vec::new();
        }
        let of_failure = estimate.chance.down <= estimate.chance.up;
        let side = |chance: Chance| if of_failure { chance.down } else { chance.up };
        let (value, allowed) = (side(estimate.chance), side(self.bounds.nearest(estimate.chance)));
        let mut objections = Vec::new();
        if (value - allowed).abs() > SIGNIFICANT * estimate.std_error {
            objections
                .push(format!("{method} gave {value:.3e}, but a certain bound is {allowed:.3e}"));
        }
        let margin =
            |witness: &Witness| SIGNIFICANT * length([witness.std_error, estimate.std_error]);
        // Rare-event estimators go wrong by missing something, so only a higher witness counts.
        if let Some(witness) =
            self.witnesses.iter().find(|witness| side(witness.chance) - value > margin(witness))
        {
            objections.push(format!(
                "{method} gave {value:.3e}, but {} gave {:.3e}",
                witness.method,
                side(witness.chance)
            ));
        }
        let confirms = |witness: &Witness| {
            witness.method != method
                && witness.std_error <= VAGUE * value
                && (side(witness.chance) - value).abs() <= margin(witness)
        };
        let most = if of_failure { self.bounds.worst.down } else { self.bounds.best.up };
        let is_capped = most - value <= (SIGNIFICANT * estimate.std_error).min(CONFIRMING * value);
        let is_confirmed = is_capped || self.witnesses.iter().any(confirms);
        if self.needs_witness && objections.is_empty() && !is_confirmed {
            objections.push(format!("no second estimator could confirm the result of {method}"));
        }
        objections
    }
}
