//! Draws the signals one point at a time, given that some are in stated states.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::forcing::Forcing;
use crate::model::{ComponentId, Gaussian, nearest_point};
use crate::run::Stream;

pub(crate) struct ConditionalSignals<'a> {
    signals: &'a Gaussian,
    /// The known ones first.
    states: Vec<(ComponentId, bool)>,
    forcing: Forcing,
}

impl<'a> ConditionalSignals<'a> {
    /// The signals that are known hold too, and their probability is part of every weight.
    pub fn new(signals: &'a Gaussian, states: impl Iterator<Item = (ComponentId, bool)>) -> Self {
        let states = Vec::from_iter(signals.known.iter().copied().chain(states));
        let forcing = Forcing::new(signals, &states, &nearest_point(signals, &states).0);
        Self { signals, states, forcing }
    }

    pub fn states(&self) -> &[(ComponentId, bool)] {
        &self.states
    }

    /// The work of making one.
    pub fn work(&self) -> usize {
        let count = self.states.len();
        500 + 300 * count + count * count * (100 + self.signals.shared / 2)
    }

    /// The weight of a typical draw, which is near the probability of the states.
    pub fn typical_weight(&self) -> f64 {
        (-self.forcing.median_log_ratio()).exp()
    }

    /// Writes a `point` of the normals. Returns a weight whose mean is the probability of the
    /// states, and which is zero unless they hold there.
    pub fn draw(&self, point: &mut Vec<f64>, rng: &mut Stream) -> f64 {
        point.clear();
        point.resize_with(self.signals.rank, || rng.sample(StandardNormal));
        self.forcing.impose(self.signals, point, rng);
        let signal = |component| self.signals.signal(component, point);
        if !self.states.iter().all(|&state| self.signals.holds(state, signal(state.0))) {
            return 0.0;
        }
        self.forcing.log_ratio(signal).map_or(0.0, |ratio| (-ratio).exp())
    }
}
