//! Importance sampling from a mixture with one design for each likely cut.

use std::sync::Arc;

use fearless_simd::{Simd, dispatch};

use super::{Aiming, Designs, Draw, Simulation};
use crate::Result;
use crate::run::{LANES, Meter, Stream, VectorPath};
use crate::sampling::{Estimate, Sampler, Tally, Worker, length};
use crate::service::Case;

/// A row with less work than this is too short for a block of its own.
const SHORT_ROW_WORK: usize = 100_000;

/// Series 0 holds the likelihood ratio of each failed sample, and zero for the others.
pub(in crate::sampling) struct Aimed {
    simulation: Simulation,
    pub aiming: Arc<Aiming>,
    doubt: Option<String>,
    vectors: VectorPath,
}

impl Aimed {
    pub fn new(
        case: &Case,
        designs: Designs,
        vectors: VectorPath,
        meter: &mut Meter,
    ) -> Result<Self> {
        Ok(Self {
            simulation: Simulation::new(case, &case.marginal),
            doubt: designs.doubt(),
            aiming: Arc::new(Aiming::new(case, designs.list, meter)?),
            vectors,
        })
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        simd: S,
        draw: &mut Draw,
        lanes: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Tally> {
        let agreeing =
            self.aiming.draw(simd, &self.simulation.drawing, &mut draw.states, rng, meter)?;
        let failed = agreeing & !self.simulation.judge(simd, draw, meter)?;
        let mut tally = Tally { samples: lanes as u64, ..Tally::default() };
        meter.spend(30 * lanes)?;
        for lane in 0..lanes {
            let weight = failed.get(lane).then(|| self.aiming.weight(&draw.states, lane, meter));
            tally.series[0].add(weight.transpose()?.unwrap_or(0.0));
        }
        Ok(tally)
    }
}

impl Sampler for Aimed {
    fn block_samples(&self) -> u64 {
        LANES as u64
            * if self.simulation.work() + LANES * self.aiming.ratio_work < SHORT_ROW_WORK {
                4
            } else {
                1
            }
    }

    fn worker_bytes(&self) -> usize {
        self.simulation.bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let mut draw = self.simulation.new_draw();
        Box::new(move |rng, samples, meter| {
            let mut tally = Tally::default();
            while tally.samples < samples {
                let lanes = (samples - tally.samples).min(LANES as u64) as usize;
                tally.merge(&dispatch!(self.vectors.level, simd => {
                    self.row(simd, &mut draw, lanes, rng, meter)
                })?);
            }
            Ok(tally)
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let mut estimate = Estimate::from_terms(&tally.series[0], true, 1.5);
        estimate.std_error =
            length([estimate.std_error, estimate.chance.down * self.aiming.known.1]);
        estimate.doubt = self.doubt.clone().or(estimate.doubt);
        estimate
    }
}
