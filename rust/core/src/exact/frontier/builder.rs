//! Turns one layer of states into the next.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::spec::{PROBED, Spec, State};
use super::table::{DOWN, FIRST_OPEN, Table, UP};
use crate::Result;
use crate::model::Chance;
use crate::run::Meter;

/// States move in runs this long, which stay in the first-level cache.
pub(super) const RUN: usize = 512;
/// While at most one state in so many is new, a run is first looked up among the known ones.
const NEW_AMONG: usize = 10;

/// Shows `visit` the successors of `states`, a run at a time, with the branch that was taken and
/// the position at which the run starts.
#[inline(always)]
pub(super) fn expand<P: Spec>(
    spec: &P,
    (level, branches): (usize, Range<usize>),
    states: &[P::State],
    run: &mut Vec<P::State>,
    meter: &mut Meter,
    mut visit: impl FnMut(usize, usize, &[P::State]) -> Result<()>,
) -> Result<()> {
    let step_work = spec.levels()[level].step_work;
    for (index, parents) in states.chunks(RUN).enumerate() {
        for branch in branches.clone() {
            meter.spend(20 + step_work * parents.len())?;
            parents.clone_into(run);
            spec.step(level, branch, run);
            visit(branch, index * RUN, run)?;
        }
    }
    Ok(())
}

/// The positions of the states that have one key, with the branches that they meet, for each key.
pub(super) fn meetings<P: Spec>(
    spec: &P,
    level: usize,
    states: &[P::State],
) -> Vec<(Vec<u32>, Range<usize>)> {
    let own = &spec.levels()[level];
    let keys = own.role.keys();
    if keys.is_empty() {
        return vec![((0..states.len() as u32).collect(), 0..own.weights.len())];
    }
    let mut positions = FxHashMap::<_, Vec<u32>>::default();
    for (state, position) in states.iter().zip(0..) {
        positions.entry(spec.key(level, state)).or_default().push(position);
    }
    let mut positions = Vec::from_iter(positions);
    positions.sort_unstable_by_key(|own| own.0);
    let meeting = |(key, positions)| {
        let (least, most) = (key & !PROBED, key ^ PROBED);
        (positions, keys.partition_point(|&k| k < least)..keys.partition_point(|&k| k <= most))
    };
    positions.into_iter().map(meeting).filter(|own| !own.1.is_empty()).collect()
}

/// Distinct states, each with the probability of getting there.
#[derive(Default)]
pub(super) struct Layer<S> {
    table: Table<S>,
    masses: Vec<f64>,
    run: Vec<S>,
    before: Vec<f64>,
}

impl<S: State> Layer<S> {
    pub fn holding(states: &[S], masses: &[f64]) -> Self {
        let mut layer = Self::default();
        layer.reset(states.len());
        layer.add(states, masses, 1.0);
        layer
    }

    pub fn reset(&mut self, expected: usize) {
        self.table.reset(expected);
        self.masses.clear();
        self.masses.resize(FIRST_OPEN, 0.0);
    }

    pub fn states(&self) -> &[S] {
        self.table.open()
    }

    pub fn masses(&self) -> &[f64] {
        &self.masses[FIRST_OPEN..self.table.len()]
    }

    /// The mass that has reached a verdict since the last reset.
    pub fn decided(&self) -> Chance {
        Chance { down: self.masses[DOWN], up: self.masses[UP] }
    }

    /// A state, its mass and its share of the table, with the slack of growing vectors.
    pub fn bytes(&self) -> usize {
        self.states().first().map_or(0, |state| (2 * state.bytes() + 48) * self.table.len())
    }

    #[inline]
    pub fn add(&mut self, states: &[S], masses: &[f64], weight: f64) {
        let most = self.table.len() + states.len();
        if self.masses.len() < most {
            self.masses.resize(most + RUN.min(most), 0.0);
        }
        let (totals, masses) = (&mut self.masses[..], &masses[..states.len()]);
        self.table.insert(states, |position, id| totals[id] += masses[position] * weight);
    }

    /// Becomes its own successors at `level`, if one of two branches changes no state: as when an
    /// edge inside the frontier fails, or one that hands over works. The table then stays, and only
    /// the states that move are looked up. Returns whether that was so.
    pub fn advance_in_place<P: Spec<State = S>>(
        &mut self,
        spec: &P,
        level: usize,
        meter: &mut Meter,
    ) -> Result<bool> {
        let Some(idle) = self.idle_branch(spec, level, meter)? else { return Ok(false) };
        let (decision, count) = (&spec.levels()[level], self.states().len());
        let (staying, moving) = (decision.weights[idle], decision.weights[1 - idle]);
        let (mut run, mut before) =
            (std::mem::take(&mut self.run), std::mem::take(&mut self.before));
        std::mem::swap(&mut before, &mut self.masses);
        self.masses.clear();
        self.masses.extend(before.iter().map(|mass| mass * staying));
        self.masses[..FIRST_OPEN].fill(0.0);
        let mut most_are_known = true;
        let mut movers: [S; RUN] = std::array::from_fn(|_| S::default());
        let mut moving_masses = [0.0; RUN];
        for (start, before) in (0..).step_by(RUN).zip(before[FIRST_OPEN..][..count].chunks(RUN)) {
            meter.spend(20 + decision.step_work * before.len())?;
            let parents = &self.table.open()[start..][..before.len()];
            parents.clone_into(&mut run);
            spec.step(level, 1 - idle, &mut run);
            let (masses, mut moved) = (&mut self.masses[FIRST_OPEN + start..], 0);
            let own = parents.iter().zip(&run).zip(masses.iter_mut().zip(before));
            for ((parent, child), (mass, &before)) in own {
                let is_same = child == parent;
                *mass += before * [0.0, moving][usize::from(is_same)];
                movers[moved % RUN].clone_from(child);
                moving_masses[moved % RUN] = before * moving;
                moved += usize::from(!is_same);
            }
            let (known, mut left) = (self.table.len(), moved);
            if most_are_known {
                left = self.table.add_known(
                    &mut movers[..moved],
                    &mut moving_masses,
                    &mut self.masses,
                );
            }
            self.add(&movers[..left], &moving_masses, 1.0);
            most_are_known = NEW_AMONG * (self.table.len() - known) <= moved;
            meter.control().reserve(self.bytes())?;
        }
        (self.run, self.before) = (run, before);
        Ok(true)
    }

    fn idle_branch<P: Spec<State = S>>(
        &mut self,
        spec: &P,
        level: usize,
        meter: &mut Meter,
    ) -> Result<Option<usize>> {
        let decision = &spec.levels()[level];
        let known = (0..2).find(|&branch| decision.is_binary() && spec.is_idle(level, branch));
        if known.is_some() {
            return Ok(known);
        }
        'branches: for branch in (0..2).filter(|_| decision.is_binary()) {
            for parents in self.table.open().chunks(RUN) {
                meter.spend(decision.step_work * parents.len() / 4)?;
                parents.clone_into(&mut self.run);
                spec.step(level, branch, &mut self.run);
                if self.run != parents {
                    continue 'branches;
                }
            }
            return Ok(Some(branch));
        }
        Ok(None)
    }

    /// Becomes the successors of `states` at `level`.
    pub fn follow<P: Spec<State = S>>(
        &mut self,
        spec: &P,
        level: usize,
        states: &[S],
        masses: &[f64],
        meter: &mut Meter,
    ) -> Result<()> {
        self.reset(states.len());
        let own = &spec.levels()[level];
        if own.role.keys().is_empty() {
            return self.add_successors(spec, (level, 0..own.weights.len()), states, masses, meter);
        }
        for (positions, branches) in meetings(spec, level, states) {
            let pick = |&own: &u32| (states[own as usize].clone(), masses[own as usize]);
            let (states, masses): (Vec<_>, Vec<_>) = positions.iter().map(pick).unzip();
            self.add_successors(spec, (level, branches), &states, &masses, meter)?;
        }
        Ok(())
    }

    fn add_successors<P: Spec<State = S>>(
        &mut self,
        spec: &P,
        (level, branches): (usize, Range<usize>),
        states: &[S],
        masses: &[f64],
        meter: &mut Meter,
    ) -> Result<()> {
        let (weights, control) = (&spec.levels()[level].weights, meter.control());
        let mut run = std::mem::take(&mut self.run);
        expand(spec, (level, branches), states, &mut run, meter, |branch, start, children| {
            self.add(children, &masses[start..], weights[branch]);
            control.reserve(self.bytes())
        })?;
        self.run = run;
        Ok(())
    }
}
