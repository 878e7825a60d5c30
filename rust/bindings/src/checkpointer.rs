//! A Python object as the checkpointer of a call's runs.

use std::sync::{Arc, OnceLock};

use netrel_core::{Checkpointer, Error, Instructions, NextBlocks, Result};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;

pub struct PyCheckpointer {
    pub object: Arc<Py<PyAny>>,
    /// Gets the first exception, which interrupts the call.
    pub raised: Arc<OnceLock<PyErr>>,
}

impl PyCheckpointer {
    fn call<T>(&self, name: &str, arguments: impl for<'py> PyCallArgs<'py>) -> Result<T>
    where
        T: for<'a, 'py> FromPyObject<'a, 'py, Error: Into<PyErr>>,
    {
        let call = |py: Python<'_>| {
            self.object.call_method1(py, name, arguments)?.extract(py).map_err(Into::into)
        };
        Python::try_attach(call).ok_or(Error::Interrupted)?.map_err(|error: PyErr| {
            self.raised.get_or_init(|| error);
            Error::Interrupted
        })
    }
}

impl Checkpointer for PyCheckpointer {
    fn begin(&self, key: &str) -> Result<Instructions> {
        let (saved, serves, fetches_after) = self.call("begin", (key,))?;
        Ok(Instructions { saved, serves, fetches_after })
    }

    fn save(&self, key: &str, run: &str, has_ended: bool) -> Result<()> {
        self.call::<Py<PyAny>>("save", (key, run, has_ended)).map(drop)
    }

    fn fetch(&self, key: &str, need: NextBlocks) -> Result<Option<Vec<String>>> {
        let NextBlocks { first_block, block_samples, samples_left, blocks_left, block_work } = need;
        self.call(
            "fetch",
            (key, (first_block, block_samples, samples_left, blocks_left, block_work)),
        )
    }

    fn serve(&self, tallies: Vec<String>) -> Result<Vec<(u64, u64)>> {
        self.call("serve", (tallies,))
    }
}
