//! Linear combinations of byte strings.

mod circuit;
mod kernel;
mod tiles;

pub use circuit::Circuit;
pub(super) use circuit::Wire;
