//! A probability together with its complement.

use serde::{Deserialize, Serialize};

/// The probabilities of being down and of being up. Both are kept, and no operation subtracts, so
/// each has full relative accuracy however small it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Chance {
    pub down: f64,
    pub up: f64,
}

impl Chance {
    pub const UP: Self = Self { down: 0.0, up: 1.0 };
    pub const DOWN: Self = Self { down: 1.0, up: 0.0 };

    pub fn failing(down: f64) -> Self {
        Self { down, up: 1.0 - down }
    }

    pub fn working(up: f64) -> Self {
        Self { down: 1.0 - up, up }
    }

    pub fn never_fails(self) -> bool {
        self.down == 0.0
    }

    pub fn never_works(self) -> bool {
        self.up == 0.0
    }

    pub fn is_uncertain(self) -> bool {
        !self.never_fails() && !self.never_works()
    }

    /// Up when both are.
    pub fn and(self, other: Self) -> Self {
        self.branch(Self::DOWN, other)
    }

    /// Up when either is.
    pub fn or(self, other: Self) -> Self {
        self.branch(other, Self::UP)
    }

    /// The total probability over this component's two states.
    pub fn branch(self, if_down: Self, if_up: Self) -> Self {
        Self {
            down: self.down * if_down.down + self.up * if_up.down,
            up: self.down * if_down.up + self.up * if_up.up,
        }
    }

    /// With down and up exchanged.
    pub fn flipped(self) -> Self {
        Self { down: self.up, up: self.down }
    }

    pub fn smaller(self) -> f64 {
        self.down.min(self.up)
    }

    /// `-ln(down)`, taken from whichever side is accurate.
    pub fn down_cost(self) -> f64 {
        if self.down < 0.5 { -self.down.ln() } else { -(-self.up).ln_1p() }
    }

    /// `-ln(up)`.
    pub fn up_cost(self) -> f64 {
        self.flipped().down_cost()
    }

    /// The inverse of [`Self::up_cost`].
    pub(crate) fn from_up_cost(cost: f64) -> Self {
        Self { down: -(-cost).exp_m1(), up: (-cost).exp() }
    }

    /// Removes the drift that rounding leaves in a long sum, so that neither side exceeds one.
    pub fn normalized(self) -> Self {
        let total = self.down + self.up;
        Self { down: self.down / total, up: self.up / total }
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self { down: self.down * factor, up: self.up * factor }
    }
}

impl std::ops::AddAssign for Chance {
    fn add_assign(&mut self, other: Self) {
        self.down += other.down;
        self.up += other.up;
    }
}
