//! Spectra: what the order of the failures tells.

use num_bigint::BigUint;

use super::Request;
use super::family::{exactly, sample, samples_for_distribution};
use crate::exact::diagram::{Diagram, Shape};
use crate::reduce::{Pruned, prune};
use crate::run::{Control, Meter};
use crate::sampling::{ImportanceSpectrum, Spectrum, Strata};
use crate::service::Problem;
use crate::{Error, Result};

/// The table of importance spectra grows with the square of this.
const MOST_RANKED: usize = 2000;
/// The work of compiling one node. If counting takes more for a node, the budget for compiling
/// shrinks in proportion.
const COMPILING_WORK: f64 = 200.0;
/// The budget is for compiling, and counting may take this many times as much.
const COUNTING_SHARE: f64 = 4.0;
/// The work of counting at one node is a fixed part, and a part in the square of the number of
/// components: a node has a count for each size, and each count has up to that many bits.
const NODE_WORK: f64 = 50.0;
const SQUARES_PER_WORK: f64 = 100.0;

type Table<T> = Vec<Vec<T>>;

pub struct Sampled<T> {
    pub found: T,
    pub samples: u64,
    pub warnings: Vec<String>,
}

pub enum Either<E, S> {
    Exact(E),
    Sampled(Sampled<S>),
}

/// Compiles a diagram, unless counting over it `passes` times would exceed the budget.
fn countable(problem: &Problem, passes: usize, budget: f64, control: &Control) -> Result<Diagram> {
    let count = problem.uncertain().count() as f64;
    let work_per_node = passes as f64 * (NODE_WORK + count * count / SQUARES_PER_WORK);
    let diagram = Diagram::compile(
        problem,
        Shape::Path,
        budget / (work_per_node / COMPILING_WORK).max(1.0),
        &mut Meter::new(control),
    )?;
    if diagram.node_count() as f64 * work_per_node > COUNTING_SHARE * budget {
        return Err(Error::over_budget());
    }
    Ok(diagram)
}

/// The spectrum of the uncertain components, which all have one chance. If exact, it is the number
/// of failing sets of each size.
pub fn destruction_spectrum(
    problem: &Problem,
    request: &Request,
    control: &Control,
) -> Result<Either<Vec<BigUint>, Strata>> {
    let count = problem.uncertain().count();
    let solve = |budget, control: &Control| {
        countable(problem, 1, budget, control)?.failing_sets(count, None, control)
    };
    let method = if matches!(prune(problem), Pruned::Certain(_)) {
        super::Method::Exact
    } else {
        request.method
    };
    if let Some(counts) = exactly(method, control, solve)? {
        return Ok(Either::Exact(counts));
    }
    let samples = samples_for_distribution(request);
    let sampler = Spectrum::new(problem, samples as f64, control)?;
    let (tally, warnings) = sample(&sampler, Some(samples), request, control)?;
    Ok(Either::Sampled(Sampled { found: sampler.strata(&tally), samples: tally.samples, warnings }))
}

/// A row for each uncertain component, and a last for the network. If exact, it counts by size the
/// failing sets that leave the component out. If sampled, it counts by the number of births the
/// orders in which both are up.
pub fn importance_spectrum(
    problem: &Problem,
    request: &Request,
    control: &Control,
) -> Result<Either<Table<BigUint>, Table<u64>>> {
    let count = problem.uncertain().count();
    if count > MOST_RANKED {
        return Err(Error::TooLarge(format!(
            "importance spectra serve {MOST_RANKED} components at most, not {count}. Use importance."
        )));
    }
    let solve = |budget, control: &Control| {
        let diagram = countable(problem, count + 1, budget, control)?;
        let spared: Vec<_> = problem.uncertain().map(Some).chain([None]).collect();
        control.map(&mut vec![(); control.threads()], count + 1, |(), row| {
            diagram.failing_sets(count, spared[row], control)
        })
    };
    if let Some(counts) = exactly(request.method, control, solve)? {
        return Ok(Either::Exact(counts));
    }
    let sampler = ImportanceSpectrum::new(problem, control)?;
    let (tally, warnings) =
        sample(&sampler, Some(samples_for_distribution(request)), request, control)?;
    Ok(Either::Sampled(Sampled {
        found: sampler.cumulative(&tally),
        samples: tally.samples,
        warnings,
    }))
}
