//! The states and transitions of each criterion.

mod distances;
mod labels;
mod operations;
mod partitions;
mod worsening;

pub(super) use distances::Distances;
pub(super) use partitions::Partitions;
