//! Who reaches whom among the frontier nodes, as rows of bits, and the elementary changes to that.
//!
//! A slot's row holds the slots that reach it. A terminal that leaves unreached leaves its row behind
//! as a *claim*, one of whose nodes must yet be reached. Whatever can no longer matter is blanked, so
//! that more states coincide. Each change treats all rows alike, and so takes a few vector instructions.

use std::array::from_fn;

use super::labels::mix;
use crate::exact::frontier::spec::State;
use crate::exact::frontier::widths::REACHABILITY_SLOTS;

pub(super) type Row = u16;
pub(super) type Matrix = [Row; 16];

/// The bits that stand for slots.
pub(super) const SLOTS: Row = (1 << REACHABILITY_SLOTS) - 1;
/// In a row: a source reaches it.
pub(super) const REACHED: Row = 1 << 15;
/// In a claim: there is one, even if it is empty.
const PRESENT: Row = 1 << 14;
/// The row of the claim, where there is one terminal.
pub(super) const CLAIM: usize = 14;
/// The row of the slots whose nodes have failed, and of the verdict.
pub(super) const STATUS: usize = 15;
pub(super) const IS_DOWN: Row = 0b10 << 14;
pub(super) const IS_UP: Row = 0b11 << 14;

/// `CLAIMS` is zero where there is one terminal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::exact::frontier) struct Rows<const CLAIMS: usize> {
    pub rows: Matrix,
    /// In rising order, none implied by another, and then zeros.
    pub claims: [Row; CLAIMS],
}

impl<const CLAIMS: usize> Default for Rows<CLAIMS> {
    fn default() -> Self {
        Self { rows: [0; 16], claims: [0; CLAIMS] }
    }
}

impl<const CLAIMS: usize> State for Rows<CLAIMS> {
    fn down() -> Self {
        Self { rows: only(STATUS, IS_DOWN), ..Self::default() }
    }

    fn up() -> Self {
        Self { rows: only(STATUS, IS_UP), ..Self::default() }
    }

    #[inline(always)]
    fn hash(&self) -> u64 {
        let words = self.rows.as_chunks::<4>().0.iter().chain(self.claims.as_chunks().0);
        let word = |own: &[Row; 4]| (0..4).fold(0, |all, i| all | u64::from(own[i]) << (16 * i));
        mix(words.fold(0, |hash, own| mix(hash ^ word(own))))
    }
}

#[inline(always)]
pub(super) fn only(row: usize, value: Row) -> Matrix {
    from_fn(|own| if own == row { value } else { 0 })
}

/// All ones if it holds.
#[inline(always)]
fn mask(holds: bool) -> Row {
    Row::from(holds).wrapping_neg()
}

/// What the levels ahead can still use, and so what a state keeps.
#[derive(Clone)]
pub(super) struct Outlook {
    pub kept: Matrix,
    /// The slots whose terminals are still to be claimed.
    pub required: Row,
    pub has_sources: bool,
    pub has_terminals: bool,
    /// Whether a state without a claim is of interest, though nothing can be reached in it.
    pub may_probe: bool,
    /// The slots whose failure a verdict remembers, in a leg that supposes any.
    pub supposed: Option<Row>,
}

#[derive(Clone)]
pub(super) enum Change {
    /// Adds these bits.
    Set(Matrix),
    /// A working way from one slot to another.
    Way(u8, u8),
    /// Whoever reaches this slot reaches all that it does.
    Through(u8),
    /// The slot's node must be reached.
    Claim(u8),
    /// A claim from another leg.
    Inherit(Row),
    Decide(Row),
}

impl<const CLAIMS: usize> Rows<CLAIMS> {
    /// One loop per change keeps each loop free of branches. Returns whether the claims all fitted.
    #[inline(always)]
    pub(super) fn apply(changes: &[Change], outlook: &Outlook, states: &mut [Self]) -> bool {
        let mut fits = true;
        for change in changes {
            let states = states.iter_mut();
            match *change {
                Change::Set(bits) => {
                    for state in states {
                        state.rows = from_fn(|row| state.rows[row] | bits[row]);
                    }
                }
                Change::Way(from, to) => {
                    let (ends, own) = (1 << from | 1 << to, only(to.into(), !0));
                    for state in states {
                        let works = mask(state.rows[STATUS] & ends == 0);
                        let before = state.rows[usize::from(from) % 16] | 1 << from;
                        state.spread(before & works, 1 << to, &own);
                    }
                }
                Change::Through(slot) => {
                    for state in states {
                        state.spread(state.rows[usize::from(slot) % 16], 1 << slot, &[0; 16]);
                    }
                }
                Change::Claim(slot) => {
                    for state in states {
                        let own = (1 << slot) & !state.rows[STATUS];
                        fits &= state.claim(state.rows[usize::from(slot) % 16] | own | PRESENT);
                    }
                }
                Change::Inherit(claim) => states.for_each(|state| fits &= state.claim(claim)),
                Change::Decide(verdict) => {
                    for state in states.filter(|state| state.rows[STATUS] & IS_DOWN == 0) {
                        state.rows[STATUS] |= verdict;
                    }
                }
            }
        }
        for state in states {
            state.simplify(outlook);
        }
        fits
    }

    /// Adds `bits` to the rows that hold the bit `through`, and to those that `own` marks.
    #[inline(always)]
    fn spread(&mut self, bits: Row, through: Row, own: &Matrix) {
        let is_status = only(STATUS, !0);
        let gets = |row: usize| (mask(self.rows[row] & through != 0) | own[row]) & !is_status[row];
        self.rows = from_fn(|row| self.rows[row] | bits & gets(row));
        self.claims = self.claims.map(|claim| claim | bits & mask(claim & through != 0));
    }

    #[inline(always)]
    fn claim(&mut self, claim: Row) -> bool {
        if CLAIMS == 0 {
            // A second probe never happens, so an empty claim ends such a state at once.
            let claim = only(CLAIM, if self.rows[CLAIM] == 0 { claim } else { PRESENT });
            self.rows = from_fn(|row| if row == CLAIM { claim[row] } else { self.rows[row] });
            return true;
        }
        self.claims.iter_mut().find(|own| **own == 0).map(|free| *free = claim).is_some()
    }

    #[inline(always)]
    fn simplify(&mut self, outlook: &Outlook) {
        let (claim, status) = (self.rows[CLAIM], self.rows[STATUS]);
        // Once a node of the only claim is reached, nothing else matters.
        let (claiming, bits) = (claim & SLOTS, from_fn::<Row, 16, _>(|row| 1 << row));
        let is_slot: Matrix = from_fn(|row| mask(row < REACHABILITY_SLOTS));
        self.rows = from_fn(|row| {
            let own = self.rows[row];
            let idle = claiming | mask(claiming & bits[row] != 0) | mask(own >= REACHED) & !REACHED;
            own & !(idle & is_slot[row]) & outlook.kept[row]
        });
        let (is_met, is_hopeless) = match CLAIMS {
            0 => (claim >= REACHED, claim & outlook.kept[CLAIM] == PRESENT),
            _ => {
                let is_hopeless = self.claims[0] != 0 && self.tidy_claims(outlook);
                (self.claims[0] == 0 && !outlook.has_terminals, is_hopeless)
            }
        };
        let is_dark = !outlook.has_sources
            && (claim != 0 || !outlook.may_probe)
            && self.rows.iter().fold(0, |all, row| all | row) & REACHED == 0;
        if (status >= IS_DOWN) | is_met | is_hopeless | is_dark {
            let verdict = match status >= IS_DOWN {
                true => status & IS_UP,
                false if is_met && !is_hopeless => IS_UP,
                false => IS_DOWN,
            };
            *self = Self { rows: only(STATUS, verdict), ..Self::default() };
            if let Some(supposed) = outlook.supposed {
                // It must not be taken for a verdict that holds whatever is supposed.
                (self.rows[STATUS], self.rows[0]) = (verdict | status & supposed, 1);
            }
        }
    }

    /// Drops the claims that are met or implied, and sorts the rest. Returns whether one is empty.
    fn tidy_claims(&mut self, outlook: &Outlook) -> bool {
        let mut count = 0;
        for claim in std::mem::replace(&mut self.claims, [0; CLAIMS]) {
            if claim == 0 {
                break;
            }
            if claim & (REACHED | outlook.required) == 0 {
                self.claims[count] = claim & outlook.kept[CLAIM];
                count += 1;
            }
        }
        self.claims[..count].sort_unstable();
        let mut kept = 0;
        for position in 0..count {
            let claim = std::mem::take(&mut self.claims[position]);
            if self.claims[..kept].iter().all(|&harder| harder & !claim != 0) {
                self.claims[kept] = claim;
                kept += 1;
            }
        }
        self.claims.first() == Some(&PRESENT)
    }
}
