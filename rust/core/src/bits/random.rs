//! Independent random bits with a given probability of being set.

use fearless_simd::{Simd, SimdBase, u64x8};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::lanes::{LANES, Lanes, any};
use crate::model::Chance;

/// Below this probability it is cheaper to skip from one rare bit to the next.
const RARE: f64 = 0.003;
/// Digits compared before looking whether every lane is decided; seven times in eight, all are.
const FIRST_DIGITS: usize = 12;
const MORE_DIGITS: usize = 4;

/// How to draw one row. Only the less likely value is drawn, so both keep their accuracy.
#[derive(Clone, Copy)]
enum Recipe {
    /// The binary digits of the probability, from the top bit down.
    Digits(u64),
    /// Rare bits arrive at this rate per lane.
    Skips { rate: f64, spacing: f64 },
}

/// Draws, for each of a list of components, the lanes in which it is up.
pub(crate) struct BitSource {
    /// With each recipe, whether the bits that it draws mean up.
    recipes: Vec<(Recipe, bool)>,
    work: usize,
}

impl BitSource {
    pub fn new(chances: impl Iterator<Item = Chance>) -> Self {
        let recipe = |chance: Chance| {
            let rare = chance.smaller();
            let recipe = if rare < RARE {
                let rate = -(-rare).ln_1p();
                Recipe::Skips { rate: rate * LANES as f64, spacing: rate.recip() }
            } else {
                // At least 2^-9, so all its 53 digits fit.
                Recipe::Digits((rare * 2f64.powi(64)) as u64)
            };
            (recipe, chance.up < chance.down)
        };
        let recipes: Vec<_> = chances.map(recipe).collect();
        let work = |&(recipe, _): &(Recipe, bool)| match recipe {
            Recipe::Digits(_) => 14,
            Recipe::Skips { rate, .. } => 2 + (10.0 * rate) as usize,
        };
        Self { work: 50 + recipes.iter().map(work).sum::<usize>(), recipes }
    }

    /// The work of one [`Self::fill`].
    pub fn work(&self) -> usize {
        self.work
    }

    #[inline(always)]
    pub fn fill<S: Simd>(&self, rows: &mut [Lanes], wide: &mut WideRng<S>, rng: &mut impl Rng) {
        let simd = wide.0[0].simd;
        // One Poisson process runs through all the rare rows, so a quiet row costs a subtraction.
        let mut until_next: f64 = rng.sample(Exp1);
        for (row, &(recipe, means_up)) in rows.iter_mut().zip(&self.recipes) {
            let unset = u64x8::splat(simd, if means_up { 0 } else { u64::MAX });
            match recipe {
                Recipe::Digits(digits) => *row = Lanes::store(wide.below(digits) ^ unset),
                Recipe::Skips { rate, spacing } => {
                    *row = Lanes::store(unset);
                    while until_next < rate {
                        row.set(((until_next * spacing) as usize).min(LANES - 1), means_up);
                        until_next += rng.sample::<f64, _>(Exp1);
                    }
                    until_next -= rate;
                }
            }
        }
    }
}

/// Eight xoshiro256++ generators (Blackman and Vigna) side by side.
pub(crate) struct WideRng<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> WideRng<S> {
    #[inline(always)]
    pub fn new(simd: S, rng: &mut impl Rng) -> Self {
        // Scrambled, so that no lane is a linear function of the generator that seeds it.
        let mut word = |_| rng.next_u64().wrapping_mul(0xD134_2543_DE82_EF95).rotate_left(29);
        let seeds: [_; 4] = std::array::from_fn(|_| Lanes(std::array::from_fn(&mut word)));
        Self([seeds[0].load(simd), seeds[1].load(simd), seeds[2].load(simd), seeds[3].load(simd)])
    }

    #[inline(always)]
    fn next(&mut self) -> u64x8<S> {
        let [a, b, c, d] = self.0;
        let sum = a + d;
        let (c, d) = (c ^ a, d ^ b);
        self.0 = [a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)];
        ((sum << 23) | (sum >> 41)) + a
    }

    /// The lanes in which a uniform number is below `digits / 2^64`. Each lane reveals its number
    /// digit by digit until it differs.
    #[inline(always)]
    fn below(&mut self, mut digits: u64) -> u64x8<S> {
        let simd = self.0[0].simd;
        let (mut below, mut tied) = (u64x8::splat(simd, 0), u64x8::splat(simd, u64::MAX));
        for _ in 0..FIRST_DIGITS {
            self.compare(&mut digits, &mut below, &mut tied);
        }
        while digits != 0 && any(tied) {
            for _ in 0..MORE_DIGITS {
                self.compare(&mut digits, &mut below, &mut tied);
            }
        }
        below
    }

    #[inline(always)]
    fn compare(&mut self, digits: &mut u64, below: &mut u64x8<S>, tied: &mut u64x8<S>) {
        let differs = self.next();
        let is_one = u64x8::splat(differs.simd, (*digits as i64 >> 63) as u64);
        *below |= *tied & differs & is_one;
        *tied &= !differs;
        *digits <<= 1;
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn each_lane_is_the_reference_generator() {
        dispatch!(Level::new(), simd => {
            let mut wide = WideRng::new(simd, &mut Xoshiro256PlusPlus::seed_from_u64(1));
            let seed = wide.0.map(|words| words[5].to_le_bytes());
            let mut reference = Xoshiro256PlusPlus::from_seed(seed.as_flattened().try_into().unwrap());
            for _ in 0..100 {
                assert_eq!(wide.next()[5], reference.next_u64());
            }
        });
    }

    #[test]
    fn bits_have_their_probability() {
        let failures = [1e-4, 0.0029, 0.0031, 0.1, 0.5, 0.75, 0.999];
        let source = BitSource::new(failures.iter().map(|&q| Chance::failing(q)));
        let (mut rows, mut up, rounds) = ([Lanes::NONE; 7], [0; 7], 20_000);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
        dispatch!(Level::new(), simd => {
            let mut wide = WideRng::new(simd, rng);
            for _ in 0..rounds {
                source.fill(&mut rows, &mut wide, rng);
                up.iter_mut().zip(&rows).for_each(|(up, row)| *up += row.count_first(LANES));
            }
        });
        let bits = (rounds * LANES) as f64;
        for (q, up) in failures.into_iter().zip(up) {
            let error = 1.0 - up as f64 / bits - q;
            assert!(error.abs() < 4.0 * (q * (1.0 - q) / bits).sqrt(), "{q}: off by {error}");
        }
    }
}
