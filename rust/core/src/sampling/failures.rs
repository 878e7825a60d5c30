//! Failed states of any scenario, each with the probability that it stands for.
//!
//! Every question that asks more of a failure than how likely it is draws from here: which
//! component is to blame, which node is lost, which upgrade would mend it.

use fearless_simd::Simd;

use super::correlated::{Aiming, Designs, Draw, Simulation, require_drawable};
use super::cuts::{CutScratch, SpreadCuts};
use super::{Estimate, Moments, Sampler, length};
use crate::Result;
use crate::methods::{CUT_TREE, DESIGN_POINTS, Traits};
use crate::model::ComponentId;
use crate::reduce::{Pruned, prune};
use crate::run::{Control, LANES, Lanes, Meter, Stream, VectorPath};
use crate::service::Case;

/// Finding designs gets this share of the time limit, and this much work at most.
const DESIGN_SHARE: f64 = 0.1;
const MOST_DESIGN_WORK: f64 = 5e9;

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
    Cuts(SpreadCuts),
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
    /// The circuit gets a row for each component that is uncertain, in a group or `is_variable`.
    /// Where no method can aim, states are drawn directly.
    pub fn new(
        case: &Case,
        is_variable: &[bool],
        aim: Aim,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let (structure, traits) = (case.structure(is_variable), Traits::of_case(case));
        let aims = aim != Aim::Nowhere && matches!(prune(&case.marginal), Pruned::Open(_));
        let cuts = (aims && CUT_TREE.fits(traits))
            .then(|| SpreadCuts::new(case, &structure, vectors, control))
            .transpose()?;
        // The ceilings of large groups rank cuts poorly.
        let source = if let Some(cuts) =
            cuts.filter(|own| traits.is_independent || own.lists_most())
        {
            Source::Cuts(cuts)
        } else if aims && DESIGN_POINTS.fits(traits) {
            let budget = control.work_in(DESIGN_SHARE).min(MOST_DESIGN_WORK);
            let mut designs = Designs::new(case, None, &mut Meter::with_budget(control, budget))?;
            let (doubt, meter) = (designs.doubt(), &mut Meter::new(control));
            designs.spread(case, aim == Aim::AtAndNearCuts, meter)?;
            let aiming = Aiming::new(case, designs.list, meter)?;
            Source::Designs { simulation: Simulation::new(case, &structure), aiming, doubt }
        } else {
            require_drawable(&case.signals)?;
            Source::Direct(Simulation::new(case, &structure))
        };
        let weighs_all = aim == Aim::AtAndNearCuts && matches!(source, Source::Designs { .. });
        Ok(Self { source, weighs_all })
    }

    pub fn simulation(&self) -> &Simulation {
        match &self.source {
            Source::Direct(simulation) | Source::Designs { simulation, .. } => simulation,
            Source::Cuts(cuts) => cuts.simulation(),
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
            Source::Direct(_) => None,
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
