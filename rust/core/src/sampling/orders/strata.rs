//! A sampled destruction spectrum, and the unreliability that follows from it.

use serde::{Deserialize, Serialize};
use statrs::function::factorial::ln_binomial;

use crate::model::Chance;
use crate::sampling::length;
use crate::{Error, Result};

/// Counts of plain orders, and of orders that were made to fail early by a listed cut.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Strata {
    pub(super) components: usize,
    /// Up to this rank, a failure that holds a listed cut is left to that cut's stratum.
    pub(super) last_rare: usize,
    /// Every cut up to this size is listed.
    pub(super) complete: usize,
    /// The size of each stratum's cuts, and their number.
    pub(super) sizes: Vec<(usize, usize)>,
    /// Plain orders by the rank of the fatal failure, with those left to a stratum at zero. Then
    /// for each stratum, its orders by the last rank at which their cut is still the one to blame.
    pub(super) counts: Vec<u64>,
}

/// A stratum's estimate is the mean of a value that depends on the category alone.
fn std_error(counts: &[u64], values: &[f64]) -> f64 {
    let samples = counts.iter().sum::<u64>().max(1) as f64;
    let seen = || {
        counts
            .iter()
            .zip(values)
            .filter(|&(&count, _)| count > 0)
            .map(|(&count, &value)| (count as f64, value))
    };
    let mean = seen().map(|(count, value)| count / samples * value).sum::<f64>();
    seen().fold(0.0, |total, (count, value)| length([total, count.sqrt() * (value - mean).abs()]))
        / samples
}

impl Strata {
    pub fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn from_text(text: &str) -> Result<Self> {
        let fits = |strata: &Self| {
            strata.counts.len()
                == strata.components + 1 + strata.sizes.len() * (strata.last_rare + 1)
        };
        serde_json::from_str(text)
            .ok()
            .filter(fits)
            .ok_or_else(|| Error::Input("the stored spectrum is damaged".into()))
    }

    fn plain(&self) -> &[u64] {
        &self.counts[..=self.components]
    }

    /// For each stratum: its counts, and by rank the chance that one of its cuts ends there.
    fn strata(&self) -> impl Iterator<Item = (&[u64], Vec<f64>)> {
        let counts = self.counts[self.components + 1..].chunks(self.last_rare + 1);
        counts.zip(&self.sizes).map(|(counts, &(size, cuts))| {
            let mut weights = vec![0.0; self.last_rare + 1];
            let mut weight =
                cuts as f64 * (-ln_binomial(self.components as u64, size as u64)).exp();
            for (rank, slot) in weights.iter_mut().enumerate().skip(size) {
                *slot = weight;
                weight *= rank as f64 / (rank + 1 - size) as f64;
            }
            (counts, weights)
        })
    }

    /// At index `r`, the probability that the `r`th failure brings the network down.
    pub fn probabilities(&self) -> Vec<f64> {
        let samples = self.plain().iter().sum::<u64>().max(1) as f64;
        let mut shares: Vec<_> = self.plain().iter().map(|&count| count as f64 / samples).collect();
        shares[0] = 0.0;
        for (counts, weights) in self.strata() {
            let (all, mut dropped) = (counts.iter().sum::<u64>().max(1), 0);
            for (rank, (count, weight)) in counts.iter().zip(weights).enumerate() {
                shares[rank] += weight * (all - dropped) as f64 / all as f64;
                dropped += count;
            }
        }
        let (early, late) = shares.split_at_mut(self.last_rare + 1);
        let (early_total, late_total) = (early.iter().sum::<f64>(), late.iter().sum::<f64>());
        if late_total > 0.0 && early_total < 1.0 {
            late.iter_mut().for_each(|share| *share *= (1.0 - early_total) / late_total);
        } else {
            shares.iter_mut().for_each(|share| *share /= early_total + late_total);
        }
        shares
    }

    /// At index `r`, down is the probability that at least `r` components have failed.
    pub fn tails(&self, each: Chance) -> Vec<Chance> {
        let count = self.components;
        let power = |cost: f64, times: usize| if times == 0 { 0.0 } else { cost * times as f64 };
        let mass = |k: usize| {
            (ln_binomial(count as u64, k as u64)
                - power(each.down_cost(), k)
                - power(each.up_cost(), count - k))
            .exp()
        };
        let (masses, mut tails) =
            ((0..=count).map(mass).collect::<Vec<_>>(), vec![Chance::default(); count + 2]);
        for k in 0..=count {
            tails[k + 1].up = tails[k].up + masses[k];
            tails[count - k].down = tails[count - k + 1].down + masses[count - k];
        }
        tails
    }

    /// The network's chance and its standard error: each rank's probability, times the chance that
    /// so many components have failed (Gertsbakh and Shpungin 2012).
    pub fn chance(&self, tails: &[Chance]) -> (Chance, f64) {
        let mut chance = Chance::default();
        self.probabilities()
            .iter()
            .zip(tails)
            .for_each(|(&share, tail)| chance += tail.scaled(share));
        let side = |tail: &Chance| if chance.down < chance.up { tail.down } else { tail.up };
        let late = || self.plain().iter().zip(tails).skip(self.last_rare + 1);
        let usual = late().map(|(&count, tail)| count as f64 * side(tail)).sum::<f64>()
            / late().map(|(count, _)| count).sum::<u64>().max(1) as f64;
        let mut excess: Vec<_> = tails.iter().map(|tail| side(tail) - usual).collect();
        excess[0] = 0.0;
        // The error allows for one unseen plain order that fails by the smallest unlisted cut, or
        // lasts to the end.
        let unseen =
            side(&tails[if chance.down < chance.up { self.complete + 1 } else { self.components }]);
        let mut error = length([
            std_error(self.plain(), &excess),
            unseen / self.plain().iter().sum::<u64>().max(1) as f64,
        ]);
        for (counts, weights) in self.strata() {
            let mut values: Vec<_> =
                weights.iter().zip(&excess).map(|(weight, excess)| weight * excess).collect();
            (1..values.len()).for_each(|rank| values[rank] += values[rank - 1]);
            let unseen = values[self.last_rare].abs() / counts.iter().sum::<u64>().max(1) as f64;
            error = length([error, std_error(counts, &values), unseen]);
        }
        (chance.normalized(), error)
    }
}
