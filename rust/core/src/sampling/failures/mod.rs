//! Failed states of any scenario, each with the probability that it stands for.
//!
//! Every question that asks more of a failure than how likely it is draws from here: which
//! component is to blame, which node is lost, which upgrade would mend it.

mod choice;

use fearless_simd::Simd;

use super::correlated::{Aiming, Draw, Simulation};
use super::covered::SpreadCover;
use super::cuts::{CutScratch, SpreadCuts};
use super::{Estimate, Moments, Sampler, length};
use crate::Result;
use crate::methods::{BITSTREAM, COVER, CUT_TREE, DESIGN_POINTS, Declaration};
use crate::model::ComponentId;
use crate::run::{LANES, Lanes, Meter, Stream};

/// Which states to draw most often.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// None: states come by their own law.
    Nowhere,
    AtCuts,
    /// Also, under signals, the states that one more weak signal would take down.
    AtAndNearCuts,
}

enum Source {
    Direct(Simulation),
    Cuts(Box<SpreadCuts>),
    Cover(SpreadCover),
    Designs { simulation: Simulation, aiming: Aiming, doubt: Option<String> },
}

pub(crate) struct WeightedFailures {
    source: Source,
    /// Whether working states get a weight too.
    weighs_all: bool,
}

/// The working memory of one thread.
pub(crate) struct FailureRow {
    /// The states, and the circuit's verdict on them.
    pub draw: Draw,
    /// The lanes that count, by whether the network is down or up in them.
    pub failed: Lanes,
    pub working: Lanes,
    /// Those of the failed lanes sum to an estimate of the unreliability.
    pub weights: [f64; LANES],
    scratch: Option<CutScratch>,
}

impl WeightedFailures {
    pub fn declaration(&self) -> &'static Declaration {
        match self.source {
            Source::Direct(_) => &BITSTREAM,
            Source::Cuts(_) => &CUT_TREE,
            Source::Cover(_) => &COVER,
            Source::Designs { .. } => &DESIGN_POINTS,
        }
    }

    pub fn simulation(&self) -> &Simulation {
        match &self.source {
            Source::Direct(simulation) | Source::Designs { simulation, .. } => simulation,
            Source::Cuts(cuts) => cuts.simulation(),
            Source::Cover(cover) => cover.simulation(),
        }
    }

    /// Whether every lane has one weight, and most may be working states.
    pub fn is_direct(&self) -> bool {
        matches!(self.source, Source::Direct(_))
    }

    /// Whether [`FailureRow::working`] has any lanes.
    pub fn weighs_working_states(&self) -> bool {
        self.weighs_all
    }

    pub fn row_work(&self) -> usize {
        match &self.source {
            Source::Direct(simulation) => simulation.work(),
            Source::Cuts(cuts) => cuts.row_work(),
            Source::Cover(cover) => cover.row_work(),
            Source::Designs { simulation, aiming, .. } => {
                simulation.work() + LANES * aiming.ratio_work
            }
        }
    }

    /// The size of one [`FailureRow`].
    pub fn bytes(&self) -> usize {
        match &self.source {
            Source::Cuts(spread) => spread.cuts.worker_bytes(),
            _ => self.simulation().bytes(),
        }
    }

    pub fn new_row(&self) -> FailureRow {
        FailureRow {
            draw: self.simulation().new_draw(),
            failed: Lanes::NONE,
            working: Lanes::NONE,
            weights: [0.0; LANES],
            scratch: None,
        }
    }

    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        simd: S,
        row: &mut FailureRow,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let FailureRow { draw, failed, working, weights, scratch } = row;
        match &self.source {
            Source::Cuts(spread) => {
                let scratch = scratch.get_or_insert_with(|| spread.cuts.scratch());
                (*failed, *weights) = spread.draw(simd, (draw, scratch), rng, meter)?;
            }
            Source::Cover(cover) => (*failed, *weights) = cover.draw(simd, draw, rng, meter)?,
            Source::Direct(simulation) => {
                // Given their number, the lanes that agree with the known signals are a fair sample.
                let mut agreeing = Lanes::NONE;
                while !agreeing.any() {
                    agreeing = simulation.drawing.draw(simd, &mut draw.states, rng, meter)?;
                }
                *failed = agreeing & !simulation.judge(simd, draw, meter)?;
                let weight = (agreeing.count() as f64).recip();
                *weights = [0.0; LANES];
                failed.each(|lane| weights[lane] = weight);
            }
            Source::Designs { simulation, aiming, .. } => {
                let agreeing =
                    aiming.draw(simd, &simulation.drawing, &mut draw.states, rng, meter)?;
                let up = simulation.judge(simd, draw, meter)?;
                *failed = agreeing & !up;
                *working = if self.weighs_all { agreeing & up } else { Lanes::NONE };
                *weights = [0.0; LANES];
                for lane in (0..LANES).filter(|&lane| failed.get(lane) || working.get(lane)) {
                    weights[lane] = aiming.weight(&draw.states, lane, meter)? / LANES as f64;
                }
            }
        }
        Ok(())
    }

    /// The probability that so many rows could have missed altogether, for any figure.
    pub fn unseen(&self, rows: u64) -> f64 {
        match &self.source {
            Source::Direct(_) => ((rows as usize * LANES + 2) as f64).recip(),
            Source::Cuts(spread) => spread.unseen(rows),
            Source::Cover(cover) => cover.ceiling() / (rows as usize * LANES + 2) as f64,
            Source::Designs { .. } => 0.0,
        }
    }

    /// About the probability of the failures in which a component has a part, if that is known.
    pub fn covered(&self, component: ComponentId) -> Option<f64> {
        match &self.source {
            Source::Cuts(spread) => Some(spread.covered(component)),
            _ => None,
        }
    }

    /// The share of the draws that is sure to go to listed cuts of this probability.
    pub fn least_share(&self, covered: f64) -> f64 {
        match &self.source {
            Source::Cuts(spread) => spread.least_share(covered),
            _ => 0.0,
        }
    }

    /// The unreliability, from each row's [`FailureRow::unreliability`].
    pub fn estimate(&self, rows: &Moments) -> Estimate {
        let mut estimate = Estimate::from_terms(rows, true, 2.0 / LANES as f64);
        let of_known = match &self.source {
            Source::Designs { aiming, .. } => aiming.known.1,
            _ => 0.0,
        };
        estimate.std_error =
            length([estimate.std_error, self.unseen(rows.count), of_known * estimate.chance.down]);
        estimate.doubt = self.doubt(estimate.chance.down).or(estimate.doubt);
        estimate
    }

    /// Why these states may mislead however many there are, given the unreliability that they show.
    pub fn doubt(&self, unreliability: f64) -> Option<String> {
        match &self.source {
            Source::Direct(_) | Source::Cover(_) => None,
            Source::Cuts(spread) => spread.doubt(unreliability),
            Source::Designs { doubt, .. } => doubt.clone(),
        }
    }
}

impl FailureRow {
    pub fn unreliability(&self) -> f64 {
        self.total(self.failed)
    }

    /// The probability that some of the lanes stand for.
    #[inline(always)]
    pub fn total(&self, lanes: Lanes) -> f64 {
        let mut total = 0.0;
        lanes.each(|lane| total += self.weights[lane]);
        total
    }
}
