//! Certain limits on a probability.

use super::Chance;

/// The true chance lies between these two, on both of its sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least unreliability and the greatest reliability.
    pub best: Chance,
    pub worst: Chance,
}

impl Bounds {
    pub const NONE: Self = Self { best: Chance::UP, worst: Chance::DOWN };

    pub fn exactly(chance: Chance) -> Self {
        Self { best: chance, worst: chance }
    }

    /// The bounds on a network that needs this and an independent `other` to be up.
    pub fn and(self, other: Self) -> Self {
        Self { best: self.best.and(other.best), worst: self.worst.and(other.worst) }
    }
}
