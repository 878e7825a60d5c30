//! The states and transitions of each criterion.

mod distances;
mod labels;
mod operations;
mod partitions;

pub(super) use distances::Distances;
pub(super) use partitions::Partitions;
