//! The states of the network: what they are, their order, and what is known of them.

mod events;
mod ledger;
mod ranking;

pub(super) use events::{Damage, Events, State};
pub(super) use ledger::Ledger;
pub(super) use ranking::{Ranking, Remainder};
