//! Draws failed states over a cover, so that every terminal is seen to be lost.
//!
//! Half of the draws are shared evenly among the stages. No state then weighs more than twice what
//! it would with draws by probability alone.

use fearless_simd::Simd;

use super::Covered;
use crate::Result;
use crate::bounds::Cover;
use crate::run::{LANES, Lanes, Meter, Stream, VectorPath};
use crate::sampling::Lottery;
use crate::sampling::correlated::{Draw, Simulation};
use crate::service::Problem;

pub(in crate::sampling) struct SpreadCover {
    covered: Covered,
    /// By stage: its probability over its chance of being drawn.
    weights: Vec<f64>,
}

impl SpreadCover {
    /// `None` if the stages together are no rarer than any state at all.
    pub fn new(cover: &Cover, structure: &Problem, vectors: VectorPath) -> Option<Self> {
        let chances = Vec::from_iter(cover.stages().map(|(_, chain)| chain.chance.down));
        let total = Some(chances.iter().sum::<f64>()).filter(|&own| own > 0.0 && own < 1.0)?;
        let even = (chances.iter().filter(|&&own| own > 0.0).count() as f64).recip();
        let share = |own: f64| if own > 0.0 { (own / total).midpoint(even) } else { 0.0 };
        let lottery = Lottery::new(chances.iter().copied().map(share));
        let weights = chances.iter().map(|&own| own / share(own).max(f64::MIN_POSITIVE)).collect();
        Some(Self {
            covered: Covered { lottery, ..Covered::new(cover, structure, vectors) },
            weights,
        })
    }

    pub fn simulation(&self) -> &Simulation {
        &self.covered.simulation
    }

    pub fn row_work(&self) -> usize {
        self.covered.row_work
    }

    /// The most that one lane stands for, were it the only one.
    pub fn ceiling(&self) -> f64 {
        self.weights.iter().copied().fold(0.0, f64::max)
    }

    /// Returns the failed lanes that count. Their weights sum to an estimate of the unreliability.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        simd: S,
        draw: &mut Draw,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<(Lanes, [f64; LANES])> {
        let ((charged, picks), mut weights) =
            (self.covered.row(simd, draw, LANES, rng, meter)?, [0.0; LANES]);
        charged.each(|lane| weights[lane] = self.weights[picks[lane]] / LANES as f64);
        Ok((charged, weights))
    }
}
