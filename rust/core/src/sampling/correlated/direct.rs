//! Direct sampling of a correlated model, one bit per sample (Wigmore 2021, 4.3).

use fearless_simd::{Simd, dispatch};
use rand::RngExt;

use super::drawing::{Draw, Drawing};
use super::integration::require_drawable;
use crate::Result;
use crate::bits::{LANES, VectorPath};
use crate::model::Correlated;
use crate::run::Meter;
use crate::sampling::{BLOCK_WORK, Estimate, Moments, Sampler, Stream, Tally, Worker};

/// Series 0 counts failed samples.
pub(in crate::sampling) struct Direct<'a> {
    drawing: Drawing<'a>,
    vectors: VectorPath,
}

impl<'a> Direct<'a> {
    pub fn new(model: &'a Correlated, vectors: VectorPath) -> Result<Self> {
        require_drawable(&model.signals)?;
        Ok(Self { drawing: Drawing::new(model), vectors })
    }

    /// The rarest known signal is imposed, and samples that contradict another are rejected.
    #[inline(always)]
    fn block<S: Simd>(
        &self,
        simd: S,
        draw: &mut Draw,
        samples: u64,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Tally> {
        let signals = &self.drawing.model.signals;
        let imposed = signals.rarest_known();
        let (mut left, mut working) = (samples, 0);
        while left > 0 {
            let impose = |_, point: &mut [f64], rng: &mut Stream| {
                imposed.into_iter().for_each(|state| signals.impose(state, point, rng.random()))
            };
            self.drawing.fill(simd, draw, impose, rng, meter)?;
            let (agreeing, up) = self.drawing.judge(simd, draw, meter)?;
            if signals.known.len() < 2 {
                working += up.count_first(left as usize);
                left = left.saturating_sub(LANES as u64);
                continue;
            }
            for lane in (0..LANES).filter(|&lane| agreeing.get(lane)).take(left as usize) {
                working += u64::from(up.get(lane));
                left -= 1;
            }
        }
        Ok(Tally::of(samples, [Moments::of_hits(samples - working, samples), Moments::default()]))
    }
}

impl Sampler for Direct<'_> {
    fn block_samples(&self) -> u64 {
        ((BLOCK_WORK / self.drawing.work()).max(1) * LANES) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.drawing.bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let mut draw = self.drawing.workspace();
        Box::new(move |rng, samples, meter| {
            dispatch!(self.vectors.level, simd => {
                self.block(simd, &mut draw, samples, rng, meter)
            })
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        Estimate::binomial(&tally.series[0])
    }
}
