//! Limits, cancellation, progress and threads, shared by every method.

mod control;
mod keeper;
mod lanes;
mod meter;
mod streams;
mod threads;

pub(crate) use control::lock;
pub use control::{Control, DEFAULT_MEMORY_LIMIT, Limits, Progress};
pub use keeper::{Briefing, Keeper, Need};
pub use lanes::VectorPath;
pub(crate) use lanes::{LANES, Lanes, any};
pub(crate) use meter::Meter;
pub(crate) use streams::{Stream, Streams};
