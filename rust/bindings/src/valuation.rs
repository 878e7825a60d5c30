//! What each component is worth to the network's users.

use netrel_core::{Criterion, Request, Routes};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::model::PyModel;
use crate::reliability::PyRequest;
use crate::run::PyLimits;

/// Each user has terminals, of which the first must reach the others, and a value. The worth has two
/// numbers in a row for each component and group: its value and the error of that.
#[pyfunction]
pub fn valuation<'py>(
    py: Python<'py>,
    model: &PyModel,
    users: Vec<(Vec<usize>, f64)>,
    max_hops: Option<usize>,
    is_variable: Vec<bool>,
    request: PyRequest,
    limits: &PyLimits,
) -> PyResult<Bound<'py, PyDict>> {
    let (request, routes) =
        (Request::try_from(request)?, max_hops.map_or(Routes::Any, Routes::WithinHops));
    let user = |(terminals, value): (Vec<_>, _)| {
        (Criterion { routes, ..Criterion::connecting(terminals) }, value)
    };
    let users = Vec::from_iter(users.into_iter().map(user));
    let found = limits.run(py, |control| {
        netrel_core::valuation(&model.0, &users, &is_variable, &request, control)
    })?;
    let fields = PyDict::new(py);
    fields.set_item("expected_value", found.expected.value)?;
    fields.set_item("std_error", found.expected.std_error)?;
    let worth = found.worth.iter().flat_map(|worth| [worth.value, worth.std_error]);
    fields.set_item("worth", PyArray1::from_iter(py, worth))?;
    fields.set_item("exact", found.exact)?;
    fields.set_item("method", found.methods.join(" and "))?;
    fields.set_item("samples", found.samples)?;
    fields.set_item("converged", found.converged)?;
    fields.set_item("warnings", found.warnings)?;
    Ok(fields)
}
