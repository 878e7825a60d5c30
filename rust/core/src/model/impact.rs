//! How one component or group bears on the network.

use super::Chance;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Impact {
    /// The probability that it decides whether the network is up: its Birnbaum importance.
    pub slope: f64,
    /// Of the slope.
    pub std_error: f64,
    /// The reliability that is lost if it is taken down.
    pub loss: f64,
    /// The reliability that is gained if it is kept up,
    pub gain: f64,
    /// and the unreliability that is then left.
    pub spared: f64,
}

impl Impact {
    /// For one that fails independently of the others, with `chance`.
    pub(crate) fn independent(chance: Chance, slope: f64, std_error: f64, spared: f64) -> Self {
        Self { slope, std_error, loss: chance.up * slope, gain: chance.down * slope, spared }
    }
}
