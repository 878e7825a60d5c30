//! What each component is worth to the network's users (Dotson 1974, 4.3.1).

use rand::Rng;

use super::{Request, importance};
use crate::Result;
use crate::model::FailureModel;
use crate::run::{Control, Streams};
use crate::sampling::length;
use crate::service::Criterion;
use crate::states::Amount;

#[derive(Clone, Debug, Default)]
pub struct Valuation {
    /// The sum over users of their value times their reliability.
    pub expected: Amount,
    /// By component and then by group: the expected value that is lost while it is down.
    pub worth: Vec<Amount>,
    /// The rest is over all users. Each method and each warning is listed once.
    pub exact: bool,
    pub methods: Vec<String>,
    pub samples: u64,
    pub converged: bool,
    pub warnings: Vec<String>,
}

/// Each user has a criterion, and what it is worth that this is met. They share the time, and each
/// has random streams of its own, so their errors add in quadrature.
pub fn valuation(
    model: &FailureModel,
    users: &[(Criterion, f64)],
    is_variable: &[bool],
    request: &Request,
    control: &Control,
) -> Result<Valuation> {
    let add = |sum: &mut Amount, value: f64, std_error: f64| {
        *sum = Amount { value: sum.value + value, std_error: length([sum.std_error, std_error]) };
    };
    let worth = vec![Amount::default(); model.layout().groups().end];
    let mut total = Valuation { worth, exact: true, converged: true, ..Valuation::default() };
    for (done, (criterion, value)) in users.iter().enumerate() {
        control.report("valuing each user", done as f64 / users.len() as f64);
        control.untimed().check()?;
        let seed = Streams::new(request.seed).block(done as u64).next_u64();
        let request = Request { seed, ..request.clone() };
        let control = control
            .planning_for(1.0 / users.len() as f64)
            .for_share(1.0 / (users.len() - done) as f64);
        let found = importance(model, criterion, is_variable, &[], &request, &control)?;
        add(&mut total.expected, value * found.network.chance.up, value * found.network.std_error);
        for (worth, impact) in total.worth.iter_mut().zip(&found.impacts) {
            add(worth, value * impact.loss, value * impact.std_error);
        }
        total.exact &= found.network.exact;
        total.converged &= found.network.converged;
        total.samples += found.network.samples;
        add_new(&mut total.methods, [found.network.method]);
        add_new(&mut total.warnings, found.network.warnings);
    }
    Ok(total)
}

fn add_new(known: &mut Vec<String>, texts: impl IntoIterator<Item = String>) {
    for text in texts {
        if !known.contains(&text) {
            known.push(text);
        }
    }
}
