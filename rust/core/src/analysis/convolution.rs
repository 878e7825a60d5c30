//! The distribution of a sum of non-negative variables, by the conditional estimator of Gertsbakh
//! and Shpungin (2012).
//!
//! Each term is drawn given that it fits in what the earlier ones leave, and the sample is the
//! product of the chances of fitting. So a tiny probability keeps a small relative error.

use rand::RngExt;
use rand_distr::Open01;

use super::Request;
use crate::Result;
use crate::model::Chance;
use crate::run::{Control, Streams};
use crate::sampling::{Estimate, Run, Sampler, Tally, Target, Worker};

/// Enough that the calls to the caller's distributions cost little beside their work.
const BLOCK_SAMPLES: u64 = 4096;
/// The products are skewed, so the error allows for this many missed terms of the mean's size.
const UNSEEN_TERMS: f64 = 1.5;

/// A continuous distribution on the non-negative numbers. Both functions work in place on many
/// values at once.
pub trait Law: Sync {
    fn cdf(&self, values: &mut [f64]) -> Result<()>;
    fn quantile(&self, probabilities: &mut [f64]) -> Result<()>;
}

#[derive(Clone, Debug, PartialEq)]
pub struct SumProbability {
    pub probability: f64,
    pub std_error: f64,
    pub samples: u64,
    pub warnings: Vec<String>,
}

/// The probability that independent variables with these laws sum to `total` at most.
pub fn convolution(
    laws: &[impl Law],
    total: f64,
    request: &Request,
    control: &Control,
) -> Result<SumProbability> {
    let sampler = Conditional { laws, total };
    let target = Target {
        rel_error: request.rel_error,
        samples: request.samples,
        work: f64::INFINITY,
        settled: Chance::UP,
        term: None,
    };
    let mut run = Run::default();
    let mut warnings =
        Vec::from_iter(run.complete(&sampler, Streams::new(request.seed), &target, control)?);
    let terms = &run.tally.series[0];
    let Estimate { std_error, doubt, .. } = sampler.estimate(&run.tally);
    warnings.extend(doubt);
    Ok(SumProbability { probability: terms.mean, std_error, samples: run.tally.samples, warnings })
}

struct Conditional<'a, L> {
    laws: &'a [L],
    total: f64,
}

impl<L: Law> Sampler for Conditional<'_, L> {
    fn block_samples(&self) -> u64 {
        BLOCK_SAMPLES
    }

    fn worker_bytes(&self) -> usize {
        24 * BLOCK_SAMPLES as usize
    }

    fn worker(&self) -> Worker<'_> {
        Box::new(|rng, samples, meter| {
            let (mut room, mut products) =
                (vec![self.total; samples as usize], vec![1.0; samples as usize]);
            for (position, law) in self.laws.iter().enumerate() {
                meter.spend(100 * room.len())?;
                let mut values = room.clone();
                law.cdf(&mut values)?;
                products.iter_mut().zip(&values).for_each(|(product, fits)| *product *= fits);
                if position + 1 < self.laws.len() {
                    values.iter_mut().for_each(|fits| *fits *= rng.sample::<f64, _>(Open01));
                    law.quantile(&mut values)?;
                    room.iter_mut()
                        .zip(&values)
                        .for_each(|(room, taken)| *room = (*room - taken).max(0.0));
                }
            }
            let mut tally = Tally { samples, ..Tally::default() };
            products.into_iter().for_each(|product| tally.series[0].add(product));
            Ok(tally)
        })
    }

    /// The target is relative to the probability itself, and not to its complement.
    fn estimate(&self, tally: &Tally) -> Estimate {
        let estimate = Estimate::from_terms(&tally.series[0], true, UNSEEN_TERMS);
        Estimate { chance: Chance { up: 1.0, ..estimate.chance }, ..estimate }
    }
}
