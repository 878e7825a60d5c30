//! The module `netrel._core.cellular`.

#[pyo3::pymodule(submodule, name = "cellular")]
pub mod exports {}
