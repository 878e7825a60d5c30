//! The expected loss of traffic.

use netrel_core::traffic::{
    self, Amount, Band, Capacity, Demand, Evolution, Method, Objective, Request, Routing, Traffic,
    TrafficLoss,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::solver::PySolver;
use crate::model::PyModel;
use crate::run::{InputError, PyLimits};

/// Read from the attributes of `netrel._analyses.traffic.options.Options`.
#[derive(FromPyObject)]
pub struct Options {
    routing: String,
    capacities: Option<Vec<(String, f64)>>,
    overprovision: f64,
    objective: String,
    node_disjoint: bool,
    method: String,
    settings: Vec<f64>,
    rel_error: f64,
    samples: Option<u64>,
    seed: u64,
}

impl Options {
    fn request(&self) -> PyResult<Request> {
        let method = match (self.method.as_str(), &self.settings[..]) {
            ("auto", []) => Method::Auto,
            ("exact", []) => Method::Exact,
            ("enumeration", []) => Method::Enumeration,
            ("sampling" | "ranked-states", []) => Method::RankedStates,
            ("monte-carlo", []) => Method::MonteCarlo,
            ("cuts", &[count]) => Method::Cuts(count as usize),
            ("genetic", &[population, generations, niche_radius]) => Method::Genetic(Evolution {
                population: population as usize,
                generations: generations as usize,
                niche_radius,
            }),
            (method, _) => return Err(InputError::new_err(format!("unknown method {method:?}"))),
        };
        Ok(Request { method, rel_error: self.rel_error, samples: self.samples, seed: self.seed })
    }

    fn routing<'a>(&self, capacity: &'a Capacity, solver: &'a PySolver) -> PyResult<Routing<'a>> {
        Ok(match (self.routing.as_str(), self.objective.as_str()) {
            ("any", _) => Routing::Any,
            ("1+1", _) => Routing::Protected,
            ("1+1-restore", _) => Routing::Restored(capacity),
            ("1+1-optimal", "fraction") => {
                Routing::Optimal(capacity, Objective::CommonFraction, solver)
            }
            ("1+1-optimal", "loss") => Routing::Optimal(capacity, Objective::LeastLoss, solver),
            unknown => return Err(InputError::new_err(format!("unknown routing {unknown:?}"))),
        })
    }
}

/// One row after another.
fn rows<'py, T, const N: usize>(
    py: Python<'py>,
    items: &[T],
    row: fn(&T) -> [f64; N],
) -> Bound<'py, PyArray1<f64>> {
    PyArray1::from_iter(py, items.iter().flat_map(row))
}

fn fields_of(
    py: Python<'_>,
    TrafficLoss { loss, routes }: TrafficLoss,
) -> PyResult<Bound<'_, PyDict>> {
    let amounts = |amounts| rows(py, amounts, |a: &Amount| [a.value, a.std_error]);
    let bands = |bands| rows(py, bands, |b: &Band| [b.loss, b.probability, b.spread]);
    let paths = || routes.iter().flatten();
    let fields = PyDict::new(py);
    fields.set_item("expected", loss.expected.value)?;
    fields.set_item("std_error", loss.expected.std_error)?;
    fields.set_item("bounds", loss.bounds)?;
    fields.set_item("offered", loss.offered)?;
    fields.set_item("exact", loss.exact)?;
    fields.set_item("method", loss.method)?;
    fields.set_item("examined", loss.examined)?;
    fields.set_item("samples", loss.samples)?;
    fields.set_item("converged", loss.converged)?;
    fields.set_item("step", loss.step)?;
    fields.set_item("warnings", loss.warnings)?;
    fields.set_item("demands", amounts(&loss.demands))?;
    fields.set_item("shares", amounts(&loss.shares))?;
    let counts = PyArray1::from_iter(py, routes.iter().map(|route| route.len() as u32));
    let lengths = PyArray1::from_iter(py, paths().map(|path| path.len() as u32));
    let edges = Vec::from_iter(paths().flatten().copied()).into_pyarray(py);
    fields.set_item("routes", (counts, lengths, edges))?;
    let states = loss.states.into_iter().map(|s| (s.components, s.groups, s.probability, s.loss));
    fields.set_item("states", Vec::from_iter(states))?;
    let tail = &loss.tail;
    let limits = (tail.unseen, tail.unexamined, tail.unexamined_loss);
    fields.set_item("tail", (bands(&tail.estimated), bands(&tail.certain), limits))?;
    Ok(fields)
}

/// `ends` alternates sources and targets, and `amounts` volumes and weights. Returns the answer's
/// fields, and the exception that cut the run short, if any did.
#[pyfunction]
pub fn traffic_loss<'py>(
    py: Python<'py>,
    model: &PyModel,
    ends: PyReadonlyArray1<u32>,
    amounts: PyReadonlyArray1<f64>,
    mut options: Options,
    solve: Py<PyAny>,
    limits: &PyLimits,
) -> PyResult<(Bound<'py, PyDict>, Option<PyErr>)> {
    let pairs = ends.as_slice()?.as_chunks().0.iter().zip(amounts.as_slice()?.as_chunks().0);
    let demands = Vec::from_iter(pairs.map(|(&[source, target], &[volume, weight])| Demand {
        source: source as usize,
        target: target as usize,
        volume,
        weight,
    }));
    let given = options.capacities.take();
    let capacity = given.map_or(Capacity::Overprovisioned(options.overprovision), Capacity::Given);
    let (solver, request) = (PySolver::new(solve), options.request()?);
    let routing = options.routing(&capacity, &solver)?;
    let traffic = Traffic { demands: &demands, routing, node_disjoint: options.node_disjoint };
    let outcome = limits.run_to_interruption(py, |control| {
        solver.control.get_or_init(|| control.clone());
        traffic::traffic_loss(&model.0, traffic, &request, control)
    });
    match (outcome, solver.raised.into_inner()) {
        (Ok((loss, interruption)), raised) => Ok((fields_of(py, loss)?, raised.or(interruption))),
        (Err(error), raised) => Err(raised.unwrap_or(error)),
    }
}
