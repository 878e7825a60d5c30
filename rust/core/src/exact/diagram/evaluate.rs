//! Puts probabilities through a diagram, for `N` scenarios at once. The loops over `N` vectorise.

use std::array::from_fn;

use super::masses::{add_product, advance, weights};
use super::{Diagram, Leg};
use crate::Result;
use crate::exact::frontier::{DOWN, Decision, Join, Step, UP};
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

/// A node's probabilities of ending down and up.
type Sides<const N: usize> = [[f64; N]; 2];

#[inline(always)]
fn mix<const N: usize>(weights: &Sides<N>, if_down: &[f64; N], if_up: &[f64; N]) -> [f64; N] {
    from_fn(|lane| weights[0][lane] * if_down[lane] + weights[1][lane] * if_up[lane])
}

impl Diagram {
    pub fn probability_bytes(&self, lanes: usize) -> usize {
        8 * lanes * (2 * self.widest + self.ends)
    }

    pub fn effects_bytes(&self, lanes: usize) -> usize {
        8 * lanes * (self.nodes + 3 * self.ends + 4 * self.widest)
    }

    /// The part of `ends` that belongs to the leg that a step joins.
    #[inline(always)]
    fn ending<'a, T>(&self, step: &Step, ends: &'a [T]) -> &'a [T] {
        if let Step::Join(join) = step { &ends[self.sides[join.leg].first_end..] } else { &[] }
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
        let widest = self.widest.max(2);
        let (ends, layers) = aligned::<N>(scratch, self.ends + 2 * widest).split_at_mut(self.ends);
        let (mut own, mut other) = layers.split_at_mut(widest);
        for leg in &self.sides {
            (own[DOWN], own[UP]) = ([0.0; N], [1.0; N]);
            for (level, step) in leg.steps.iter().enumerate() {
                let next = &mut other[..leg.width_after(level)];
                advance(step, (own, self.ending(step, ends)), next, &chance, meter)?;
                std::mem::swap(&mut own, &mut other);
            }
            ends[leg.first_end..][..leg.width].copy_from_slice(&own[..leg.width]);
        }

        // The trunk is quicker backwards, where each node is written once.
        let (mut later, mut values) = (own, other);
        later[..self.trunk.width].fill([f64::from(verdict == DOWN); N]);
        later[UP] = [f64::from(verdict == UP); N];
        for step in self.trunk.steps.iter().rev() {
            meter.spend(20 + 2 * step.size())?;
            match step {
                Step::Decision(decision) => {
                    let weights = weights(decision, &chance);
                    for (value, &[down, up]) in values.iter_mut().zip(&decision.children) {
                        *value = mix(&weights, &later[down as usize], &later[up as usize]);
                    }
                }
                Step::Join(join) => {
                    values[..join.width].fill([0.0; N]);
                    let ending = self.ending(step, ends);
                    for block in &join.blocks {
                        meter.control().check()?;
                        for (column, children) in join.columns_of(block) {
                            for (&row, &child) in block.rows.iter().zip(children) {
                                let value = &mut values[row as usize];
                                add_product(value, &ending[column], &later[child as usize]);
                            }
                        }
                    }
                }
            }
            std::mem::swap(&mut later, &mut values);
        }
        Ok(later[UP].map(|value| value.min(1.0)))
    }

    /// Shows `visit` the effect of every decided component, from one pass up and one down. Returns
    /// the network's chances.
    #[inline(always)]
    pub fn effects<const N: usize>(
        &self,
        chance: impl Fn(usize, ComponentId) -> Chance,
        scratch: &mut Vec<f64>,
        meter: &mut Meter,
        mut visit: impl FnMut(ComponentId, [Effect; N]),
    ) -> Result<[Chance; N]> {
        let (widest, nodes) = (self.widest.max(2), self.nodes + self.widest + 2);
        let all = aligned::<N>(scratch, nodes + 3 * self.ends + 4 * widest);
        let (masses, rest) = all.split_at_mut(nodes);
        let (ends, rest) = rest.split_at_mut(self.ends);
        let mut start = 0;
        for Leg { steps, width, first_end } in self.legs() {
            (masses[start], masses[start + UP]) = ([0.0; N], [1.0; N]);
            for (level, step) in steps.iter().enumerate() {
                let (own, next) = masses[start..].split_at_mut(step.width());
                let next = &mut next[..steps.get(level + 1).map_or(*width, Step::width)];
                advance(step, (own, self.ending(step, ends)), next, &chance, meter)?;
                start += step.width();
            }
            if !std::ptr::eq(steps, &self.trunk.steps) {
                ends[*first_end..][..*width].copy_from_slice(&masses[start..][..*width]);
            }
        }

        let (outside, rest) = rest.as_chunks_mut::<2>().0.split_at_mut(self.ends);
        let (mut later, mut values) = rest.split_at_mut(widest);
        outside.fill([[0.0; N]; 2]);
        let mut whole = None;
        for leg in self.legs().rev() {
            if whole.is_none() {
                later[..leg.width].fill([[1.0; N], [0.0; N]]);
                later[UP] = [[0.0; N], [1.0; N]];
            } else {
                later[..leg.width].copy_from_slice(&outside[leg.first_end..][..leg.width]);
            }
            for step in leg.steps.iter().rev() {
                start -= step.width();
                let own = &masses[start..];
                match step {
                    Step::Decision(decision) => {
                        meter.spend(20 + 5 * decision.children.len())?;
                        let effects =
                            decide(decision, weights(decision, &chance), own, later, values);
                        decision.event().into_iter().for_each(|event| visit(event, effects));
                    }
                    Step::Join(join) => {
                        let outside = &mut outside[self.sides[join.leg].first_end..];
                        part(
                            join,
                            (own, self.ending(step, ends)),
                            later,
                            (values, outside),
                            meter,
                        )?;
                    }
                }
                std::mem::swap(&mut later, &mut values);
            }
            whole = whole.or(Some(later[UP]));
        }
        let [down, up] = whole.unwrap_or([[0.0; N], [1.0; N]]);
        Ok(from_fn(|lane| Chance { down: down[lane], up: up[lane] }.normalized()))
    }
}

/// Fills the `values` before a decision from the `later` ones.
#[inline(always)]
fn decide<const N: usize>(
    decision: &Decision,
    weights: Sides<N>,
    masses: &[[f64; N]],
    later: &[Sides<N>],
    values: &mut [Sides<N>],
) -> [Effect; N] {
    let [mut down, mut up, mut slope] = [[0.0; N]; 3];
    for ((value, children), mass) in values.iter_mut().zip(&decision.children).zip(masses) {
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
        *value = [mix(&weights, &worse[0], &better[0]), mix(&weights, &worse[1], &better[1])];
    }
    from_fn(|lane| Effect {
        if_up: Chance { down: down[lane], up: up[lane] }.normalized(),
        slope: slope[lane].max(0.0),
    })
}

/// Fills the values before a join from the `later` ones, and adds to those at the end of its leg.
#[inline(always)]
pub(super) fn part<const N: usize>(
    join: &Join,
    (masses, ending): (&[[f64; N]], &[[f64; N]]),
    later: &[Sides<N>],
    (values, outside): (&mut [Sides<N>], &mut [Sides<N>]),
    meter: &mut Meter,
) -> Result<()> {
    values[..join.width].fill([[0.0; N]; 2]);
    for block in &join.blocks {
        meter.spend(20 + 3 * block.children.len())?;
        for (column, children) in join.columns_of(block) {
            let (weight, mut sum) = (ending[column], outside[column]);
            for (&row, &child) in block.rows.iter().zip(children) {
                let (row, later) = (row as usize, &later[child as usize]);
                for side in 0..2 {
                    add_product(&mut values[row][side], &weight, &later[side]);
                    add_product(&mut sum[side], &masses[row], &later[side]);
                }
            }
            outside[column] = sum;
        }
    }
    Ok(())
}

/// Room for `count` vectors, none of which straddles a cache line.
fn aligned<const N: usize>(scratch: &mut Vec<f64>, count: usize) -> &mut [[f64; N]] {
    if scratch.len() < count * N + 8 {
        *scratch = vec![0.0; count * N + 8];
    }
    let skip = scratch.as_ptr().align_offset(64).min(8);
    scratch[skip..][..count * N].as_chunks_mut().0
}
