//! The call simulation.

use netrel_core::Graph;
use netrel_core::cellular::{self, CallOptions, Damage, Design, Routing, Traffic, UNLIMITED};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::run::{InputError, PyLimits};

/// Its key, its chance in each storm, and the radio and links that it takes down.
type Event = (u64, Vec<f64>, Option<usize>, Vec<usize>);

#[derive(FromPyObject)]
pub struct PyDesign<'py> {
    ends: Vec<(usize, usize)>,
    switches: Vec<usize>,
    calls_per_minute: Vec<f64>,
    channels: PyReadonlyArray1<'py, f64>,
    circuits: PyReadonlyArray1<'py, f64>,
    events: Vec<Event>,
}

#[derive(FromPyObject)]
pub struct PyTraffic {
    holding_minutes: f64,
    mobile_share: f64,
    warm_up_minutes: f64,
    intervals: Vec<(f64, f64)>,
    routing: String,
}

impl From<PyDesign<'_>> for Design {
    fn from(design: PyDesign) -> Self {
        let capacities = |counts: PyReadonlyArray1<f64>| {
            counts.as_array().iter().map(|count| count.min(UNLIMITED.into()) as u32).collect()
        };
        let damage = |(key, chances, radio, links)| Damage { key, chances, radio, links };
        Self {
            graph: Graph::undirected(design.calls_per_minute.len(), design.ends),
            switches: design.switches,
            calls_per_minute: design.calls_per_minute,
            channels: capacities(design.channels),
            circuits: capacities(design.circuits),
            damage: design.events.into_iter().map(damage).collect(),
        }
    }
}

impl TryFrom<PyTraffic> for Traffic {
    type Error = PyErr;

    fn try_from(traffic: PyTraffic) -> PyResult<Self> {
        let PyTraffic { holding_minutes, mobile_share, warm_up_minutes, intervals, routing } =
            traffic;
        let routing = match routing.as_str() {
            "fixed" => Routing::Fixed,
            "reroute" => Routing::Reroute,
            "adaptive" => Routing::Adaptive,
            other => return Err(InputError::new_err(format!("unknown routing {other:?}"))),
        };
        Ok(Self { holding_minutes, mobile_share, warm_up_minutes, intervals, routing })
    }
}

/// `accuracy` is the fields of [`CallOptions`].
#[pyfunction]
pub fn simulate_calls<'py>(
    py: Python<'py>,
    designs: Vec<PyDesign<'py>>,
    storms: Vec<f64>,
    traffic: PyTraffic,
    accuracy: (f64, Option<u64>, bool, u64),
    limits: &PyLimits,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let designs: Vec<_> = designs.into_iter().map(Design::from).collect();
    let (traffic, (rel_error, samples, repeat_states, seed)) =
        (Traffic::try_from(traffic)?, accuracy);
    let options = CallOptions { rel_error, samples, repeat_states, seed };
    let reports = limits.run(py, |control| {
        cellular::simulate_calls(&designs, &storms, &traffic, &options, control)
    })?;
    let wrap = |design: cellular::DesignReport| {
        let shares = design.failed.iter().flatten().flat_map(|share| [share.mean, share.std_error]);
        let fields = PyDict::new(py);
        fields.set_item("failed", shares.collect::<Vec<_>>().into_pyarray(py))?;
        fields.set_item("offered", design.offered)?;
        fields.set_item("gap_errors", design.gap_errors)?;
        fields.set_item("samples", design.samples)?;
        fields.set_item("distinct_states", design.distinct_states)?;
        fields.set_item("periods", design.periods)?;
        fields.set_item("exact", design.exact)?;
        fields.set_item("warnings", design.warnings)?;
        Ok(fields)
    };
    reports.into_iter().map(wrap).collect()
}
