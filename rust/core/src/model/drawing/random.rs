//! Independent random bits with a given probability of being set.
//!
//! A row is the union of two parts. The first few binary digits of the probability cost one random
//! vector each. What they leave over is small, and is sprinkled in bit by bit.

use fearless_simd::{Simd, SimdBase, u64x8};
use rand::{Rng, RngExt};
use rand_distr::Poisson;

use crate::model::Chance;
use crate::run::{LANES, Lanes};

/// Rows are sprinkled in groups that are still in the cache.
const GROUP: usize = 256;
/// The work of a pair of digits, and of one sprinkled bit.
const PAIR_WORK: f64 = 1.6;
const BIT_WORK: f64 = 2.2;
const MAX_PAIRS: u32 = 6;

/// Only the less likely value is drawn, so that both keep their accuracy.
#[derive(Clone, Copy)]
struct Recipe {
    /// The leading digits of its probability, as an integer.
    digits: u16,
    pairs: u8,
    means_up: bool,
}

/// One column of Walker's alias table: the row itself below the threshold, else the alias.
#[derive(Clone, Copy)]
struct Column {
    threshold: u64,
    alias: usize,
}

struct Group {
    recipes: Vec<Recipe>,
    /// The number of sprinkled bits, and the row that each falls in.
    count: Option<Poisson<f64>>,
    columns: Vec<Column>,
}

/// Draws, for each of a list of components, the lanes in which it is up.
pub(crate) struct BitSource {
    groups: Vec<Group>,
    work: usize,
}

impl Recipe {
    /// The cheapest recipe, and the mean number of bits to sprinkle on its row.
    fn new(chance: Chance) -> (Self, f64) {
        let rare = chance.smaller();
        let split = |pairs: u32| {
            let scale = f64::from(1u32 << (2 * pairs));
            let digits = (rare * scale).floor();
            let left_over = (rare * scale - digits) / (scale - digits);
            (
                Self {
                    digits: digits as u16,
                    pairs: pairs as u8,
                    means_up: chance.up < chance.down,
                },
                left_over,
            )
        };
        let cheapest = (0..=MAX_PAIRS).map(split).min_by_key(|(recipe, left_over)| {
            (100.0 * recipe.work(left_over * LANES as f64)) as u64
        });
        let (recipe, left_over) = cheapest.unwrap_or_else(|| split(0));
        // A lane may be hit twice, which the logarithm makes up for.
        (recipe, -(-left_over).ln_1p() * LANES as f64)
    }

    fn work(&self, sprinkled: f64) -> f64 {
        1.0 + PAIR_WORK * f64::from(self.pairs) + BIT_WORK * sprinkled
    }
}

impl BitSource {
    pub fn new(chances: impl Iterator<Item = Chance>) -> Self {
        let rows: Vec<_> = chances.map(Recipe::new).collect();
        let group = |rows: &[(Recipe, f64)]| {
            let (recipes, rates): (_, Vec<_>) = rows.iter().copied().unzip();
            Group {
                recipes,
                count: Poisson::new(rates.iter().sum()).ok(),
                columns: alias_table(&rates),
            }
        };
        let work: f64 = rows.iter().map(|(recipe, rate)| recipe.work(*rate)).sum();
        Self { groups: rows.chunks(GROUP).map(group).collect(), work: 50 + work as usize }
    }

    /// The work of one [`Self::fill`].
    pub fn work(&self) -> usize {
        self.work
    }

    #[inline(always)]
    pub fn fill<S: Simd>(&self, rows: &mut [Lanes], wide: &mut WideRng<S>, rng: &mut impl Rng) {
        for (rows, group) in rows.chunks_mut(GROUP).zip(&self.groups) {
            for (row, &recipe) in rows.iter_mut().zip(&group.recipes) {
                *row = Lanes::store(wide.draw(recipe));
            }
            let count = group.count.map_or(0, |count| rng.sample(count) as usize);
            for _ in 0..count {
                let word = rng.next_u64();
                let scaled = u128::from(word & !(LANES as u64 - 1)) * group.columns.len() as u128;
                let (own, fraction) = ((scaled >> 64) as usize, scaled as u64);
                let Column { threshold, alias } = group.columns[own];
                let row = std::hint::select_unpredictable(fraction < threshold, own, alias);
                rows[row].set(word as usize % LANES, group.recipes[row].means_up);
            }
        }
    }
}

/// Unlike the library's table, this one leaves the bits of a single random word to the caller.
fn alias_table(weights: &[f64]) -> Vec<Column> {
    let total: f64 = weights.iter().sum();
    let mut heights: Vec<_> =
        weights.iter().map(|weight| weight / total * weights.len() as f64).collect();
    let mut columns: Vec<_> =
        (0..weights.len()).map(|alias| Column { threshold: 0, alias }).collect();
    let (mut short, mut tall): (Vec<_>, Vec<_>) =
        (0..weights.len()).partition(|&row| heights[row] < 1.0);
    while let (Some(low), Some(&high)) = (short.pop(), tall.last()) {
        columns[low] = Column { threshold: (heights[low] * 2f64.powi(64)) as u64, alias: high };
        heights[high] -= 1.0 - heights[low];
        if heights[high] < 1.0 {
            short.extend(tall.pop());
        }
    }
    columns
}

/// Two generators, whose steps the processor can overlap.
pub(crate) struct WideRng<S: Simd>([Xoshiro<S>; 2]);

impl<S: Simd> WideRng<S> {
    #[inline(always)]
    pub fn new(simd: S, rng: &mut impl Rng) -> Self {
        Self([Xoshiro::new(simd, rng), Xoshiro::new(simd, rng)])
    }

    /// From the last digit to the first, a one ORs in a fair vector and a zero ANDs one in.
    #[inline(always)]
    fn draw(&mut self, recipe: Recipe) -> u64x8<S> {
        let simd = self.0[0].0[0].simd;
        let (mut rare, mut digits) = (u64x8::splat(simd, 0), u64::from(recipe.digits));
        for _ in 0..recipe.pairs {
            for generator in &mut self.0 {
                let (fair, digit) =
                    (generator.next(), u64x8::splat(simd, (digits & 1).wrapping_neg()));
                rare = (rare & fair) | (digit & (rare | fair));
                digits >>= 1;
            }
        }
        rare ^ u64x8::splat(simd, u64::from(!recipe.means_up).wrapping_neg())
    }
}

/// Eight xoshiro256++ generators (Blackman and Vigna) side by side.
struct Xoshiro<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> Xoshiro<S> {
    #[inline(always)]
    fn new(simd: S, rng: &mut impl Rng) -> Self {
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
            let seed = wide.0[0].0.map(|words| words[5].to_le_bytes());
            let mut reference = Xoshiro256PlusPlus::from_seed(seed.as_flattened().try_into().unwrap());
            for _ in 0..100 {
                assert_eq!(wide.0[0].next()[5], reference.next_u64());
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
