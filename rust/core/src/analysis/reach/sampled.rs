//! One bitstream for all: each draw of the components serves every source and target.

use fearless_simd::{Simd, dispatch};

use super::ReachTable;
use super::selectors::Selectors;
use crate::Result;
use crate::analysis::Request;
use crate::bits::{Circuit, CircuitState};
use crate::model::{BitSource, WideRng};
use crate::run::{Control, LANES, Lanes, Meter, Stream, Streams, VectorPath};
use crate::sampling::{
    BLOCK_WORK, Estimate, HasPrecision, Moments, Precision, Run, Sampler, Tally, Target, Worker,
};

pub(super) fn sample(
    selectors: &Selectors,
    request: &Request,
    control: &Control,
) -> Result<ReachTable> {
    let sampler = ReachBits::new(selectors, request.vectors, control)?;
    let target = Target::new(request.rel_error, request.samples);
    let mut run = Run::default();
    let mut warnings =
        Vec::from_iter(run.complete(&sampler, Streams::new(request.seed), &target, control)?);
    let doubt = sampler.rarest(&run.tally).and_then(|rarest| rarest.doubt);
    warnings.extend(doubt.map(|doubt| format!("for the rarest entry, {doubt}")));
    let entry = |(&failures, &is_certain): (&u64, &bool)| {
        let estimate = Estimate::binomial(&Moments::of_hits(failures, run.tally.samples));
        (estimate.chance, if is_certain { 0.0 } else { estimate.std_error })
    };
    let (chances, std_errors) = run.tally.counts.iter().zip(&sampler.is_certain).map(entry).unzip();
    Ok(ReachTable { chances, std_errors, samples: run.tally.samples, warnings })
}

struct ReachBits {
    circuit: Circuit,
    source: BitSource,
    /// For each row of the table, the circuit's row that selects its source, if it needs one.
    selector_rows: Vec<Option<usize>>,
    nodes: usize,
    /// The entries that no sample can change.
    is_certain: Vec<bool>,
    vectors: VectorPath,
}

impl ReachBits {
    fn new(selectors: &Selectors, vectors: VectorPath, control: &Control) -> Result<Self> {
        let selecting = selectors.attach(false);
        let circuit = Circuit::new(&selecting.problem);
        let selector =
            |row| selecting.of_source.clone().nth(row).and_then(|component| circuit.row(component));
        let selector_rows = (0..selectors.rows()).map(selector).collect();
        let source = BitSource::new(circuit.chances(&selecting.problem));
        let mut sampler = Self {
            circuit,
            source,
            selector_rows,
            nodes: selectors.nodes,
            is_certain: Vec::new(),
            vectors,
        };

        // An entry is certain if it is the same with everything up and with everything down.
        let mut state = sampler.circuit.new_state();
        let mut extremes = Lanes::NONE;
        extremes.set(0, true);
        state.rows[..sampler.circuit.components().len()].fill(extremes);
        let (mut failures, untimed) =
            (vec![0; selectors.rows() * selectors.nodes], control.untimed());
        dispatch!(vectors.level, simd => {
            sampler.count(simd, &mut state, 2, &mut failures, &mut Meter::new(&untimed))
        })?;
        sampler.is_certain = failures.into_iter().map(|failures| failures != 1).collect();
        Ok(sampler)
    }

    /// The entry with the largest relative error, unless all are certain.
    fn rarest(&self, tally: &Tally) -> Option<Estimate> {
        let open =
            tally.counts.iter().zip(&self.is_certain).filter(|&(_, &is_certain)| !is_certain);
        open.map(|(&failures, _)| failures)
            .min_by_key(|&failures| failures.min(tally.samples - failures))
            .map(|failures| Estimate::binomial(&Moments::of_hits(failures, tally.samples)))
    }

    /// Adds the failures in the first `lanes` of the drawn rows.
    #[inline(always)]
    fn count<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        lanes: usize,
        failures: &mut [u64],
        meter: &mut Meter,
    ) -> Result<()> {
        self.selector_rows.iter().flatten().for_each(|&row| state.rows[row] = Lanes::NONE);
        for (selector, failures) in
            self.selector_rows.iter().zip(failures.chunks_exact_mut(self.nodes))
        {
            selector.iter().for_each(|&row| state.rows[row] = Lanes::ALL);
            self.circuit.evaluate(simd, state, meter)?;
            selector.iter().for_each(|&row| state.rows[row] = Lanes::NONE);
            for (node, failures) in failures.iter_mut().enumerate() {
                *failures += lanes as u64 - self.circuit.reached(state, node).count_first(lanes);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn block<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        rng: &mut Stream,
        samples: u64,
        meter: &mut Meter,
    ) -> Result<Tally> {
        let (mut wide, mut counts) = (WideRng::new(simd, rng), vec![0; self.is_certain.len()]);
        for done in (0..samples).step_by(LANES) {
            meter.spend(self.source.work())?;
            self.source.fill(&mut state.rows, &mut wide, rng);
            self.count(
                simd,
                state,
                (samples - done).min(LANES as u64) as usize,
                &mut counts,
                meter,
            )?;
        }
        Ok(Tally { samples, counts, ..Tally::default() })
    }
}

impl Sampler<Precision> for ReachBits {
    fn block_samples(&self) -> u64 {
        // Several draws, so that merging the table does not weigh.
        (BLOCK_WORK / (self.source.work() + self.selector_rows.len() * self.circuit.work()))
            .max(if self.nodes < 1000 { 4 } else { 1 }) as u64
            * LANES as u64
    }

    fn worker_bytes(&self) -> usize {
        self.circuit.state_bytes() + 16 * self.is_certain.len()
    }

    fn worker(&self) -> Worker<'_> {
        let mut state = self.circuit.new_state();
        Box::new(move |rng, samples, meter| {
            dispatch!(self.vectors.level, simd => {
                self.block(simd, &mut state, rng, samples, meter)
            })
        })
    }

    fn estimate(&self, tally: &Tally) -> Precision {
        self.rarest(tally).map_or(Precision::CERTAIN, |rarest| rarest.precision())
    }
}
