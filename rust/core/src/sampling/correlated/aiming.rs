//! Draws states from a mixture of designs, and gives each its likelihood ratio.

use fearless_simd::Simd;

use super::design_points::Design;
use super::integration::known_probability;
use crate::Result;
use crate::model::{ComponentId, Drawing, EventId, Scenario, States};
use crate::run::{LANES, Lanes, Meter, Stream};
use crate::sampling::Lottery;

/// The share of samples that aim at nothing, which keeps every state possible and every ratio
/// below its inverse.
const DEFENSIVE: f64 = 0.03;
/// A term of a ratio that is this far below the largest, as a logarithm, changes no digit that counts.
const NEGLIGIBLE_LOG: f64 = 30.0;

pub(crate) struct Aiming {
    designs: Vec<Design>,
    /// The log of each design's share of the samples.
    log_shares: Vec<f64>,
    lottery: Lottery,
    /// The probability of the known signals, and its relative error.
    pub known: (f64, f64),
    /// The least work of one [`Self::weight`].
    pub ratio_work: usize,
}

impl Aiming {
    /// Each design is drawn in proportion to its weight.
    pub fn new(scenario: &Scenario, mut designs: Vec<Design>, meter: &mut Meter) -> Result<Self> {
        let known = known_probability(&scenario.signals)?;
        designs.retain(|design| design.weight > 0.0);
        let total: f64 = designs.iter().map(|design| design.weight).sum();
        let mut shares: Vec<_> =
            designs.iter().map(|design| (1.0 - DEFENSIVE) * design.weight / total).collect();
        shares.push(if shares.is_empty() { 1.0 } else { DEFENSIVE });
        designs.push(Design::of(scenario, &[], &[], meter)?);
        Ok(Self {
            log_shares: shares.iter().map(|share| share.ln()).collect(),
            lottery: Lottery::new(shares.into_iter()),
            ratio_work: designs.iter().map(Design::work).sum(),
            designs,
            known,
        })
    }

    /// Returns the lanes that agree with the known signals. The others count for nothing.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        simd: S,
        drawing: &Drawing,
        states: &mut States,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Lanes> {
        let aims: [_; LANES] = std::array::from_fn(|_| &self.designs[self.lottery.draw(rng)]);
        let mut work = 0;
        let aim = |lane: usize, point: &mut [f64], rng: &mut Stream| {
            work += aims[lane].aim(&drawing.scenario.signals, point, rng);
        };
        drawing.draw_adjusted(simd, states, aim, rng, meter)?;
        meter.spend(work)?;
        for (lane, aim) in aims.iter().enumerate() {
            aim.events.iter().for_each(|&event| states.events[event].set(lane, false));
        }
        Ok(drawing.agreeing(states))
    }

    /// What a lane's state counts for: the mean of this times any figure is that figure's mean.
    pub fn weight(&self, states: &States, lane: usize, meter: &mut Meter) -> Result<f64> {
        let has_struck = |event: EventId| !states.events[event].get(lane);
        self.weight_of(has_struck, |component| states.signal(component, lane), meter)
    }

    /// The same for any state.
    #[inline(always)]
    pub fn weight_of(
        &self,
        has_struck: impl Fn(EventId) -> bool,
        signal: impl Fn(ComponentId) -> f64 + Copy,
        meter: &mut Meter,
    ) -> Result<f64> {
        let (mut largest, mut sum) = (f64::NEG_INFINITY, 0.0);
        let mut add = |share: f64, term: f64| {
            if term > largest {
                (sum, largest) = (sum * (largest - term).exp() + share, term);
            } else if term > largest - NEGLIGIBLE_LOG {
                sum += share * (term - largest).exp();
            }
        };
        let mut work = self.ratio_work;
        for (design, log_share) in self.designs.iter().zip(&self.log_shares) {
            if design.events.iter().all(|&event| has_struck(event)) {
                work += design.densities(signal, |share, ratio| add(share, log_share + ratio));
            }
        }
        meter.spend(work)?;
        Ok((-largest).exp() / sum / self.known.0)
    }
}
