//! Models in which components fail together, and the questions that take them.

use netrel_core::{Chance, Correlated, Gaussian, GroupCuts, RiskGroup};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::problem::PyProblem;
use crate::run::{PyLimits, to_python};

/// The probability that it strikes, and each member with its probability of then going down.
type Group = (f64, Vec<(usize, f64)>);

#[pyclass(name = "Correlated", module = "netrel._core", frozen)]
pub struct PyCorrelated(pub Correlated);

#[pymethods]
impl PyCorrelated {
    /// `loadings` holds one row after another.
    #[new]
    fn new(
        own: &PyProblem,
        groups: Vec<Group>,
        loadings: PyReadonlyArray1<f64>,
        margins: Vec<f64>,
        known: Vec<(usize, bool)>,
    ) -> PyResult<Self> {
        let group = |(failure, members): Group| RiskGroup {
            chance: Chance::failing(failure),
            members: members
                .into_iter()
                .map(|(member, failure)| (member, Chance::failing(failure)))
                .collect(),
        };
        let groups: Vec<_> = groups.into_iter().map(group).collect();
        let signals = Gaussian::new(loadings.as_array().to_vec(), margins, known);
        signals
            .and_then(|signals| Correlated::new(&own.0, &groups, signals))
            .map(Self)
            .map_err(to_python)
    }
}

#[pyclass(name = "GroupCuts", module = "netrel._core")]
pub struct PyGroupCuts {
    model: Py<PyCorrelated>,
    cuts: GroupCuts,
}

/// Its components, its groups and its probability.
type Cut = (Vec<usize>, Vec<usize>, f64);

#[pymethods]
impl PyGroupCuts {
    #[new]
    fn new(model: Py<PyCorrelated>, wants_all: bool) -> Self {
        Self { cuts: GroupCuts::new(&model.get().0, wants_all), model }
    }

    fn next_cut(&mut self, py: Python<'_>, limits: &PyLimits) -> PyResult<Option<Cut>> {
        let cut = limits.run(py, |control| self.cuts.next_cut(&self.model.get().0, control))?;
        Ok(cut.map(|cut| (cut.components, cut.groups, cut.probability)))
    }
}

/// Its nodes and edges; its unreliability, reliability, error, bounds and gap; whether it is proved.
type Path = (Vec<usize>, Vec<usize>, [f64; 6], bool);

#[pyfunction]
pub fn most_reliable_paths(
    py: Python<'_>,
    model: &PyCorrelated,
    count: usize,
    limits: &PyLimits,
) -> PyResult<Vec<Path>> {
    let paths =
        limits.run(py, |control| netrel_core::most_reliable_paths(&model.0, count, control))?;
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
