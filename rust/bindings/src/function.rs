//! The compiled reliability function, and the open-or-short question that rests on it.

use std::ops::Range;

use netrel_core::{Chance, ReliabilityFunction, Scenarios};
use num_bigint::BigUint;
use numpy::ndarray::ArrayView2;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::question::{PyProblem, PyQuestion};
use crate::run::{InputError, PyLimits};

/// One row per scenario, and whether the values are probabilities of failure. A table with no
/// columns leaves those components their own probabilities.
type Given<'py> = (PyReadonlyArray2<'py, f64>, bool);

/// The edges' table and then the nodes'.
struct Tables<'a> {
    sides: [(ArrayView2<'a, f64>, bool); 2],
    edge_count: usize,
}

impl Tables<'_> {
    /// The components that have a column.
    fn components(&self) -> Range<usize> {
        let [edges, nodes] = self.sides.each_ref().map(|(table, _)| table.ncols());
        self.edge_count.saturating_sub(edges)..self.edge_count + nodes
    }
}

impl Scenarios for Tables<'_> {
    fn count(&self) -> usize {
        self.sides[0].0.nrows()
    }

    #[inline(always)]
    fn chance(&self, scenario: usize, component: usize) -> Chance {
        let node = component.checked_sub(self.edge_count);
        let (table, is_failure) = &self.sides[usize::from(node.is_some())];
        let value = table[(scenario, node.unwrap_or(component))];
        if *is_failure { Chance::failing(value) } else { Chance::working(value) }
    }
}

#[pyclass(name = "Function", module = "netrel._core", frozen)]
pub struct PyFunction {
    function: ReliabilityFunction,
    edge_count: usize,
}

impl PyFunction {
    fn tables<'a>(&self, edges: &'a Given, nodes: &'a Given) -> Tables<'a> {
        let sides = [edges, nodes].map(|(table, is_failure)| (table.as_array(), *is_failure));
        Tables { sides, edge_count: self.edge_count }
    }
}

#[pymethods]
impl PyFunction {
    #[new]
    fn new(
        py: Python<'_>,
        question: &PyQuestion,
        is_variable: Vec<bool>,
        limits: &PyLimits,
    ) -> PyResult<Self> {
        let (model, criterion) = (question.model(), &question.criterion);
        let function = limits.run(py, |control| {
            ReliabilityFunction::compile(model, criterion, &is_variable, control)
        })?;
        Ok(Self { function, edge_count: model.graph().edges.len() })
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        edges: Given,
        nodes: Given,
        of_failure: bool,
        limits: &PyLimits,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let tables = self.tables(&edges, &nodes);
        Ok(limits
            .run(py, |control| {
                self.function.evaluate(&tables, tables.components(), of_failure, control)
            })?
            .into_pyarray(py))
    }

    fn gradient<'py>(
        &self,
        py: Python<'py>,
        edges: Given,
        nodes: Given,
        limits: &PyLimits,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let tables = self.tables(&edges, &nodes);
        Ok(limits
            .run(py, |control| self.function.gradient(&tables, tables.components(), control))?
            .into_pyarray(py))
    }

    fn failing_sets(&self, py: Python<'_>, limits: &PyLimits) -> PyResult<Vec<BigUint>> {
        limits.run(py, |control| self.function.failing_sets(control))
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
