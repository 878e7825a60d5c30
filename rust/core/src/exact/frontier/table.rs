//! Numbers distinct states in the order in which they first appear.

use super::spec::State;

/// The ids of the decided states. Undecided ones follow.
pub(crate) const DOWN: usize = 0;
pub(crate) const UP: usize = 1;
pub(super) const FIRST_OPEN: usize = 2;

const EMPTY: u32 = u32::MAX;
/// Slots per state, at least. A sparse table rarely collides, which keeps branches predictable.
const SPARSENESS: usize = 4;

#[derive(Default)]
pub(super) struct Table<S> {
    slots: Vec<u32>,
    /// Longer than `len`, so that a candidate can be written before it is known to be new.
    states: Vec<S>,
    len: usize,
}

impl<S: State> Table<S> {
    /// Forgets all but the decided states, and makes room for about `expected` others.
    pub fn reset(&mut self, expected: usize) {
        self.len = 0;
        self.resize(expected + FIRST_OPEN);
        self.insert(&[S::down(), S::up()], |_, _| {});
    }

    /// The count of ids in use, the decided ones included.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn open(&self) -> &[S] {
        &self.states[FIRST_OPEN..self.len]
    }

    /// Tells `found` the id of each of `candidates`, by its position.
    #[inline(always)]
    pub fn insert(&mut self, candidates: &[S], mut found: impl FnMut(usize, usize)) {
        let most = self.len + candidates.len();
        if most * SPARSENESS > self.slots.len() {
            self.resize(most);
        }
        if self.states.len() < most {
            self.states.resize(most, S::default());
        }
        let (slots, states) = (&mut self.slots[..], &mut self.states[..]);
        let (shift, mask) = (64 - slots.len().ilog2(), slots.len() - 1);
        let mut len = self.len;
        for (position, candidate) in candidates.iter().enumerate() {
            // An empty slot points at the candidate's own copy, so that a new state and a known
            // one take the same path and only a collision branches.
            states[len].clone_from(candidate);
            let mut slot = (candidate.hash() >> shift) as usize;
            let mut id = len.min(slots[slot & mask] as usize);
            while states[id] != *candidate {
                slot += 1;
                id = len.min(slots[slot & mask] as usize);
            }
            slots[slot & mask] = id as u32;
            len += usize::from(id == len);
            found(position, id);
        }
        self.len = len;
    }

    /// Adds each of `masses` to the total of its state, if the first slot that is tried holds that. The
    /// others move to the front, and their number is returned. Since it writes no slot and no step waits
    /// for the last, this is quicker than [`Self::insert`] where most states are known.
    #[inline(always)]
    pub fn add_known(&self, candidates: &mut [S], masses: &mut [f64], totals: &mut [f64]) -> usize {
        let (shift, mut missed) = (64 - self.slots.len().ilog2(), 0);
        let (states, totals) = (&self.states[..self.len], &mut totals[..self.len]);
        let masses = &mut masses[..candidates.len()];
        for position in 0..candidates.len() {
            let slot = (candidates[position].hash() >> shift) as usize & (self.slots.len() - 1);
            let id = (self.slots[slot] as usize).min(states.len() - 1);
            if states[id] == candidates[position] {
                totals[id] += masses[position];
            } else {
                candidates.swap(missed, position);
                masses[missed] = masses[position];
                missed += 1;
            }
        }
        missed
    }

    #[inline(never)]
    fn resize(&mut self, states: usize) {
        let size = (states * SPARSENESS * 3 / 2).next_power_of_two();
        self.slots.clear();
        self.slots.resize(size, EMPTY);
        for (id, state) in self.states[..self.len].iter().enumerate() {
            let mut slot = (state.hash() >> (64 - size.ilog2())) as usize;
            while self.slots[slot] != EMPTY {
                slot = (slot + 1) % size;
            }
            self.slots[slot] = id as u32;
        }
    }
}
