//! Packed partitions of the frontier: one small code per slot.
//!
//! The lowest slot of a block is its leader. A leader's code says whether the block holds a
//! terminal; the other members name their leader. This form is unique, so equal partitions are
//! equal words.

use crate::exact::frontier::spec::State;
use crate::exact::frontier::widths::NIBBLE_SLOTS;

/// Leads a block without a terminal. An unused slot has this code too.
pub(super) const PLAIN: u64 = 0;
/// Leads a block with a terminal.
pub(super) const MARKED: u64 = 1;
/// The node has failed.
pub(super) const DEAD: u64 = 2;
/// Plus the slot of its leader.
pub(super) const MEMBER: u64 = 3;

/// Codes of the verdict, which has a position of its own.
pub(super) const IS_DOWN: u64 = 1;
pub(super) const IS_UP: u64 = 2;
/// Added to a verdict that holds only if some nodes are as supposed.
pub(super) const SUPPOSING: u64 = 4;

pub(super) trait Labels: State + Copy {
    const SLOTS: usize;
    const VERDICT: u64;

    fn get(self, slot: u64) -> u64;
    fn with(self, slot: u64, code: u64) -> Self;
    /// Gives the members of the block led by `old` the leader `new`.
    fn with_members_moved(self, old: u64, new: u64) -> Self;
    /// The lowest member of the block led by `leader`, other than the leader.
    fn first_member(self, leader: u64) -> Option<u64>;
    fn has_one_marked(self) -> bool;
    /// Only the failures that `other` has too. It has nothing but failures.
    fn common_failures(self, other: Self) -> Self;
}

/// Up to 14 slots in a machine word. No operation branches, so loops over them vectorise.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Nibbles(u64);

impl Nibbles {
    const ONES: u64 = 0x0011_1111_1111_1111;

    /// The low bit of each slot that holds `code`.
    #[inline(always)]
    fn holding(self, code: u64) -> u64 {
        let difference = self.0 ^ Self::repeated(code & 15);
        let folded = difference | difference >> 2;
        !(folded | folded >> 1) & if code < 16 { Self::ONES } else { 0 }
    }

    #[inline(always)]
    fn repeated(code: u64) -> u64 {
        // A 32-bit product, which every vector unit has.
        let half = u64::from(code as u32) * 0x1111_1111;
        half | half << 32
    }
}

impl State for Nibbles {
    #[inline(always)]
    fn down() -> Self {
        Self(IS_DOWN << 60)
    }

    #[inline(always)]
    fn up() -> Self {
        Self(IS_UP << 60)
    }

    #[inline(always)]
    fn hash(&self) -> u64 {
        mix(self.0)
    }
}

impl Labels for Nibbles {
    const SLOTS: usize = NIBBLE_SLOTS;
    const VERDICT: u64 = 15;

    #[inline(always)]
    fn get(self, slot: u64) -> u64 {
        self.0 >> (slot * 4 % 64) & 15
    }

    #[inline(always)]
    fn with(self, slot: u64, code: u64) -> Self {
        let shift = slot * 4 % 64;
        Self(self.0 & !(15 << shift) | (code & 15) << shift)
    }

    #[inline(always)]
    fn with_members_moved(self, old: u64, new: u64) -> Self {
        let members = self.holding(MEMBER + old);
        let mask = (members << 4).wrapping_sub(members);
        Self(self.0 & !mask | Self::repeated((MEMBER + new) & 15) & mask)
    }

    #[inline(always)]
    fn first_member(self, leader: u64) -> Option<u64> {
        let members = self.holding(MEMBER + leader);
        (members != 0).then_some(u64::from(members.trailing_zeros()) / 4)
    }

    #[inline(always)]
    fn has_one_marked(self) -> bool {
        let marked = self.holding(MARKED);
        (marked != 0) & (marked & marked.wrapping_sub(1) == 0)
    }

    #[inline(always)]
    fn common_failures(self, other: Self) -> Self {
        Self((self.holding(DEAD) * DEAD) & other.0)
    }
}

/// One byte per slot, for frontiers wider than a word. `N` is a multiple of eight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Bytes<const N: usize>([u8; N]);

impl<const N: usize> Default for Bytes<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> State for Bytes<N> {
    #[inline(always)]
    fn down() -> Self {
        Self::default().with(Self::VERDICT, IS_DOWN)
    }

    #[inline(always)]
    fn up() -> Self {
        Self::default().with(Self::VERDICT, IS_UP)
    }

    #[inline(always)]
    fn hash(&self) -> u64 {
        self.0.as_chunks().0.iter().fold(0, |hash, &word| mix(hash ^ u64::from_le_bytes(word)))
    }
}

impl<const N: usize> Labels for Bytes<N> {
    const SLOTS: usize = N - 1;
    const VERDICT: u64 = N as u64 - 1;

    #[inline(always)]
    fn get(self, slot: u64) -> u64 {
        self.0[slot as usize].into()
    }

    #[inline(always)]
    fn with(mut self, slot: u64, code: u64) -> Self {
        self.0[slot as usize] = code as u8;
        self
    }

    #[inline(always)]
    fn with_members_moved(mut self, old: u64, new: u64) -> Self {
        let (old, new) = ((MEMBER + old) as u8, (MEMBER + new) as u8);
        self.0.iter_mut().for_each(|code| *code = if *code == old { new } else { *code });
        self
    }

    #[inline(always)]
    fn first_member(self, leader: u64) -> Option<u64> {
        let wanted = (MEMBER + leader) as u8;
        let slots =
            self.0.iter().zip(0u8..).map(|(&code, slot)| if code == wanted { slot } else { 255 });
        Some(slots.fold(255, u8::min)).filter(|&slot| slot < 255).map(u64::from)
    }

    #[inline(always)]
    fn has_one_marked(self) -> bool {
        self.0[..N - 1].iter().map(|&code| u8::from(code == MARKED as u8)).sum::<u8>() == 1
    }

    #[inline(always)]
    fn common_failures(self, other: Self) -> Self {
        Self(std::array::from_fn(
            |slot| if self.0[slot] == other.0[slot] { other.0[slot] } else { 0 },
        ))
    }
}

#[inline(always)]
pub(super) fn mix(word: u64) -> u64 {
    (word ^ word >> 27).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
