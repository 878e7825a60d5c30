//! Methods that estimate the probability, with an error bar.

mod bitstream;
mod choice;
mod cuts;
mod estimate;
mod resampled;
mod run_loop;
mod sampler;
mod splitting;
mod tally;
mod turnip;

pub use bitstream::Sequences;
pub(crate) use choice::{Brief, Evidence, Recipe, choose, survival_is_rare};
pub use estimate::ErrorLaw;
pub(crate) use estimate::Estimate;
pub(crate) use run_loop::{Run, Target};
pub(crate) use sampler::{BLOCK_WORK, Sampler, Stream, Streams, Worker};
pub(crate) use tally::{Moments, Tally};
