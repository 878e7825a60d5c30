//! The impact of every component, with the digits of the tiniest kept.
//!
//! A slope sums differences between two nodes' values, which cancel when the component matters far
//! less than others do. Where that would show, the difference is instead followed down both nodes
//! at once, as a sum of positive terms, until it is large against the values or of no weight.

use rustc_hash::FxHashMap;

use super::Diagram;
use crate::Result;
use crate::error::within_limits;
use crate::exact::frontier::UP;
use crate::model::{Chance, ComponentId, Impact};
use crate::run::Meter;

/// The relative error of a node's value, and that which a slope may have.
const NOISE: f64 = 1e-15;
const ACCURACY: f64 = 1e-10;
/// The error that one term may leave, relative to its slope.
const NEGLIGIBLE: f64 = 1e-14;

/// A difference and its rounding error.
fn difference(worse: Chance, better: Chance) -> (f64, f64) {
    let (large, small) =
        if worse.down < better.up { (worse.down, better.down) } else { (better.up, worse.up) };
    ((large - small).max(0.0), NOISE * large)
}

/// A slope that needs more digits.
struct Blurred {
    level: usize,
    component: ComponentId,
    /// It is surely this much.
    at_least: f64,
}

#[derive(Clone, Copy)]
enum Term {
    Known(f64),
    /// A pair of the next layer.
    Open(u32),
}

/// The pairs of one layer's nodes that are followed, each with the error that it may have.
#[derive(Default)]
struct Pairs {
    ids: FxHashMap<[u32; 2], u32>,
    open: Vec<([u32; 2], f64)>,
}

impl Pairs {
    fn term(&mut self, pair: [u32; 2], tolerance: f64, values: &[Chance]) -> Term {
        if pair[0] == pair[1] {
            return Term::Known(0.0);
        }
        let (gap, noise) = difference(values[pair[0] as usize], values[pair[1] as usize]);
        if noise <= tolerance.max(ACCURACY * gap) {
            return Term::Known(gap);
        }
        let id = *self.ids.entry(pair).or_insert_with(|| {
            self.open.push((pair, tolerance));
            self.open.len() as u32 - 1
        });
        let known = &mut self.open[id as usize].1;
        *known = known.min(tolerance);
        Term::Open(id)
    }
}

/// Each node's chance of being visited and its chance of ending down or up, layer by layer.
struct Passes<'a> {
    diagram: &'a Diagram,
    chances: &'a [Chance],
    masses: Vec<Vec<f64>>,
    values: Vec<Vec<Chance>>,
}

impl<'a> Passes<'a> {
    fn new(diagram: &'a Diagram, chances: &'a [Chance], meter: &mut Meter) -> Result<Self> {
        meter.control().reserve(4 * diagram.bytes())?;
        let mut passes = Self {
            diagram,
            chances,
            masses: vec![vec![0.0, 1.0]],
            values: vec![vec![Chance::DOWN, Chance::UP]],
        };
        for (level, decision) in diagram.decisions.iter().enumerate() {
            meter.spend(50 + 3 * decision.children.len())?;
            let (chance, mut next) = (passes.chance(level), vec![0.0; diagram.width_after(level)]);
            for (mass, &[down, up]) in passes.masses[level].iter().zip(&decision.children) {
                next[down as usize] += mass * chance.down;
                next[up as usize] += mass * chance.up;
            }
            passes.masses.push(next);
        }
        for (done, (level, decision)) in diagram.decisions.iter().enumerate().rev().enumerate() {
            meter.spend(50 + 3 * decision.children.len())?;
            let (chance, later) = (passes.chance(level), &passes.values[done]);
            let mix =
                |&[down, up]: &[u32; 2]| chance.branch(later[down as usize], later[up as usize]);
            passes.values.push(decision.children.iter().map(mix).collect());
        }
        passes.values.reverse();
        Ok(passes)
    }

    fn chance(&self, level: usize) -> Chance {
        self.diagram.decisions[level].component.map_or(Chance::UP, |c| self.chances[c])
    }

    fn branches(&self, level: usize) -> impl Iterator<Item = (f64, [u32; 2])> {
        let children = self.diagram.decisions[level].children.iter().copied();
        self.masses[level].iter().copied().zip(children).filter(|&(mass, _)| mass > 0.0)
    }

    /// The slopes of `blurred`, which is in order of level.
    fn sharpened(&self, blurred: &[Blurred], meter: &mut Meter) -> Result<Vec<f64>> {
        let (mut pairs, mut bytes) = (Pairs::default(), 4 * self.diagram.bytes());
        let (mut layers, mut waiting) = (Vec::new(), blurred.iter().peekable());
        for (level, decision) in self.diagram.decisions.iter().enumerate() {
            let (chance, later) = (self.chance(level), &self.values[level + 1]);
            let open = std::mem::take(&mut pairs).open;
            bytes += 32 * open.len();
            meter.control().reserve(bytes + 150 * open.len())?;
            let mut steps = Vec::with_capacity(open.len());
            for (pair, tolerance) in open {
                meter.spend(50)?;
                let child =
                    |branch: usize| pair.map(|node| decision.children[node as usize][branch]);
                steps.push([(0, chance.down), (1, chance.up)].map(|(branch, weight)| {
                    if weight > 0.0 {
                        pairs.term(child(branch), tolerance / weight, later)
                    } else {
                        Term::Known(0.0)
                    }
                }));
            }
            let (mut known, mut roots) = (0.0, Vec::new());
            if let Some(slope) = waiting.next_if(|slope| slope.level == level) {
                meter.spend(20 * decision.children.len())?;
                for (mass, pair) in self.branches(level) {
                    match pairs.term(pair, NEGLIGIBLE * slope.at_least / mass, later) {
                        Term::Known(gap) => known += mass * gap,
                        Term::Open(id) => roots.push((mass, id)),
                    }
                }
            }
            bytes += 16 * roots.len();
            layers.push((steps, known, roots));
        }
        let (mut gaps, mut slopes) = (vec![0.0; pairs.open.len()], vec![0.0; layers.len()]);
        for (level, (steps, known, roots)) in layers.into_iter().enumerate().rev() {
            meter.spend(20 + 5 * steps.len())?;
            slopes[level] =
                known + roots.iter().map(|&(mass, id)| mass * gaps[id as usize]).sum::<f64>();
            let value = |term| match term {
                Term::Known(gap) => gap,
                Term::Open(id) => gaps[id as usize],
            };
            let chance = self.chance(level);
            gaps = steps
                .iter()
                .map(|&[down, up]| chance.down * value(down) + chance.up * value(up))
                .collect();
        }
        Ok(blurred.iter().map(|slope| slopes[slope.level]).collect())
    }
}

impl Diagram {
    /// The network's chance and each event's impact. If `budget` or a limit leaves a slope short of
    /// digits, its error says so.
    pub fn impacts(
        &self,
        chances: &[Chance],
        budget: f64,
        meter: &mut Meter,
    ) -> Result<(Chance, Vec<Impact>)> {
        let passes = Passes::new(self, chances, meter)?;
        let whole = passes.values[0][UP].normalized();
        let mut impacts = vec![Impact { spared: whole.down, ..Impact::default() }; chances.len()];
        let mut blurred = Vec::new();
        for (level, decision) in self.decisions.iter().enumerate() {
            let Some(component) = decision.component else { continue };
            meter.spend(20 + 3 * decision.children.len())?;
            let [mut slope, mut blur, mut at_least, mut spared] = [0.0; 4];
            for (mass, pair) in passes.branches(level) {
                let [worse, better] = pair.map(|node| passes.values[level + 1][node as usize]);
                spared += mass * better.down;
                if pair[0] != pair[1] {
                    let (gap, noise) = difference(worse, better);
                    slope += mass * gap;
                    blur += mass * noise;
                    at_least += mass * (gap - noise).max(0.0);
                }
            }
            let is_blurred = blur > ACCURACY * slope;
            blurred.extend(is_blurred.then_some(Blurred { level, component, at_least }));
            impacts[component] = Impact::independent(
                chances[component],
                slope.min(1.0),
                if is_blurred { blur } else { 0.0 },
                spared.min(whole.down),
            );
        }
        if !blurred.is_empty()
            && let Some(slopes) = within_limits(
                passes.sharpened(&blurred, &mut Meter::with_budget(meter.control(), budget)),
            )?
        {
            for (Blurred { component, .. }, slope) in blurred.into_iter().zip(slopes) {
                impacts[component] =
                    Impact::independent(chances[component], slope, 0.0, impacts[component].spared);
            }
        }
        Ok((whole, impacts))
    }
}
