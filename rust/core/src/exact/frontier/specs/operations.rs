//! The elementary changes to a partition of the frontier.

use super::labels::{DEAD, IS_DOWN, IS_UP, Labels, MARKED, MEMBER, PLAIN, SUPPOSING};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    /// A working edge between two slots.
    Join(u8, u8),
    /// The block of this slot holds a terminal.
    Mark(u8),
    /// The node of this slot, which is joined to nothing, has failed.
    Kill(u8),
    /// It has one edge left, and so may as well be alone as have failed.
    Revive(u8),
    /// The slot's node has no edges left. A marked block that loses its last node is cut off.
    Leave(u8),
    /// Every terminal has been seen, so a single marked block holds them all.
    Settle,
    DecideDown,
    DecideUp,
}

/// Applies `operations` to each state. One loop per operation keeps each loop vectorisable. In a leg
/// that has `supposed` nodes, a verdict remembers which of their slots have failed.
#[inline(always)]
pub(super) fn apply<L: Labels>(
    operations: &[Operation],
    supposed: Option<&[u8]>,
    states: &mut [L],
) {
    let mut may_decide = false;
    for &operation in operations {
        match operation {
            Operation::Join(a, b) => update(
                states,
                #[inline(always)]
                |s| join(s, a.into(), b.into()),
            ),
            Operation::Mark(slot) => update(
                states,
                #[inline(always)]
                |s| s.with(leader(s, slot.into()), MARKED),
            ),
            Operation::Kill(slot) => update(
                states,
                #[inline(always)]
                |s| s.with(slot.into(), DEAD),
            ),
            Operation::Revive(slot) => update(
                states,
                #[inline(always)]
                |s| if s.get(slot.into()) == DEAD { s.with(slot.into(), PLAIN) } else { s },
            ),
            Operation::Leave(slot) => update(
                states,
                #[inline(always)]
                |s| leave(s, slot.into()),
            ),
            Operation::Settle => update(
                states,
                #[inline(always)]
                |s| decide(s, s.has_one_marked(), IS_UP),
            ),
            Operation::DecideDown if supposed.is_some() => update(
                states,
                #[inline(always)]
                |s| decide(s, true, IS_DOWN),
            ),
            Operation::DecideUp if supposed.is_some() => update(
                states,
                #[inline(always)]
                |s| decide(s, true, IS_UP),
            ),
            Operation::DecideDown => states.fill(L::down()),
            Operation::DecideUp => states.fill(L::up()),
        }
        may_decide |= matches!(operation, Operation::Leave(_) | Operation::Settle);
    }
    if let Some(supposed) = supposed {
        let failed = supposed.iter().fold(L::default(), |all, &slot| all.with(slot.into(), DEAD));
        update(
            states,
            #[inline(always)]
            |state| {
                let verdict = state.get(L::VERDICT);
                let decided = state.common_failures(failed).with(L::VERDICT, verdict | SUPPOSING);
                if verdict == 0 { state } else { decided }
            },
        );
    } else if may_decide {
        update(
            states,
            #[inline(always)]
            |state| {
                let verdict = state.get(L::VERDICT);
                if verdict == 0 { state } else { L::default().with(L::VERDICT, verdict) }
            },
        );
    }
}

#[inline(always)]
fn update<L: Labels>(states: &mut [L], change: impl Fn(L) -> L) {
    for state in states {
        *state = change(*state);
    }
}

#[inline(always)]
pub(super) fn leader<L: Labels>(state: L, slot: u64) -> u64 {
    let code = state.get(slot);
    if code >= MEMBER { code - MEMBER } else { slot }
}

#[inline(always)]
fn join<L: Labels>(state: L, a: u64, b: u64) -> L {
    let (a, b) = (leader(state, a), leader(state, b));
    let (low, high) = (a.min(b), a.max(b));
    let code = state.get(low) | state.get(high);
    let joined = state.with_members_moved(high, low).with(high, MEMBER + low).with(low, code);
    if (a == b) | (code & DEAD != 0) { state } else { joined }
}

#[inline(always)]
fn leave<L: Labels>(state: L, slot: u64) -> L {
    let code = state.get(slot);
    let heir = state.first_member(slot);
    let next = heir.unwrap_or(slot);
    let rest = state.with(next, code).with_members_moved(slot, next).with(slot, PLAIN);
    decide(rest, heir.is_none() & (code == MARKED), IS_DOWN)
}

/// The first verdict stands.
#[inline(always)]
fn decide<L: Labels>(state: L, condition: bool, verdict: u64) -> L {
    if condition & (state.get(L::VERDICT) == 0) { state.with(L::VERDICT, verdict) } else { state }
}
