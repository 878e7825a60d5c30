//! Runs a sampler and judges its estimate.

use super::{Answer, Method, Request};
use crate::model::{Bounds, Chance, Problem};
use crate::reduce::{Pruned, prune};
use crate::run::Control;
use crate::sampling::{Bitstream, Run, Sampler, Sequences, Streams, Target};
use crate::{Error, Result};

/// Estimates a network that needs `problem` and an independent, `settled` part to be up.
pub(super) fn sample(
    problem: &Problem,
    settled: Chance,
    request: &Request,
    control: &Control,
) -> Result<Answer> {
    let problem = match prune(problem) {
        Pruned::Certain(chance) => return Ok(Answer::exact(settled.and(chance), "bitstream")),
        Pruned::Open(part) => part.problem,
    };
    let sequences = if let Method::Bitstream(sequences) = request.method {
        sequences
    } else {
        Sequences::Independent
    };
    let sampler = Bitstream::new(&problem, sequences, request.vectors);
    let target = Target {
        rel_error: request.rel_error,
        samples: request.samples,
        work: f64::INFINITY,
        settled,
    };
    let (streams, mut run) = (Streams::new(request.seed), Run::default());
    run.extend(&sampler, streams, &Target { work: 1.0, ..target }, &control.untimed())?;
    let mut warnings = Vec::new();
    match run.extend(&sampler, streams, &target, control) {
        Err(stop @ (Error::TimeLimit | Error::Interrupted)) => {
            warnings.push(format!("stopped early: {stop}"))
        }
        outcome => outcome?,
    }
    let estimate = sampler.estimate(&run.tally).in_series_with(settled);
    if !estimate.meets(request.rel_error) {
        warnings.extend(estimate.doubt);
    }
    Ok(Answer {
        chance: estimate.chance,
        exact: false,
        std_error: estimate.std_error,
        law: Some(estimate.law),
        bounds: Bounds::exactly(settled).and(Bounds::NONE),
        method: "bitstream",
        samples: run.tally.samples,
        converged: warnings.is_empty(),
        warnings,
    })
}
