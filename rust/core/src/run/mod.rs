//! Limits, cancellation, progress and threads, shared by every method.

mod checkpointer;
mod control;
mod lanes;
mod meter;
mod streams;
mod threads;

pub use checkpointer::{Checkpointer, Instructions, NextBlocks};
pub use control::{Control, DEFAULT_MEMORY_LIMIT, Limits, Progress};
pub(crate) use control::{WORK_PER_SECOND, lock};
pub use lanes::VectorPath;
pub(crate) use lanes::{LANES, Lanes, any};
pub(crate) use meter::Meter;
pub(crate) use streams::{Stream, Streams};
