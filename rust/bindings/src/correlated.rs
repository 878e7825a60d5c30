//! Models in which components fail together, and the questions that take them.

use netrel_core::{Case, GroupCuts};
use pyo3::prelude::*;

use crate::question::PyQuestion;
use crate::run::PyLimits;

#[pyclass(name = "GroupCuts", module = "netrel._core")]
pub struct PyGroupCuts {
    case: Case,
    cuts: GroupCuts,
}

/// Its components, its groups and its probability.
type Cut = (Vec<usize>, Vec<usize>, f64);

#[pymethods]
impl PyGroupCuts {
    #[new]
    fn new(question: &PyQuestion, wants_all: bool) -> PyResult<Self> {
        let case = question.case()?;
        Ok(Self { cuts: GroupCuts::new(&case, wants_all), case })
    }

    fn next_cut(&mut self, py: Python<'_>, limits: &PyLimits) -> PyResult<Option<Cut>> {
        let cut = limits.run(py, |control| self.cuts.next_cut(&self.case, control))?;
        Ok(cut.map(|cut| (cut.components, cut.groups, cut.probability)))
    }
}

/// Its nodes and edges; its unreliability, reliability, error, bounds and gap; whether it is proved.
type Path = (Vec<usize>, Vec<usize>, [f64; 6], bool);

#[pyfunction]
pub fn most_reliable_paths(
    py: Python<'_>,
    question: &PyQuestion,
    count: usize,
    limits: &PyLimits,
) -> PyResult<Vec<Path>> {
    let paths = limits.run(py, |control| {
        netrel_core::most_reliable_paths(question.model(), &question.criterion, count, control)
    })?;
    let wrap = |path: netrel_core::ReliablePath| {
        let numbers = [
            path.chance.down,
            path.chance.up,
            path.std_error,
            path.at_least,
            path.at_most,
            path.gap,
        ];
        (path.nodes, path.edges, numbers, path.optimal)
    };
    Ok(paths.into_iter().map(wrap).collect())
}
