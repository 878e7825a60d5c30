//! A failure model together with a criterion.

use netrel_core::{Case, Criterion, FailureModel, Problem, Routes};
use pyo3::prelude::*;

use crate::model::PyModel;
use crate::run::to_python;

#[pyclass(name = "Question", module = "netrel._core", frozen)]
pub struct PyQuestion {
    model: Py<PyModel>,
    pub criterion: Criterion,
}

#[pymethods]
impl PyQuestion {
    #[new]
    fn new(
        model: Py<PyModel>,
        sources: Vec<usize>,
        terminals: Vec<usize>,
        max_hops: Option<usize>,
    ) -> Self {
        let routes = max_hops.map_or(Routes::Any, Routes::WithinHops);
        Self { model, criterion: Criterion { sources, terminals, routes } }
    }
}

impl PyQuestion {
    pub fn model(&self) -> &FailureModel {
        &self.model.get().0
    }

    /// For the questions that take no mixture.
    pub fn case(&self) -> PyResult<Case> {
        Case::of_only_scenario(self.model(), &self.criterion).map_err(to_python)
    }
}

/// A question about independent components.
#[pyclass(name = "Problem", module = "netrel._core", frozen)]
pub struct PyProblem(pub Problem);

#[pymethods]
impl PyProblem {
    #[new]
    fn new(question: &PyQuestion) -> PyResult<Self> {
        question.case()?.into_independent().map(Self).map_err(to_python)
    }
}
