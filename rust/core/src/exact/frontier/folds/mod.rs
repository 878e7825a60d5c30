//! What is carried along the layers.

mod probability;
mod shards;

pub(super) use probability::{Sweep, sweep};
