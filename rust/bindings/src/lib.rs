//! The module `netrel._core`. Each function converts, makes one core call, and wraps the answer.

mod bounds;
mod convolution;
mod correlated;
mod function;
mod problem;
mod reach;
mod reliability;
mod run;
mod sets;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        bounds::{bounds, burtin_pittel},
        convolution::convolution,
        correlated::{PyCorrelated, PyGroupCuts, most_reliable_paths},
        function::{PyFunction, open_short},
        problem::PyProblem,
        reach::reach,
        reliability::reliability,
        run::PyLimits,
        sets::{PyRankedSets, disjoint_products},
    };
}
