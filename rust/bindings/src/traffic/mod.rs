//! The module `netrel._core.traffic`.

mod loss;
mod solver;

#[pyo3::pymodule(submodule, name = "traffic")]
pub mod exports {
    #[pymodule_export]
    use super::loss::traffic_loss;
}
