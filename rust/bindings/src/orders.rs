//! Spectra.

use netrel_core::{Chance, Either, Request, Sampled, Strata};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::question::PyProblem;
use crate::reliability::PyRequest;
use crate::run::{PyLimits, to_python};

/// What was found, the samples (none if it is exact) and the warnings.
type Spectra = (Py<PyAny>, u64, Vec<String>);

fn wrapped<'py, E: IntoPyObject<'py>, S, T: IntoPyObject<'py>>(
    py: Python<'py>,
    either: Either<E, S>,
    convert: impl FnOnce(S) -> T,
) -> PyResult<Spectra> {
    Ok(match either {
        Either::Exact(found) => (found.into_py_any(py)?, 0, Vec::new()),
        Either::Sampled(Sampled { found, samples, warnings }) => {
            (convert(found).into_py_any(py)?, samples, warnings)
        }
    })
}

/// Finds the failing sets, or else the probabilities and the strata as text.
#[pyfunction]
pub fn destruction_spectrum(
    py: Python<'_>,
    problem: &PyProblem,
    request: PyRequest,
    limits: &PyLimits,
) -> PyResult<Spectra> {
    let request = Request::try_from(request)?;
    let found = limits
        .run(py, |control| netrel_core::destruction_spectrum(&problem.0, &request, control))?;
    wrapped(py, found, |strata| (strata.probabilities(), strata.to_text()))
}

/// The unreliability, the reliability and their error at each probability of failure.
#[pyfunction]
pub fn sampled_chances(strata: &str, failures: Vec<f64>) -> PyResult<Vec<[f64; 3]>> {
    let strata = Strata::from_text(strata).map_err(to_python)?;
    let chances =
        failures.into_iter().map(|down| strata.chance(&strata.tails(Chance::failing(down))));
    Ok(chances.map(|(chance, error)| [chance.down, chance.up, error]).collect())
}

#[pyfunction]
pub fn importance_spectrum(
    py: Python<'_>,
    problem: &PyProblem,
    request: PyRequest,
    limits: &PyLimits,
) -> PyResult<Spectra> {
    let request = Request::try_from(request)?;
    let found = limits
        .run(py, |control| netrel_core::importance_spectrum(&problem.0, &request, control))?;
    wrapped(py, found, |counts| counts)
}
