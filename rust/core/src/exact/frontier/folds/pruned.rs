//! Carries the likeliest states exactly, and the mass of the others in states that are worse.
//!
//! Most rare states are harmless: a few nodes are apart, and the rest of the frontier goes on. So
//! following their mass in a worse state, as relaxed decision diagrams do, proves most of it up.

use crate::Result;
use crate::exact::frontier::builder::Layer;
use crate::exact::frontier::spec::{Fold, Spec, State};
use crate::model::{Bounds, Chance};
use crate::run::Meter;

/// The worse states get one place for this many exact ones.
const EXACT_PER_WORSE: usize = 4;
/// The work of ranking one state, and of worsening one.
const RANK_WORK: usize = 8;
const WORSEN_WORK: usize = 120;

pub(in crate::exact::frontier) struct Pruned<'a, 'b> {
    pub population: usize,
    pub meter: &'a mut Meter<'b>,
}

#[derive(Default)]
struct Population<S> {
    states: Vec<S>,
    masses: Vec<f64>,
    /// The mass that has reached a verdict.
    decided: Chance,
}

impl<S: State> Population<S> {
    fn clear(&mut self) {
        self.states.clear();
        self.masses.clear();
    }

    fn push(&mut self, state: &S, mass: f64) {
        self.states.push(state.clone());
        self.masses.push(mass);
    }

    /// Becomes the `most` likeliest states of a layer, and adds the others to `dropped`.
    fn keep(&mut self, layer: &Layer<S>, most: usize, sorted: &mut Vec<f64>, dropped: &mut Self) {
        self.decided += layer.decided();
        self.clear();
        let (mut least, mut ties) = (0.0, 0);
        if layer.masses().len() > most {
            layer.masses().clone_into(sorted);
            least = *sorted.select_nth_unstable_by(most - 1, |a, b| b.total_cmp(a)).1;
            ties = sorted[..most].iter().filter(|&&mass| mass == least).count();
        }
        for (state, &mass) in layer.states().iter().zip(layer.masses()).filter(|own| *own.1 > 0.0) {
            let is_tie = mass == least && ties > 0;
            ties -= usize::from(is_tie);
            if mass > least || is_tie { &mut *self } else { &mut *dropped }.push(state, mass);
        }
    }
}

impl Fold for Pruned<'_, '_> {
    type Output = Result<Bounds>;

    fn over<P: Spec>(self, spec: &P) -> Result<Bounds> {
        let [mut exact, mut worse, mut dropped] = <[Population<P::State>; 3]>::default();
        let (mut layer, mut sorted) = (Layer::default(), Vec::new());
        exact.push(&spec.start(), 1.0);
        for level in 0..spec.levels().len() {
            dropped.clear();
            let sizes = [self.population, self.population.div_ceil(EXACT_PER_WORSE)];
            for (own, most) in [&mut exact, &mut worse].into_iter().zip(sizes) {
                layer.follow(spec, level, &own.states, &own.masses, self.meter)?;
                self.meter.spend(RANK_WORK * layer.masses().len())?;
                own.keep(&layer, most, &mut sorted, &mut dropped);
            }
            if dropped.states.is_empty() {
                continue;
            }
            let own = if exact.states.is_empty() { &worse } else { &exact };
            let usual =
                (0..own.masses.len()).max_by(|&a, &b| own.masses[a].total_cmp(&own.masses[b]));
            self.meter.spend(WORSEN_WORK * dropped.states.len())?;
            spec.worsen(&own.states[usual.unwrap_or(0)], &mut dropped.states);
            layer.reset(0);
            layer.add(&dropped.states, &dropped.masses, 1.0);
            worse.decided += layer.decided();
            layer
                .states()
                .iter()
                .zip(layer.masses())
                .for_each(|(state, &mass)| worse.push(state, mass));
        }
        // What a worse state survives, so does the true one. What it does not, is unknown.
        let known = Chance { up: exact.decided.up + worse.decided.up, ..exact.decided };
        Ok(Bounds::from_masses(known, worse.decided.down))
    }
}
