//! How many frontier nodes each kind of state can describe.

use crate::service::Problem;

/// A partition in one machine word: four bits to a node, and the rest for the verdict.
pub(super) const NIBBLE_SLOTS: usize = 14;
/// A partition in one cache line: a byte to a node, and one for the verdict.
const PARTITION_SLOTS: usize = 63;
/// A table of distances grows with the square of the width, and wider ones are out of reach.
pub(super) const DISTANCE_SLOTS: usize = 24;

/// The widest frontier that the states of this problem can describe.
pub(super) fn max_width(problem: &Problem) -> usize {
    if problem.is_plain_connectivity() { PARTITION_SLOTS } else { DISTANCE_SLOTS }
}
