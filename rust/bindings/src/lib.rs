//! The module `netrel._core`. Each function converts, makes one core call, and wraps the answer.

mod problem;
mod reliability;
mod run;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::{problem::PyProblem, reliability::reliability, run::PyLimits};
}
