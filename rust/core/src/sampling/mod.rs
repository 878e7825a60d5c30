//! Methods that estimate the probability, with an error bar.

mod bitstream;
mod estimate;
mod run_loop;
mod sampler;
mod tally;

pub(crate) use bitstream::Bitstream;
pub use bitstream::Sequences;
pub use estimate::ErrorLaw;
pub(crate) use estimate::Estimate;
pub(crate) use run_loop::{Run, Target};
pub(crate) use sampler::{BLOCK_WORK, Sampler, Stream, Streams, Worker};
pub(crate) use tally::{Moments, Tally};
