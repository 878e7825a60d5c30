//! The estimator over cuts for independent components, which fail a cut by clearing its bits.

use fearless_simd::{Simd, dispatch};

use super::CutList;
use super::draws::{CutDraws, Row};
use crate::Result;
use crate::bits::{Circuit, CircuitState};
use crate::model::{BitSource, WideRng};
use crate::run::{Control, Meter, Stream, VectorPath};
use crate::sampling::{Estimate, Sampler, Tally, Worker};
use crate::service::Problem;
use crate::sets::CutSolver;

pub(in crate::sampling) struct Cuts {
    draws: CutDraws,
    circuit: Circuit,
    source: BitSource,
    vectors: VectorPath,
}

impl Cuts {
    pub fn new(
        problem: &Problem,
        list: &mut CutList,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let circuit = Circuit::new(problem);
        let source = BitSource::new(circuit.chances(problem));
        let work = source.work() + circuit.work();
        let draws = CutDraws::new(list, &problem.criterion.terminals, work, control)?;
        Ok(Self { draws, circuit, source, vectors })
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        simd: S,
        (state, solver): &mut (CircuitState, CutSolver),
        lanes: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Row> {
        let mut row = self.draws.pick(solver, lanes, rng, meter)?;
        meter.spend(self.source.work())?;
        self.source.fill(&mut state.rows, &mut WideRng::new(simd, rng), rng);
        for (lane, cut) in self.draws.cuts(&row) {
            let rows = cut.components.iter().filter_map(|&component| self.circuit.row(component));
            rows.for_each(|own| state.rows[own].set(lane, false));
        }
        self.circuit.evaluate(simd, state, meter)?;
        row.charged = self.draws.charged(&row, &self.circuit, state);
        Ok(row)
    }
}

impl Sampler for Cuts {
    fn block_samples(&self) -> u64 {
        self.draws.block_samples()
    }

    fn worker_bytes(&self) -> usize {
        self.circuit.state_bytes() + CutSolver::bytes(&self.draws.tree)
    }

    fn worker(&self) -> Worker<'_> {
        let mut workspace = (self.circuit.new_state(), self.draws.solver());
        Box::new(move |rng, samples, meter| {
            CutDraws::block(
                samples,
                |lanes| dispatch!(self.vectors.level, simd => self.row(simd, &mut workspace, lanes, rng, meter)),
            )
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        self.draws.estimate(tally)
    }
}
