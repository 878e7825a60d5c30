//! The estimator over cuts for any discrete scenario, which fails a cut by forcing its events.
//!
//! The tree ranks cuts by the ceilings of their components. A listed cut is drawn by the ceiling of
//! its own weights, and kept with its weight's share of that, so every draw is a plain trial.

use fearless_simd::{Simd, dispatch};
use rand::RngExt;

use super::CutList;
use super::draws::{CutDraws, LANE_WORK, Row};
use crate::Result;
use crate::model::Forcing;
use crate::run::{Control, LANES, Lanes, Meter, Stream, VectorPath};
use crate::sampling::correlated::{Draw, Simulation};
use crate::sampling::{Estimate, Sampler, Tally, Worker};
use crate::service::{Case, Problem};
use crate::sets::CutSolver;

/// Forcing a cut takes this many times the work of drawing it.
const FORCING_COST: usize = 3;

pub(in crate::sampling) struct ForcedCuts {
    pub(super) draws: CutDraws,
    pub(super) simulation: Simulation,
    /// By component, as the tree has them.
    ceilings: Vec<f64>,
    /// By listed cut: the most that it weighs, relative to its ceilings.
    shares: Vec<f64>,
    vectors: VectorPath,
}

pub(in crate::sampling) struct CutScratch {
    solver: CutSolver,
    forcing: Forcing,
}

impl ForcedCuts {
    /// `list` is from [`CutList::of_case`]. The circuit has a row for what is uncertain in `structure`.
    pub fn new(
        case: &Case,
        structure: &Problem,
        list: &mut CutList,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let simulation = Simulation::new(case, structure);
        let work = simulation.work() + FORCING_COST * LANE_WORK * LANES;
        Ok(Self {
            draws: CutDraws::new(list, &case.marginal.criterion.terminals, work, control)?,
            simulation,
            ceilings: case.ceilings().iter().map(|chance| chance.down).collect(),
            shares: list.shares.clone(),
            vectors,
        })
    }

    pub fn scratch(&self) -> CutScratch {
        CutScratch { solver: self.draws.solver(), forcing: Forcing::default() }
    }

    /// Leaves a state in which each lane's cut has failed, and the circuit's verdict on it.
    #[inline(always)]
    pub(super) fn row<S: Simd>(
        &self,
        simd: S,
        (draw, scratch): (&mut Draw, &mut CutScratch),
        lanes: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Row> {
        let mut row = self.draws.pick(&mut scratch.solver, lanes, rng, meter)?;
        self.simulation.drawing.draw(simd, &mut draw.states, rng, meter)?;
        meter.spend(FORCING_COST * LANE_WORK * lanes)?;
        let (scenario, mut weights) = (self.simulation.scenario(), [0.0; LANES]);
        for (lane, cut) in self.draws.cuts(&row) {
            weights[lane] = scratch.forcing.force(
                scenario,
                &cut.components,
                |component| self.ceilings[component],
                rng,
                |event, is_up| draw.states.events[event].set(lane, is_up),
            );
        }
        let mut kept = Lanes::ALL;
        row.descended.iter_mut().zip(weights).for_each(|((term, _), weight)| *term *= weight);
        for (lane, &pick) in (row.descended.len()..).zip(&row.picks) {
            kept.set(lane, rng.random::<f64>() * self.shares[pick] < weights[lane]);
        }
        self.simulation.judge(simd, draw, meter)?;
        row.charged = kept & self.draws.charged(&row, &self.simulation.circuit, &draw.circuit);
        Ok(row)
    }
}

impl Sampler for ForcedCuts {
    fn block_samples(&self) -> u64 {
        self.draws.block_samples()
    }

    fn worker_bytes(&self) -> usize {
        self.simulation.bytes() + CutSolver::bytes(&self.draws.tree)
    }

    fn worker(&self) -> Worker<'_> {
        let (mut draw, mut scratch) = (self.simulation.new_draw(), self.scratch());
        Box::new(move |rng, samples, meter| {
            CutDraws::block(samples, |lanes| {
                dispatch!(self.vectors.level, simd => {
                    self.row(simd, (&mut draw, &mut scratch), lanes, rng, meter)
                })
            })
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        self.draws.estimate(tally)
    }
}
