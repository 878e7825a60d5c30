//! Runs a circuit on Python's byte strings.

use netrel_core::VectorPath;
use netrel_core::coding::{Circuit, Element, Field};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::run::{PyLimits, to_python};

/// Writing straight into new byte strings takes a level of recursion for each.
const MOST_IN_PLACE: usize = 256;

type Fill<'a> = &'a mut dyn FnMut(Vec<&mut [u8]>) -> PyResult<()>;

#[pyclass(name = "Circuit", module = "netrel._core.coding", frozen)]
pub struct PyCircuit(pub Circuit);

#[pymethods]
impl PyCircuit {
    fn padded(&self, size: usize) -> usize {
        self.0.padded(size)
    }

    /// The first `size` bytes of each output.
    fn run<'py>(
        &self,
        py: Python<'py>,
        inputs: Vec<PyBackedBytes>,
        size: usize,
        limits: &PyLimits,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let inputs: Vec<&[u8]> = inputs.iter().map(|input| &input[..]).collect();
        let mut fill = |outputs: Vec<&mut [u8]>| {
            limits.run(py, |control| self.0.run(&inputs, outputs, VectorPath::best(), control))
        };
        let count = self.0.output_count();
        let in_place = count.min(MOST_IN_PLACE);
        let mut staged = Vec::new();
        for _ in in_place..count {
            let mut buffer = Vec::new();
            buffer
                .try_reserve_exact(size)
                .map_err(|_| pyo3::exceptions::PyMemoryError::new_err(()))?;
            buffer.resize(size, 0);
            staged.push(buffer);
            py.check_signals()?;
        }
        let first = staged.iter_mut().map(Vec::as_mut_slice).collect();
        let mut last = new_strings(py, in_place, size, first, &mut fill)?;
        last.reverse();
        Ok(staged.into_iter().map(|buffer| PyBytes::new(py, &buffer)).chain(last).collect())
    }
}

/// `count` byte strings, last first, which `fill` writes together with `buffers`.
fn new_strings<'py>(
    py: Python<'py>,
    count: usize,
    size: usize,
    buffers: Vec<&mut [u8]>,
    fill: Fill,
) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    if count == 0 {
        return fill(buffers).map(|()| Vec::new());
    }
    py.check_signals()?;
    let mut strings = Vec::new();
    let own = PyBytes::new_with(py, size, |buffer| {
        let mut buffers: Vec<&mut [u8]> = buffers;
        buffers.push(buffer);
        strings = new_strings(py, count - 1, size, buffers, fill)?;
        Ok(())
    })?;
    strings.push(own);
    Ok(strings)
}

#[pyfunction]
pub fn field_polynomial(order: usize) -> PyResult<u32> {
    Field::try_from(order).map(Field::polynomial).map_err(to_python)
}

#[pyfunction]
pub fn product(order: usize, inputs: usize, matrix: Vec<Vec<Element>>) -> PyResult<PyCircuit> {
    let circuit = Field::try_from(order).and_then(|field| Circuit::product(field, inputs, &matrix));
    circuit.map(PyCircuit).map_err(to_python)
}
