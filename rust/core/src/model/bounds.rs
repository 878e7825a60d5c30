//! Certain limits on a probability.

use serde::{Deserialize, Serialize};

use super::Chance;

/// The true chance lies between these two, on both of its sides.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

    /// What both say, taken together.
    pub fn within(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self {
            best: Chance { down: a.best.down.max(b.best.down), up: a.best.up.min(b.best.up) },
            worst: Chance { down: a.worst.down.min(b.worst.down), up: a.worst.up.max(b.worst.up) },
        }
    }

    /// From the mass known to be down, known to be up, and not known.
    pub(crate) fn from_masses(known: Chance, unknown: f64) -> Self {
        Self {
            best: Chance { up: known.up + unknown, ..known },
            worst: Chance { down: known.down + unknown, ..known },
        }
    }

    /// Widened by the rounding error of a computation over this many components.
    pub(crate) fn rounded_outwards(self, components: usize) -> Self {
        let slack = 1e-12 + components as f64 * f64::EPSILON;
        let (less, more) =
            (|x: f64| (x * (1.0 - slack)).min(1.0), |x: f64| (x * (1.0 + slack)).min(1.0));
        Self {
            best: Chance { down: less(self.best.down), up: more(self.best.up) },
            worst: Chance { down: more(self.worst.down), up: less(self.worst.up) },
        }
    }

    /// The distance between the limits, taken on the side where it keeps its digits.
    pub(crate) fn gap(self) -> f64 {
        let Self { best, worst } = self;
        if best.down < worst.up { worst.down - best.down } else { best.up - worst.up }.max(0.0)
    }

    /// Whether their middle is surely within this relative error, on its smaller side.
    pub(crate) fn meet(self, rel_error: f64) -> bool {
        self.gap() / 2.0 <= rel_error * self.best.down.min(self.worst.up)
    }

    /// The larger of the two sides' ratios of upper to lower limit, as a logarithm.
    pub(crate) fn log_gap(self) -> f64 {
        let gap =
            |low: f64, high: f64| (high.max(f64::MIN_POSITIVE) / low.max(f64::MIN_POSITIVE)).ln();
        gap(self.best.down, self.worst.down).max(gap(self.worst.up, self.best.up))
    }

    /// The nearest chance within the bounds.
    pub(crate) fn nearest(self, chance: Chance) -> Chance {
        Chance {
            down: chance.down.max(self.best.down).min(self.worst.down),
            up: chance.up.max(self.worst.up).min(self.best.up),
        }
    }
}
