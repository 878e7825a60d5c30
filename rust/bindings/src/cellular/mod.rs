//! The module `netrel._core.cellular`.

mod calls;
mod wind;

#[pyo3::pymodule(submodule, name = "cellular")]
pub mod exports {
    #[pymodule_export]
    use super::{
        calls::simulate_calls,
        wind::{coast_distances, peak_gradient_winds},
    };
}
