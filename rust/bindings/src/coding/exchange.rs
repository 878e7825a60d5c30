//! Cooperative data exchange.

use netrel_core::coding::{Field, Holdings, Schedule, Strategy, Terms, Transmission};
use pyo3::prelude::*;

use super::circuit::PyCircuit;
use crate::run::{PyLimits, to_python};

/// Each sender with its terms.
type Transmissions = Vec<(usize, Terms)>;

/// Returns the order of the field, the transmissions, the lower bound and its groups. Without a
/// seed the schedule is the deterministic one.
#[pyfunction]
pub fn data_exchange(
    py: Python<'_>,
    packet_count: usize,
    held: Vec<Vec<usize>>,
    seed: Option<u64>,
    small_field: bool,
    limits: &PyLimits,
) -> PyResult<(usize, Transmissions, usize, Vec<Vec<usize>>)> {
    let strategy =
        seed.map_or(Strategy::Deterministic, |seed| Strategy::Randomized { seed, small_field });
    let (schedule, bound) = limits.run(py, |control| {
        netrel_core::coding::data_exchange(&Holdings::new(packet_count, held)?, strategy, control)
            .map_err(|error| {
                error.explained("No schedule was found", "Exchange fewer packets at once")
            })
    })?;
    let transmissions = schedule.transmissions.into_iter().map(|own| (own.sender, own.terms));
    Ok((schedule.field.order(), transmissions.collect(), bound.transmissions, bound.groups))
}

#[pyclass(name = "Schedule", module = "netrel._core.coding", frozen)]
pub struct PySchedule(Schedule, Holdings);

#[pymethods]
impl PySchedule {
    #[new]
    fn new(
        packet_count: usize,
        held: Vec<Vec<usize>>,
        order: usize,
        transmissions: Transmissions,
    ) -> PyResult<Self> {
        let transmissions = transmissions
            .into_iter()
            .map(|(sender, terms)| Transmission { sender, terms })
            .collect();
        let schedule =
            Schedule { field: Field::try_from(order).map_err(to_python)?, transmissions };
        Ok(Self(schedule, Holdings::new(packet_count, held).map_err(to_python)?))
    }

    fn encoder(&self) -> PyCircuit {
        PyCircuit(self.0.encoder(&self.1))
    }

    fn decoder(&self, py: Python<'_>, client: usize, limits: &PyLimits) -> PyResult<PyCircuit> {
        limits.run(py, |control| self.0.decoder(&self.1, client, control)).map(PyCircuit)
    }

    fn transmitter(&self, py: Python<'_>, limits: &PyLimits) -> PyResult<PyCircuit> {
        limits.run(py, |control| self.0.transmitter(&self.1, control)).map(PyCircuit)
    }
}
