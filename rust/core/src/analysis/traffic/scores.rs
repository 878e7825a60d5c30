//! How sampled states become a tally, and what a tally says.
//!
//! A term is a sample's weight times a loss, as a share of all that is offered, and is at most
//! one. `Tally::many` holds the terms above zero: of each demand, of each component, and then for
//! each narrow band of losses its weights and its largest loss.

use super::Backbone;
use super::answer::{Amount, Band};
use super::restoration::Outcome;
use crate::sampling::{BLOCK_WORK, Moments, Tally, length};

/// A band is the losses that share their exponent and eight more bits: it is 0.4% wide at most.
const BAND_SHIFT: u32 = 52 - 8;
const MOST_BANDS: u64 = 24 << 8;

#[derive(Clone, Copy, Default)]
struct Sums {
    count: u64,
    sum: f64,
    squares: f64,
    largest: f64,
}

impl Sums {
    #[inline]
    fn add(&mut self, term: f64, count: u64) {
        self.count += count;
        self.sum += term * count as f64;
        self.squares += term * term * count as f64;
        self.largest = self.largest.max(term);
    }

    fn moments(self) -> Moments {
        let Self { count, sum, squares, largest } = self;
        if count == 0 {
            return Moments::default();
        }
        let mean = sum / count as f64;
        let spread = (squares - sum * mean).max(0.0).sqrt();
        Moments { count, positive: count, mean, spread, largest }
    }
}

/// The sums of the block that a thread is working on.
pub(super) struct Scores<'a> {
    backbone: &'a Backbone<'a>,
    bands: u64,
    total: Sums,
    many: Vec<Sums>,
}

/// The bands reach from all that is offered down to a small part of the least demand.
fn band_count(backbone: &Backbone) -> u64 {
    let values = backbone.plan.demands.iter().map(|demand| demand.value());
    let least = values.filter(|&value| value > 0.0).fold(backbone.plan.offered, f64::min);
    (band_below(backbone, least / 16.0) + 1).min(MOST_BANDS)
}

fn band_below(backbone: &Backbone, loss: f64) -> u64 {
    (backbone.plan.offered.to_bits() >> BAND_SHIFT).saturating_sub(loss.to_bits() >> BAND_SHIFT)
}

impl<'a> Scores<'a> {
    pub fn new(backbone: &'a Backbone<'a>) -> Self {
        Self { backbone, bands: band_count(backbone), total: Sums::default(), many: Vec::new() }
    }

    /// Enough samples to make light of merging their tally.
    pub fn block_samples(backbone: &Backbone, work_per_sample: f64) -> u64 {
        let width = backbone.parts() + 2 * band_count(backbone) as usize;
        (BLOCK_WORK.max(200 * width) as f64 / work_per_sample).ceil().min(1e12) as u64
    }

    /// Adds `count` samples of one state.
    pub fn add(&mut self, outcome: &Outcome, weight: f64, count: u64) {
        if outcome.loss > 0.0 {
            let (backbone, many) = (self.backbone, &mut self.many);
            many.resize(backbone.parts() + 2 * self.bands as usize, Sums::default());
            let term = |loss: f64| loss / backbone.plan.offered * weight;
            self.total.add(term(outcome.loss), count);
            outcome.for_each_part(backbone, |part, loss| many[part].add(term(loss), count));
            let band = band_below(backbone, outcome.loss).min(self.bands - 1) as usize;
            many[backbone.parts() + 2 * band].add(weight, count);
            many[backbone.parts() + 2 * band + 1].add(outcome.loss / backbone.plan.offered, count);
        }
    }

    /// Ends a block.
    pub fn take(&mut self, samples: u64) -> Tally {
        let total = std::mem::take(&mut self.total).moments().padded(samples);
        let many = self.many.drain(..).map(Sums::moments).collect();
        Tally { many, ..Tally::of(samples, [total, Moments::default()]) }
    }
}

/// A tally of at least one sample.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub tally: &'a Tally,
    /// The probability that a sample of weight one stands for, were it the only one.
    pub scale: f64,
    pub offered: f64,
}

impl Reading<'_> {
    /// The probability of states that the samples may well have missed altogether.
    pub fn unseen(&self) -> f64 {
        2.0 * self.per_sample()
    }

    fn per_sample(&self) -> f64 {
        self.scale / self.tally.samples as f64
    }

    /// The error allows for such states to lose everything.
    pub fn total(&self) -> Amount {
        let terms = &self.tally.series[0];
        let unit = self.scale * self.offered;
        let std_error = length([unit * terms.cautious_error(), self.unseen() * self.offered]);
        Amount { value: unit * terms.mean, std_error }
    }

    /// `most` is the loss of this part in a state that loses everything.
    pub fn part(&self, part: usize, most: f64) -> Amount {
        let terms = self.tally.many.get(part).copied().unwrap_or_default();
        let (terms, unit) = (terms.padded(self.tally.samples), self.scale * self.offered);
        let std_error = length([unit * terms.std_error(), self.unseen() * most]);
        Amount { value: unit * terms.mean, std_error }
    }

    pub fn bands(&self, parts: usize) -> impl Iterator<Item = Band> {
        let bands = self.tally.many.get(parts..).unwrap_or_default().as_chunks::<2>().0;
        bands.iter().filter(|[weights, _]| weights.count > 0).map(|[weights, losses]| {
            let count = weights.count as f64;
            Band {
                loss: losses.largest * self.offered,
                probability: self.per_sample() * weights.mean * count,
                spread: self.per_sample() * length([weights.spread, weights.mean * count.sqrt()]),
            }
        })
    }
}
