//! The states and transitions of each criterion.

mod distances;
mod labels;
mod operations;
mod partitions;

pub(super) use distances::Distances;
pub(super) use labels::NIBBLE_SLOTS;
pub(super) use partitions::Partitions;

use crate::service::Problem;

/// The widest frontier that the states of this problem can describe.
pub(super) fn max_width(problem: &Problem) -> usize {
    if problem.is_plain_connectivity() { labels::MAX_SLOTS } else { Distances::MAX_SLOTS }
}
