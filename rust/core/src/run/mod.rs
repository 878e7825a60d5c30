//! Limits, cancellation, progress and threads, shared by every method.

mod control;
mod keeper;
mod meter;
mod threads;

pub(crate) use control::lock;
pub use control::{Control, DEFAULT_MEMORY_LIMIT, Limits, Progress};
pub use keeper::{Briefing, Keeper, Need};
pub(crate) use meter::Meter;
