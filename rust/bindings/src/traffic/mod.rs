//! The module `netrel._core.traffic`.

#[pyo3::pymodule(submodule, name = "traffic")]
pub mod exports {}
