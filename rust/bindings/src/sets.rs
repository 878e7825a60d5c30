//! Minimal cuts and paths, and the disjoint products built from them.

use netrel_core::{Family, Labelling, RankedSets};
use pyo3::prelude::*;

use crate::bounds::{Ranges, ranges};
use crate::question::PyProblem;
use crate::run::PyLimits;

pub fn family(of_cuts: bool) -> Family {
    if of_cuts { Family::Cuts } else { Family::Paths }
}

#[pyclass(name = "RankedSets", module = "netrel._core")]
pub struct PyRankedSets(RankedSets);

#[pymethods]
impl PyRankedSets {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &PyProblem,
        of_cuts: bool,
        wants_all: bool,
        limits: &PyLimits,
    ) -> PyResult<Self> {
        limits
            .run(py, |control| RankedSets::new(&problem.0, family(of_cuts), wants_all, control))
            .map(Self)
    }

    fn next_set(&mut self, py: Python<'_>, limits: &PyLimits) -> PyResult<Option<Vec<usize>>> {
        limits.run(py, |control| self.0.next_set(control))
    }
}

/// Its factors, its probability, and whether the network is up.
type Term = (Vec<(usize, bool)>, f64, bool);

/// The terms, the bounds that they give, and whether they are all.
#[pyfunction]
pub fn disjoint_products(
    py: Python<'_>,
    problem: &PyProblem,
    by_cuts: bool,
    most_terms: usize,
    limits: &PyLimits,
) -> PyResult<(Vec<Term>, Ranges, bool)> {
    limits.run(py, |control| {
        let mut labelling = Labelling::new(&problem.0, family(by_cuts), true, control)?;
        labelling
            .advance(most_terms, control)
            .or_else(|error| if error.is_limit() { Ok(()) } else { Err(error) })?;
        let terms =
            labelling.terms().map(|term| (term.factors, term.probability, term.network_is_up));
        Ok((terms.collect(), ranges(labelling.bounds()), labelling.is_complete()))
    })
}
