//! An answer as the fields of a `ReliabilityResult`.

use netrel_core::{Answer, ErrorLaw};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bounds::ranges;

pub fn answer_fields(py: Python<'_>, answer: Answer) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    let (unreliability_bounds, reliability_bounds) = ranges(answer.bounds);
    fields.set_item("unreliability", answer.chance.down)?;
    fields.set_item("reliability", answer.chance.up)?;
    fields.set_item("exact", answer.exact)?;
    fields.set_item("std_error", answer.std_error)?;
    fields.set_item("unreliability_bounds", unreliability_bounds)?;
    fields.set_item("reliability_bounds", reliability_bounds)?;
    fields.set_item("method", answer.method)?;
    fields.set_item("samples", answer.samples)?;
    fields.set_item("converged", answer.converged)?;
    fields.set_item("warnings", answer.warnings)?;
    fields.set_item("checkpoint", answer.checkpoint)?;
    match answer.law {
        Some(ErrorLaw::Binomial { failures, trials, settled }) => {
            fields.set_item("binomial", (failures, trials, settled.down, settled.up))?;
        }
        Some(ErrorLaw::Student { degrees }) => fields.set_item("student", degrees)?,
        None => {}
    }
    Ok(fields)
}
