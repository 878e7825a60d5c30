//! Stochastic computation (Zhu, Han, Guo and Lombardi): direct sampling with one bit per sample.

use fearless_simd::{Simd, dispatch};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::estimate::{ErrorLaw, Estimate};
use super::sampler::{BLOCK_WORK, Sampler, Worker};
use super::tally::{Moments, Tally};
use crate::Result;
use crate::bits::{Circuit, CircuitState};
use crate::model::{BitSource, Chance, WideRng};
use crate::run::{LANES, Lanes, Meter, Stream, VectorPath};
use crate::service::Problem;

/// With fewer replicates, or fewer of the rarer outcome, fixed-count sequences keep the binomial
/// error. Fixing the counts does not raise the variance, so that errs on the safe side.
const FEW_REPLICATES: u64 = 20;
const FEW_OUTCOMES: u64 = 100;
/// Replicates can agree by chance, so the count of failures is taken as uncertain by this many.
const UNSEEN_FAILURES: f64 = 1.5;
/// A row of fixed-count sequences is counted as this many independent ones when blocks are sized,
/// since its bits are placed one at a time. It fixes the blocks, and so the draws for a seed.
const FIXED_COUNT_COST: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sequences {
    /// Every bit is drawn independently.
    #[default]
    Independent,
    /// Each component is down in a fixed share of each `length` samples, at random positions.
    /// These are the non-Bernoulli sequences of Zhu, Han, Guo and Lombardi.
    FixedCount { length: u32 },
}

/// Series 0 counts failed samples. Series 1 holds the failed share of each fixed-count replicate.
pub(crate) struct Bitstream {
    circuit: Circuit,
    chances: Vec<Chance>,
    source: BitSource,
    sequences: Sequences,
    vectors: VectorPath,
}

impl Bitstream {
    pub fn new(problem: &Problem, sequences: Sequences, vectors: VectorPath) -> Self {
        let circuit = Circuit::new(problem);
        let chances: Vec<_> = circuit.chances(problem).collect();
        Self {
            source: BitSource::new(chances.iter().copied()),
            circuit,
            chances,
            sequences,
            vectors,
        }
    }

    /// The rows of lanes that one component's sequence takes, if it is stored.
    fn stored_rows(&self) -> usize {
        match self.sequences {
            Sequences::Independent => 0,
            Sequences::FixedCount { length } => (length as usize).div_ceil(LANES),
        }
    }

    #[inline(always)]
    fn independent<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        rng: &mut Stream,
        samples: u64,
        meter: &mut Meter,
    ) -> Result<Tally> {
        let (mut wide, mut working) = (WideRng::new(simd, rng), 0);
        for done in (0..samples).step_by(LANES) {
            meter.spend(self.source.work())?;
            self.source.fill(&mut state.rows, &mut wide, rng);
            let up = self.circuit.evaluate(simd, state, meter)?;
            working += up.count_first((samples - done) as usize);
        }
        Ok(Tally::of(samples, [Moments::of_hits(samples - working, samples), Moments::default()]))
    }

    /// The working samples in one replicate.
    #[inline(always)]
    fn replicate<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        stored: &mut [Lanes],
        length: u32,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<u64> {
        let rows = self.stored_rows();
        for (sequence, &chance) in stored.chunks_exact_mut(rows).zip(&self.chances) {
            meter.spend(10 + 3 * rows + 3 * (chance.smaller() * f64::from(length)) as usize)?;
            draw_fixed_count(sequence, length, chance, rng);
        }
        let mut working = 0;
        for row in 0..rows {
            let column = stored.iter().skip(row).step_by(rows);
            state.rows.iter_mut().zip(column).for_each(|(lanes, stored)| *lanes = *stored);
            working += self
                .circuit
                .evaluate(simd, state, meter)?
                .count_first(length as usize - row * LANES);
        }
        Ok(working)
    }
}

/// Places the rarer value at a uniform set of positions, by Floyd's algorithm. Their number is
/// rounded up or down at random, so each bit has exactly its probability.
fn draw_fixed_count(sequence: &mut [Lanes], length: u32, chance: Chance, rng: &mut Stream) {
    let rare_value = chance.up < chance.down;
    sequence.fill(if rare_value { Lanes::NONE } else { Lanes::ALL });
    let expected = chance.smaller() * f64::from(length);
    let count = expected as u32 + u32::from(rng.random_bool(expected.fract()));
    for last in length - count..length {
        let drawn = rng.random_range(0..=last) as usize;
        let is_taken = sequence[drawn / LANES].get(drawn % LANES) == rare_value;
        let position = if is_taken { last as usize } else { drawn };
        sequence[position / LANES].set(position % LANES, rare_value);
    }
}

impl Sampler for Bitstream {
    fn block_samples(&self) -> u64 {
        let rows = BLOCK_WORK / (self.source.work() + self.circuit.work());
        match self.sequences {
            Sequences::Independent => (rows.max(1) * LANES) as u64,
            Sequences::FixedCount { length } => {
                (rows / FIXED_COUNT_COST / self.stored_rows()).max(1) as u64 * u64::from(length)
            }
        }
    }

    fn worker_bytes(&self) -> usize {
        self.circuit.state_bytes() + self.chances.len() * self.stored_rows() * size_of::<Lanes>()
    }

    fn worker(&self) -> Worker<'_> {
        let mut state = self.circuit.new_state();
        let mut stored = vec![Lanes::NONE; self.chances.len() * self.stored_rows()];
        let level = self.vectors.level;
        Box::new(move |rng, samples, meter| {
            let Sequences::FixedCount { length } = self.sequences else {
                return dispatch!(level, simd => {
                    self.independent(simd, &mut state, rng, samples, meter)
                });
            };
            let (mut tally, bits) = (Tally::default(), u64::from(length));
            while tally.samples < samples {
                let working = dispatch!(level, simd => {
                    self.replicate(simd, &mut state, &mut stored, length, rng, meter)
                })?;
                tally.samples += bits;
                tally.series[0].merge(&Moments::of_hits(bits - working, bits));
                tally.series[1].add((bits - working) as f64 / bits as f64);
            }
            Ok(tally)
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let [bits, replicates] = &tally.series;
        let binomial = Estimate::binomial(bits);
        if replicates.count < FEW_REPLICATES
            || bits.positive.min(bits.count - bits.positive) < FEW_OUTCOMES
        {
            return binomial;
        }
        let std_error = replicates.std_error().max(UNSEEN_FAILURES / bits.count as f64);
        Estimate { std_error, law: ErrorLaw::Student { degrees: replicates.count - 1 }, ..binomial }
    }
}
