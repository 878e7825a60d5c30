//! Puts probabilities through a diagram, for `N` scenarios at once. The loops over `N` vectorise.

use super::{Decision, Diagram};
use crate::Result;
use crate::exact::frontier::UP;
use crate::model::{Chance, ComponentId};
use crate::run::Meter;

/// How one component bears on the network, in one scenario.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// The network's chance given that the component is up.
    pub if_up: Chance,
    /// The derivative of the unreliability by the component's probability of failure.
    pub slope: f64,
}

#[inline(always)]
fn mix<const N: usize>(weights: &[[f64; N]; 2], if_down: &[f64; N], if_up: &[f64; N]) -> [f64; N] {
    let mut mixed = [0.0; N];
    for lane in 0..N {
        mixed[lane] = weights[0][lane] * if_down[lane] + weights[1][lane] * if_up[lane];
    }
    mixed
}

#[inline(always)]
fn weights<const N: usize>(
    decision: &Decision,
    chance: &impl Fn(usize, ComponentId) -> Chance,
) -> [[f64; N]; 2] {
    let chances: [_; N] =
        std::array::from_fn(|lane| decision.component.map_or(Chance::UP, |c| chance(lane, c)));
    [chances.map(|chance| chance.down), chances.map(|chance| chance.up)]
}

impl Diagram {
    pub fn probability_bytes(&self, lanes: usize) -> usize {
        16 * lanes * self.widest
    }

    pub fn effects_bytes(&self, lanes: usize) -> usize {
        8 * lanes * (self.nodes + 4 * self.widest)
    }

    /// The probability of `verdict` in each scenario. `chance` is by scenario and component.
    #[inline(always)]
    pub fn probability<const N: usize>(
        &self,
        verdict: usize,
        chance: impl Fn(usize, ComponentId) -> Chance,
        scratch: &mut Vec<f64>,
        meter: &mut Meter,
    ) -> Result<[f64; N]> {
        let (mut later, mut values) =
            aligned::<N>(scratch, 2 * self.widest.max(2)).split_at_mut(self.widest.max(2));
        (later[1 - verdict], later[verdict]) = ([0.0; N], [1.0; N]);
        for decision in self.decisions.iter().rev() {
            meter.spend(20 + 2 * decision.children.len())?;
            let weights = weights(decision, &chance);
            for (value, &[down, up]) in values.iter_mut().zip(&decision.children) {
                *value = mix(&weights, &later[down as usize], &later[up as usize]);
            }
            std::mem::swap(&mut later, &mut values);
        }
        Ok(later[UP].map(|value| value.min(1.0)))
    }

    /// Shows `visit` the effect of every decided component, from one pass forward and one back.
    /// Returns the network's chances.
    #[inline(always)]
    pub fn effects<const N: usize>(
        &self,
        chance: impl Fn(usize, ComponentId) -> Chance,
        scratch: &mut Vec<f64>,
        meter: &mut Meter,
        mut visit: impl FnMut(ComponentId, [Effect; N]),
    ) -> Result<[Chance; N]> {
        let widest = self.widest.max(2);
        let (masses, values) =
            aligned::<N>(scratch, self.nodes + 2 + 4 * widest).split_at_mut(self.nodes + 2);
        (masses[0], masses[UP]) = ([0.0; N], [1.0; N]);
        let mut start = 0;
        for (level, decision) in self.decisions.iter().enumerate() {
            meter.spend(20 + 3 * decision.children.len())?;
            let (own, next) = masses[start..].split_at_mut(decision.children.len());
            next[..self.width_after(level)].fill([0.0; N]);
            let weights = weights::<N>(decision, &chance);
            for (mass, children) in own.iter().zip(&decision.children) {
                for (&child, weight) in children.iter().zip(&weights) {
                    let mut total = next[child as usize];
                    for lane in 0..N {
                        total[lane] += mass[lane] * weight[lane];
                    }
                    next[child as usize] = total;
                }
            }
            start += own.len();
        }

        // Each node's probabilities of ending down and up.
        let (mut later, mut values) = values.as_chunks_mut::<2>().0.split_at_mut(widest);
        (later[0], later[UP]) = ([[1.0; N], [0.0; N]], [[0.0; N], [1.0; N]]);
        for decision in self.decisions.iter().rev() {
            meter.spend(20 + 5 * decision.children.len())?;
            start -= decision.children.len();
            let weights = weights(decision, &chance);
            let [mut down, mut up, mut slope] = [[0.0; N]; 3];
            for ((value, children), mass) in
                values.iter_mut().zip(&decision.children).zip(&masses[start..])
            {
                let (worse, better) = (&later[children[0] as usize], &later[children[1] as usize]);
                for lane in 0..N {
                    down[lane] += mass[lane] * better[0][lane];
                    up[lane] += mass[lane] * better[1][lane];
                    // The difference is taken on the side where it loses fewer digits.
                    let (by_down, by_up) =
                        (worse[0][lane] - better[0][lane], better[1][lane] - worse[1][lane]);
                    slope[lane] +=
                        mass[lane] * if worse[0][lane] < better[1][lane] { by_down } else { by_up };
                }
                *value =
                    [mix(&weights, &worse[0], &better[0]), mix(&weights, &worse[1], &better[1])];
            }
            if let Some(component) = decision.component {
                let if_up = |lane: usize| Chance { down: down[lane], up: up[lane] }.normalized();
                visit(
                    component,
                    std::array::from_fn(|lane| Effect {
                        if_up: if_up(lane),
                        slope: slope[lane].max(0.0),
                    }),
                );
            }
            std::mem::swap(&mut later, &mut values);
        }
        let [down, up] = later[UP];
        Ok(std::array::from_fn(|lane| Chance { down: down[lane], up: up[lane] }.normalized()))
    }
}

/// Room for `count` vectors, none of which straddles a cache line.
fn aligned<const N: usize>(scratch: &mut Vec<f64>, count: usize) -> &mut [[f64; N]] {
    if scratch.len() < count * N + 8 {
        *scratch = vec![0.0; count * N + 8];
    }
    let skip = scratch.as_ptr().align_offset(64).min(8);
    scratch[skip..][..count * N].as_chunks_mut().0
}
