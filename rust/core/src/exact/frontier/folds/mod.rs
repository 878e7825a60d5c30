//! What is carried along the layers.

mod diagram;
mod probability;
mod pruned;
mod shards;
mod thinned;

pub(super) use diagram::Record;
pub(crate) use diagram::Recorder;
pub(super) use probability::Sweep;
pub(super) use pruned::Pruned;
pub(super) use thinned::Thinned;
