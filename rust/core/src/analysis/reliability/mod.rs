//! How likely the network is to fail.

mod answer;
mod exactly;
mod request;
mod sampled;

pub use answer::Answer;
pub use request::{Method, Request};

use crate::Result;
use crate::exact::solve_what_fits;
use crate::model::{Chance, Problem};
use crate::reduce::{Reduced, join, reduce};
use crate::run::{Control, Meter};

/// `auto` tries an exact method if its predicted work is within this share of the time limit.
const EXACT_WORK_SHARE: f64 = 0.25;
/// And within this much, however long the time limit is.
const MAX_EXACT_WORK: f64 = 6e10;
/// On a slow machine it still leaves the sampler some time.
const EXACT_TIME_SHARE: f64 = 0.75;

/// Finds the probabilities that the network is down and up.
///
/// A sampler that is interrupted returns what it has, not converged.
///
/// ```
/// use netrel_core::{Control, Criterion, Graph, Problem, Request, reliability};
///
/// let triangle = Graph::undirected(3, [(0, 1), (1, 2), (0, 2)]);
/// let problem = Problem::uniform(triangle, Criterion::connecting(0..3), 0.1)?;
/// let answer = reliability(&problem, &Request::default(), &Control::default())?;
/// assert!(answer.exact && (answer.chance.down - 0.028).abs() < 1e-15);
/// # Ok::<(), netrel_core::Error>(())
/// ```
pub fn reliability(problem: &Problem, request: &Request, control: &Control) -> Result<Answer> {
    match request.method {
        Method::Auto => automatic(problem, request, control),
        Method::Sampling | Method::Bitstream(_) => {
            sampled::sample(problem, Chance::UP, request, control)
        }
        _ => exactly::solve(problem, request.method, control),
    }
}

fn automatic(problem: &Problem, request: &Request, control: &Control) -> Result<Answer> {
    let reduced = reduce(problem, &mut Meter::new(&control.untimed()))?;
    let budget = control.work_in(EXACT_WORK_SHARE).min(MAX_EXACT_WORK);
    let Reduced { settled, parts } =
        solve_what_fits(reduced, budget, &control.for_share(EXACT_TIME_SHARE))?;
    if parts.is_empty() {
        return Ok(Answer::exact(settled, "frontier"));
    }
    sampled::sample(&join(parts), settled, request, control)
}
