//! How many frontier nodes each kind of state can describe.

/// A partition in one machine word: four bits to a node, and the rest for the verdict.
pub(super) const NIBBLE_SLOTS: usize = 14;
/// A partition in one cache line: a byte to a node, and one for the verdict.
pub(super) const PARTITION_SLOTS: usize = 63;
/// Who reaches whom, in one vector: a row of sixteen bits to a node, and two rows more.
pub(super) const REACHABILITY_SLOTS: usize = 14;
/// A table of distances grows with the square of the width, and wider ones are out of reach.
pub(super) const DISTANCE_SLOTS: usize = 24;
