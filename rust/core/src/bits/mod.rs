//! Many network states at once, one bit each (Zhu, Han, Guo and Lombardi).

mod breaks;
mod circuit;
mod detours;
mod lanes;
mod pivots;
mod random;

pub(crate) use breaks::{Breaks, Suspects};
pub(crate) use circuit::{Circuit, Signals};
pub use lanes::VectorPath;
pub(crate) use lanes::{LANES, Lanes};
pub(crate) use pivots::{Floods, Pivots};
pub(crate) use random::{BitSource, WideRng};
