//! What the run loop needs from a sampler.

use rand::SeedableRng;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::estimate::Estimate;
use super::tally::Tally;
use crate::Result;
use crate::run::Meter;

pub(crate) type Stream = Xoshiro256PlusPlus;

/// The work that a block should take: long against a lock, short against a whole run.
pub(crate) const BLOCK_WORK: usize = 200_000;

/// Turns a random stream and a number of samples into a tally. It owns one thread's memory.
pub(crate) type Worker<'a> = Box<dyn FnMut(&mut Stream, u64, &mut Meter) -> Result<Tally> + 'a>;

pub(crate) trait Sampler: Sync {
    fn block_samples(&self) -> u64;
    fn worker_bytes(&self) -> usize;
    fn worker(&self) -> Worker<'_>;
    /// Reads a tally of at least one sample.
    fn estimate(&self, tally: &Tally) -> Estimate;
}

/// A family of numbered random streams.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Streams(u64);

impl Streams {
    pub fn new(seed: u64) -> Self {
        Self(seed).family(0)
    }

    /// An independent family, for instance for a pilot run.
    pub fn family(self, purpose: u64) -> Self {
        use rand::Rng;
        let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
        Self(mix(mix(self.0) ^ purpose))
    }

    pub fn block(self, index: u64) -> Stream {
        Stream::seed_from_u64(self.family(!index).0)
    }
}
