//! Robust multicast.

use netrel_core::coding::{
    Bottleneck, Code, Construction, Element, Session, Terms, decoding_reliability, robust_multicast,
};
use netrel_core::{Edge, Graph, Request};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::circuit::PyCircuit;
use crate::question::PyQuestion;
use crate::reliability::{PyRequest, answer_fields};
use crate::run::{PyLimits, to_python};

const CONSTRUCTIONS: [(&str, Construction); 3] = [
    ("rank-metric", Construction::RankMetric),
    ("weakly-robust", Construction::WeaklyRobust),
    ("random", Construction::Random),
];

/// The protected rate, the sink, the edges of the cut, and the rate if nothing fails.
type Cut = (u64, usize, Vec<usize>, u64);

fn cut_of(Bottleneck { rate, sink, cut, unprotected_rate }: Bottleneck) -> Cut {
    (rate, sink, cut, unprotected_rate)
}

#[derive(IntoPyObject)]
enum Outcome {
    Feasible(PyCode),
    Infeasible(Cut),
}

#[pyclass(name = "Session", module = "netrel._core.coding", frozen)]
pub struct PySession(Session);

#[pymethods]
impl PySession {
    #[new]
    fn new(
        node_count: usize,
        ends: Vec<(usize, usize)>,
        capacities: Vec<u32>,
        source: usize,
        sinks: Vec<usize>,
    ) -> PyResult<Self> {
        let edges = ends.into_iter().map(|(tail, head)| Edge::arc(tail, head)).collect();
        Session::new(Graph { node_count, edges }, capacities, source, sinks)
            .map(Self)
            .map_err(to_python)
    }

    fn bottleneck(&self, py: Python<'_>, limits: &PyLimits) -> PyResult<Cut> {
        limits.run(py, |control| self.0.bottleneck(control)).map(cut_of)
    }

    /// A code, or the cut that rules one out. Any other `method` than a construction chooses one.
    fn code(
        &self,
        py: Python<'_>,
        rate: usize,
        method: &str,
        seed: u64,
        limits: &PyLimits,
    ) -> PyResult<Outcome> {
        let construction = CONSTRUCTIONS.iter().find(|(name, _)| *name == method).map(|own| own.1);
        let outcome = limits.run(py, |control| {
            robust_multicast(&self.0, rate, construction, seed, control).map_err(|error| {
                error.explained("No code was built", "Lower the rate or raise the limits")
            })
        })?;
        Ok(outcome.map_or_else(
            |cut| Outcome::Infeasible(cut_of(cut)),
            |code| Outcome::Feasible(PyCode(code)),
        ))
    }
}

#[pyclass(name = "Code", module = "netrel._core.coding", frozen)]
pub struct PyCode(Code);

#[pymethods]
impl PyCode {
    /// Restores a code from its pickled text.
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        Code::from_text(text).map(Self).map_err(to_python)
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.0.to_text(),)
    }

    /// The construction, the order of the field, the packets in a layer, and the parity's modulus.
    fn shape(&self) -> (Option<&'static str>, usize, usize, Option<Vec<Element>>) {
        let name = CONSTRUCTIONS.iter().find(|own| own.1 == self.0.construction).map(|own| own.0);
        (name, self.0.field.order(), self.0.dimension, self.0.parity_modulus())
    }

    fn arc_edges(&self) -> Vec<usize> {
        self.0.arcs.iter().map(|arc| arc.edge).collect()
    }

    fn terms(&self, failed: Option<usize>) -> Vec<Terms> {
        (0..self.0.arcs.len()).map(|arc| self.0.terms(arc, failed).to_vec()).collect()
    }

    fn global_vectors(&self, py: Python<'_>, limits: &PyLimits) -> PyResult<Vec<Vec<Element>>> {
        limits.run(py, |control| self.0.global_vectors(control))
    }

    fn encoder(&self) -> PyCircuit {
        PyCircuit(self.0.encoder())
    }

    fn decoder(
        &self,
        py: Python<'_>,
        sink: usize,
        failed: Option<usize>,
        limits: &PyLimits,
    ) -> PyResult<PyCircuit> {
        limits.run(py, |control| self.0.decoder(sink, failed, control)).map(PyCircuit)
    }

    fn transmitter(
        &self,
        py: Python<'_>,
        failed: Option<usize>,
        limits: &PyLimits,
    ) -> PyResult<PyCircuit> {
        limits.run(py, |control| self.0.transmitter(failed, control)).map(PyCircuit)
    }

    /// Returns the answer's fields, and the exception that cut the run short, if any did.
    fn reliability<'py>(
        &self,
        py: Python<'py>,
        question: &PyQuestion,
        edges: Vec<usize>,
        request: PyRequest,
        limits: &PyLimits,
    ) -> PyResult<(Bound<'py, PyDict>, Option<PyErr>)> {
        let request = Request::try_from(request)?;
        let (answer, interruption) = limits.run_to_interruption(py, |control| {
            decoding_reliability(
                &self.0,
                question.model(),
                &question.criterion,
                &edges,
                &request,
                control,
            )
        })?;
        Ok((answer_fields(py, answer)?, interruption))
    }
}
