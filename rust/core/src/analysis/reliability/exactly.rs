//! The exact methods, by name or by choice.

use super::{Answer, Method};
use crate::exact::{by_frontier, enumerate};
use crate::model::Problem;
use crate::run::Control;
use crate::{Error, Result};

/// Work counts are rough, and several cores help, so only a clear excess is refused in advance.
const SLACK: f64 = 3.0;

pub(super) fn solve(problem: &Problem, method: Method, control: &Control) -> Result<Answer> {
    let budget = control.work_in(SLACK);
    let (name, outcome) = match method {
        Method::Enumeration => ("enumeration", enumerate(problem, budget, control)),
        _ => ("frontier", by_frontier(problem, budget, control)),
    };
    let advice = if name == "frontier" {
        "Raise the limit, or use method=\"auto\" or \"sampling\" for an estimate"
    } else {
        "Use method=\"exact\", which reaches much further, or \"auto\""
    };
    match outcome {
        Ok(chance) => Ok(Answer::exact(chance, name)),
        Err(error) if error.is_limit() => {
            Err(Error::TooLarge(format!("no exact answer by {name}: {error}. {advice}.")))
        }
        Err(error) => Err(error),
    }
}
