//! A row of 512 bits, and the choice of vector instructions that work on it.

use fearless_simd::{Level, Simd, SimdBase, SimdFrom, u64x8};

/// The same on every processor, so that a seed gives the same bits on every vector path.
pub(crate) const LANES: usize = 512;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [u64; 8]);

impl Lanes {
    pub const NONE: Self = Self([0; 8]);
    pub const ALL: Self = Self([u64::MAX; 8]);

    #[inline(always)]
    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64 % 8] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: bool) {
        let word = &mut self.0[lane / 64 % 8];
        *word = *word & !(1 << (lane % 64)) | u64::from(value) << (lane % 64);
    }

    #[inline(always)]
    pub fn any(&self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) != 0
    }

    #[inline(always)]
    pub fn count(&self) -> u64 {
        self.count_first(LANES)
    }

    /// Shows `visit` each lane that is set.
    #[inline(always)]
    pub fn each(self, mut visit: impl FnMut(usize)) {
        for (index, mut word) in self.0.into_iter().enumerate() {
            while word != 0 {
                visit(64 * index + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }

    /// The set bits among the first `lanes`.
    #[inline(always)]
    pub fn count_first(&self, lanes: usize) -> u64 {
        let counted = |(index, word): (usize, &u64)| match lanes.saturating_sub(64 * index) {
            bits @ 0..64 => (word & ((1 << bits) - 1)).count_ones(),
            _ => word.count_ones(),
        };
        self.0.iter().enumerate().map(counted).sum::<u32>().into()
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> u64x8<S> {
        u64x8::simd_from(simd, self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(vector: u64x8<S>) -> Self {
        Self(vector.into())
    }

    /// The first `count` lanes, or all.
    pub fn first(count: usize) -> Self {
        let word = |word: usize| match count.saturating_sub(64 * word) {
            64.. => u64::MAX,
            bits => (1 << bits) - 1,
        };
        Self(std::array::from_fn(word))
    }

    /// The first `count` of these lanes, or all of them.
    pub fn at_most(self, count: usize) -> Self {
        if count >= LANES {
            return self;
        }
        self & Self::first((0..LANES).filter(|&lane| self.get(lane)).nth(count).unwrap_or(LANES))
    }
}

impl std::ops::BitAnd for Lanes {
    type Output = Self;

    #[inline(always)]
    fn bitand(mut self, other: Self) -> Self {
        for word in 0..8 {
            self.0[word] &= other.0[word];
        }
        self
    }
}

impl std::ops::BitOr for Lanes {
    type Output = Self;

    #[inline(always)]
    fn bitor(mut self, other: Self) -> Self {
        for word in 0..8 {
            self.0[word] |= other.0[word];
        }
        self
    }
}

impl std::ops::Not for Lanes {
    type Output = Self;

    #[inline(always)]
    fn not(mut self) -> Self {
        for word in 0..8 {
            self.0[word] ^= u64::MAX;
        }
        self
    }
}

#[inline(always)]
pub(crate) fn any<S: Simd>(vector: u64x8<S>) -> bool {
    use fearless_simd::SimdMask;
    vector.simd_ne(0).any_true()
}

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct VectorPath {
    pub name: &'static str,
    pub(crate) level: Level,
}

impl VectorPath {
    pub fn best() -> Self {
        Self::available()[0]
    }

    /// Fastest first. The last needs nothing beyond the target's baseline.
    pub fn available() -> Vec<Self> {
        let mut paths = Vec::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            let level = Level::new();
            paths
                .extend(level.as_avx512().map(|simd| Self { name: "avx512", level: simd.level() }));
            paths.extend(level.as_avx2().map(|simd| Self { name: "avx2", level: simd.level() }));
        }
        let name = if cfg!(target_arch = "aarch64") { "neon" } else { "portable" };
        paths.push(Self { name, level: Level::baseline() });
        paths
    }
}
