//! Many network states at once, one bit each (Zhu, Han, Guo and Lombardi).

mod breaks;
mod circuit;
mod detours;
mod pivots;

pub(crate) use breaks::{Breaks, Suspects};
pub(crate) use circuit::{Circuit, CircuitState};
pub(crate) use pivots::{Floods, Pivots};
