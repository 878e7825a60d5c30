//! The module `netrel._core.coding`.

mod circuit;
mod exchange;
mod multicast;

#[pyo3::pymodule(submodule, name = "coding")]
pub mod exports {
    #[pymodule_export]
    use super::{
        circuit::{PyCircuit, field_polynomial, product},
        exchange::{PySchedule, data_exchange},
        multicast::{PyCode, PySession},
    };
}
