//! The compiled reliability function, and the open-or-short question that rests on it.

use netrel_core::{Chance, ReliabilityFunction, Scenarios};
use num_bigint::BigUint;
use numpy::ndarray::ArrayView2;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::question::PyProblem;
use crate::run::{InputError, PyLimits};

/// One row per scenario, and whether the values are probabilities of failure.
type Given<'py> = (PyReadonlyArray2<'py, f64>, bool);

/// The edges' table and then the nodes'.
struct Tables<'a>([(ArrayView2<'a, f64>, bool); 2]);

impl Scenarios for Tables<'_> {
    fn count(&self) -> usize {
        self.0[0].0.nrows()
    }

    #[inline(always)]
    fn chance(&self, scenario: usize, component: usize) -> Chance {
        let node = component.checked_sub(self.0[0].0.ncols());
        let (table, is_failure) = &self.0[usize::from(node.is_some())];
        let value = table[(scenario, node.unwrap_or(component))];
        if *is_failure { Chance::failing(value) } else { Chance::working(value) }
    }
}

fn tables<'a>(edges: &'a Given, nodes: &'a Given) -> Tables<'a> {
    Tables([edges, nodes].map(|(table, is_failure)| (table.as_array(), *is_failure)))
}

#[pyclass(name = "Function", module = "netrel._core", frozen)]
pub struct PyFunction(ReliabilityFunction);

#[pymethods]
impl PyFunction {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &PyProblem,
        is_variable: Vec<bool>,
        limits: &PyLimits,
    ) -> PyResult<Self> {
        limits
            .run(py, |control| ReliabilityFunction::compile(&problem.0, &is_variable, control))
            .map(Self)
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        edges: Given,
        nodes: Given,
        of_failure: bool,
        limits: &PyLimits,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let tables = tables(&edges, &nodes);
        Ok(limits
            .run(py, |control| self.0.evaluate(&tables, of_failure, control))?
            .into_pyarray(py))
    }

    fn gradient<'py>(
        &self,
        py: Python<'py>,
        edges: Given,
        nodes: Given,
        limits: &PyLimits,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let tables = tables(&edges, &nodes);
        Ok(limits.run(py, |control| self.0.gradient(&tables, control))?.into_pyarray(py))
    }

    fn failing_sets(&self, py: Python<'_>, limits: &PyLimits) -> PyResult<Vec<BigUint>> {
        limits.run(py, |control| self.0.failing_sets(control))
    }
}

/// `shares` has a row for each edge: open, working and short. So has the answer.
#[pyfunction]
pub fn open_short(
    py: Python<'_>,
    problem: &PyProblem,
    shares: PyReadonlyArray2<f64>,
    limits: &PyLimits,
) -> PyResult<[f64; 3]> {
    let (shares, []) = shares.as_slice()?.as_chunks() else {
        return Err(InputError::new_err("three columns are needed"));
    };
    let found = limits.run(py, |control| netrel_core::open_short(&problem.0, shares, control))?;
    Ok([found.open, found.working, found.short])
}
