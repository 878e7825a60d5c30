//! The module `netrel._core.coding`.

#[pyo3::pymodule(submodule, name = "coding")]
pub mod exports {}
