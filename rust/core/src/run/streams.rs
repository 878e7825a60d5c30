//! Random streams, numbered so that scheduling cannot change a draw.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub(crate) type Stream = Xoshiro256PlusPlus;

/// A family of numbered random streams.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Streams(u64);

impl Streams {
    pub fn new(seed: u64) -> Self {
        Self(seed).family(0)
    }

    /// An independent family, for instance for a pilot run.
    pub fn family(self, purpose: u64) -> Self {
        let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
        Self(mix(mix(self.0) ^ purpose))
    }

    pub fn block(self, index: u64) -> Stream {
        Stream::seed_from_u64(self.family(!index).0)
    }
}
