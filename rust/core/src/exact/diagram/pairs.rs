//! Follows two states of the network at once.

use rustc_hash::FxHashMap;

use super::Diagram;
use crate::Result;
use crate::exact::frontier::{DOWN, UP};
use crate::run::{Control, Meter};

impl Diagram {
    /// The probability of being up in a better state and down in a worse one, without subtracting.
    /// Each component is down in both, up in the better only, or up in both, with its `shares`.
    /// The diagram is a path.
    pub fn probability_between(&self, shares: &[[f64; 3]], control: &Control) -> Result<f64> {
        let mut meter = Meter::new(control);
        let mut pairs = FxHashMap::from_iter([([UP as u32; 2], 1.0)]);
        for decision in self.path() {
            let shares = decision.event().map_or([1.0, 0.0, 0.0], |component| shares[component]);
            control.reserve(self.bytes() + 150 * pairs.len())?;
            for (pair, mass) in std::mem::take(&mut pairs) {
                meter.spend(60)?;
                let [better, worse] = pair.map(|node| decision.children[node as usize]);
                let outcomes =
                    [[better[0], worse[0]], [better[1], worse[0]], [better[1], worse[1]]];
                for (pair, share) in
                    outcomes.into_iter().zip(shares).filter(|&(_, share)| share > 0.0)
                {
                    *pairs.entry(pair).or_default() += mass * share;
                }
            }
        }
        Ok(pairs.get(&[UP as u32, DOWN as u32]).copied().unwrap_or(0.0))
    }
}
