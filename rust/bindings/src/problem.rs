//! A network and a criterion, copied out of numpy arrays.

use netrel_core::{Chance, Criterion, Edge, Graph, Problem};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::run::to_python;

#[pyclass(name = "Problem", module = "netrel._core", frozen)]
pub struct PyProblem(pub Problem);

/// Pairs each probability of failure with its complement.
fn chances(down: &PyReadonlyArray1<f64>, up: &PyReadonlyArray1<f64>) -> Vec<Chance> {
    down.as_array().iter().zip(up.as_array()).map(|(&down, &up)| Chance { down, up }).collect()
}

#[pymethods]
impl PyProblem {
    /// `ends` alternates tails and heads. `down` and `up` list the edges and then the nodes.
    #[new]
    fn new(
        ends: PyReadonlyArray1<u32>,
        directed: PyReadonlyArray1<bool>,
        down: PyReadonlyArray1<f64>,
        up: PyReadonlyArray1<f64>,
        sources: Vec<usize>,
        terminals: Vec<usize>,
        max_hops: Option<usize>,
    ) -> PyResult<Self> {
        let edge = |(ends, &directed): (&[u32], &bool)| Edge {
            tail: ends[0] as usize,
            head: ends[1] as usize,
            directed,
        };
        let edges: Vec<_> =
            ends.as_slice()?.chunks_exact(2).zip(directed.as_slice()?).map(edge).collect();
        let chances = chances(&down, &up);
        let graph = Graph { node_count: chances.len().saturating_sub(edges.len()), edges };
        Problem::new(graph, Criterion { sources, terminals, max_hops }, chances)
            .map(Self)
            .map_err(to_python)
    }
}
