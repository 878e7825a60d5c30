//! The pass up the tree: the probability of getting to each node.

use std::array::from_fn;

use super::Diagram;
use crate::Result;
use crate::exact::frontier::{Cause, Decision, Step};
use crate::model::{Chance, ComponentId};
use crate::run::Meter;

/// The weights of a decision's two branches in `N` scenarios. `chance` is by scenario and event.
#[inline(always)]
pub(super) fn weights<const N: usize>(
    decision: &Decision,
    chance: &impl Fn(usize, ComponentId) -> Chance,
) -> [[f64; N]; 2] {
    let chances: [_; N] = from_fn(|lane| match decision.cause {
        Cause::Event(event) => chance(lane, event),
        Cause::Supposed => Chance { down: 1.0, up: 1.0 },
        Cause::None | Cause::Release(_) => Chance::UP,
    });
    [chances.map(|chance| chance.down), chances.map(|chance| chance.up)]
}

#[inline(always)]
pub(super) fn add_product<const N: usize>(total: &mut [f64; N], a: &[f64; N], b: &[f64; N]) {
    *total = from_fn(|lane| total[lane] + a[lane] * b[lane]);
}

/// Fills `next` from the `masses` that go into a step. `ending` has those of the leg that it joins.
#[inline(always)]
pub(super) fn advance<const N: usize>(
    step: &Step,
    (masses, ending): (&[[f64; N]], &[[f64; N]]),
    next: &mut [[f64; N]],
    chance: &impl Fn(usize, ComponentId) -> Chance,
    meter: &mut Meter,
) -> Result<()> {
    next.fill([0.0; N]);
    match step {
        Step::Decision(decision) => {
            meter.spend(20 + 3 * decision.children.len())?;
            let weights = weights::<N>(decision, chance);
            for (mass, children) in masses.iter().zip(&decision.children) {
                for (&child, weight) in children.iter().zip(&weights) {
                    add_product(&mut next[child as usize], mass, weight);
                }
            }
        }
        Step::Join(join) => {
            for block in &join.blocks {
                meter.spend(20 + 2 * block.children.len())?;
                for (column, children) in join.columns_of(block) {
                    let weight = ending[column];
                    for (&row, &child) in block.rows.iter().zip(children) {
                        add_product(&mut next[child as usize], &masses[row as usize], &weight);
                    }
                }
            }
        }
    }
    Ok(())
}

/// The masses of one scenario, by leg and layer.
pub(super) struct Masses<'a> {
    pub diagram: &'a Diagram,
    pub chances: &'a [Chance],
    layers: Vec<Vec<Vec<f64>>>,
}

impl<'a> Masses<'a> {
    pub fn new(diagram: &'a Diagram, chances: &'a [Chance], meter: &mut Meter) -> Result<Self> {
        let mut own = Self { diagram, chances, layers: Vec::new() };
        meter.control().reserve(own.bytes())?;
        for leg in diagram.legs() {
            let mut layers = vec![vec![0.0, 1.0]];
            for (level, step) in leg.steps.iter().enumerate() {
                let ending = if let Step::Join(join) = step { own.ending(join.leg) } else { &[] };
                let mut next = vec![0.0; leg.width_after(level)];
                let before = (layers[level].as_chunks::<1>().0, ending.as_chunks().0);
                advance(step, before, next.as_chunks_mut().0, &|_, event| chances[event], meter)?;
                layers.push(next);
            }
            own.layers.push(layers);
        }
        Ok(own)
    }

    /// With those of the diagram.
    pub fn bytes(&self) -> usize {
        self.diagram.bytes() + 8 * (self.diagram.nodes + self.diagram.ends)
    }

    /// Of the nodes that go into a level.
    pub fn at(&self, leg: usize, level: usize) -> &[f64] {
        &self.layers[leg][level]
    }

    pub fn ending(&self, leg: usize) -> &[f64] {
        self.at(leg, self.layers[leg].len() - 1)
    }

    pub fn weights(&self, decision: &Decision) -> [f64; 2] {
        weights::<1>(decision, &|_, event| self.chances[event]).map(|[weight]| weight)
    }
}
