//! Maps rare partitions onto a few worse ones, so that a sweep that drops them can still follow them.
//!
//! The slots are dealt into a few sets. Wherever a partition departs from the usual one, the nodes of
//! that whole set are taken to have failed. What is left is the usual partition on the other sets.

use super::labels::{DEAD, Labels, MARKED, MEMBER, PLAIN};
use super::operations::leader;

/// With seven sets there are 128 worse states, and four departures still leave three sets alive.
const MOST_SETS: usize = 7;
/// A terminal's block of fewer nodes than this could not spare any.
const FEW_NODES: u32 = 4;

/// Sets of slots, a bit each.
type Slots = u64;

pub(super) struct Worsening {
    count: usize,
    /// The blocks of the usual partition, each with whether it holds a terminal.
    blocks: Vec<(Slots, bool)>,
    sets: Vec<Slots>,
    /// Those that do not fail with their set: the unused, the lone, and a terminal's last few.
    spared: Slots,
}

fn each(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize)?;
        slots &= slots - 1;
        Some(slot)
    })
}

/// Each leader's block, and the leaders of the blocks that hold a terminal. A failed node is in none.
fn blocks_of<L: Labels>(state: L, count: usize) -> ([Slots; 64], Slots) {
    let (mut blocks, mut marked) = ([0; 64], 0);
    for slot in 0..count as u64 {
        let code = state.get(slot);
        blocks[leader(state, slot) as usize % 64] |= u64::from(code != DEAD) << slot;
        marked |= u64::from(code == MARKED) << slot;
    }
    (blocks, marked)
}

impl Worsening {
    pub fn new<L: Labels>(usual: L, count: usize) -> Self {
        let (blocks, marked) = blocks_of(usual, count);
        let blocks = (0..count).map(|slot| (blocks[slot], marked >> slot & 1 == 1));
        let blocks = Vec::from_iter(blocks.filter(|&(slots, _)| slots != 0));
        let is_spared = |&&(slots, is_marked): &&(Slots, bool)| {
            slots.count_ones() < if is_marked { FEW_NODES } else { 2 }
        };
        let spared = blocks.iter().filter(is_spared).fold(0, |all, &(slots, _)| all | slots);
        let mut sets = vec![0; MOST_SETS];
        let others = (0..count).filter(|slot| spared >> slot & 1 == 0);
        others.enumerate().for_each(|(place, slot)| sets[place % MOST_SETS] |= 1 << slot);
        Self { count, blocks, sets, spared }
    }

    /// Every block of the result lies within one of `state`, and every terminal keeps a node.
    pub fn worse<L: Labels>(&self, state: L) -> L {
        let (own, marked) = blocks_of(state, self.count);
        // Each usual block keeps its part in the block that has most of it, a terminal's if it had one.
        let (mut kept, mut departed) = ([(0, 0); 64], 0);
        for (place, &(slots, is_marked)) in self.blocks.iter().enumerate() {
            let (mut best, mut left) = ((false, 0, 0), slots);
            while left != 0 {
                let slot = left.trailing_zeros() as u64;
                let first = leader(state, slot) as usize;
                let rank =
                    (is_marked && marked >> first & 1 == 1, (own[first] & slots).count_ones());
                best = best.max((rank.0, rank.1, first));
                left &= !(own[first] | 1 << slot);
            }
            kept[place] = (own[best.2] & (slots * u64::from(best.1 > 0)), best.2);
            departed |= slots & !kept[place].0;
        }
        let hit = self.sets.iter().filter(|&&set| set & departed != 0);
        let alive = hit.fold(!0, |alive, set| alive & !set) | self.spared;
        // Of the usual blocks within one of a terminal, the usual holder gets it, or else the first.
        let (mut worse, mut placed, mut unmarked) = (L::default(), 0, marked);
        for wants_mark in [true, false] {
            for (&(slots, first), &(_, is_marked)) in kept.iter().zip(&self.blocks) {
                let slots = slots & alive;
                if is_marked != wants_mark || slots == 0 {
                    continue;
                }
                let (lowest, code) = (slots.trailing_zeros().into(), unmarked >> first & 1);
                worse =
                    each(slots).fold(worse, |worse, slot| worse.with(slot as u64, MEMBER + lowest));
                worse = worse.with(lowest, if code == 1 { MARKED } else { PLAIN });
                (placed, unmarked) = (placed | slots, unmarked & !(1 << first));
            }
        }
        if unmarked != 0 {
            return L::down();
        }
        let failed = !placed & (u64::MAX >> (64 - self.count.max(1)));
        each(failed).fold(worse, |worse, slot| worse.with(slot as u64, DEAD))
    }
}
