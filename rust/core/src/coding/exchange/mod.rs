//! Cooperative data exchange: clients broadcast until each has every packet (Booker 2010).

mod bound;
mod greedy;
mod holdings;
mod small_field;
mod transmit;

pub use bound::CutSetBound;
pub use holdings::Holdings;

use crate::Result;
use crate::coding::{Field, Terms};
use crate::run::{Control, Meter, Streams};

/// A random schedule is nearly always shortest at once. More are drawn only while the bound says
/// that there is a shorter one, or might be.
const ATTEMPTS_IF_BEATABLE: u64 = 50;
const ATTEMPTS_IF_UNKNOWN: u64 = 2;
/// The share of the time limit that the proof may take, and its work if there is no limit.
const PROOF_SHARE: f64 = 0.3;
const MOST_PROOF_WORK: f64 = 1e11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// The client that knows most sends a random combination of its packets. That is over the
    /// largest field, and is then perhaps recoded over a small one.
    Randomized { seed: u64, small_field: bool },
    /// The client that knows most sends a combination that is built to be new to the others.
    Deterministic,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transmission {
    pub sender: usize,
    /// A combination of packets that the sender had at the start.
    pub terms: Terms,
}

#[derive(Clone, Debug)]
pub struct Schedule {
    pub field: Field,
    pub transmissions: Vec<Transmission>,
}

pub fn data_exchange(
    holdings: &Holdings,
    strategy: Strategy,
    control: &Control,
) -> Result<(Schedule, CutSetBound)> {
    let meter = &mut Meter::new(control);
    let clients = holdings.distinct_clients();
    let distinct = holdings.of_clients(&clients);
    let small = Field::with_at_least(clients.len())?;
    let (unique, rest) = distinct.after_unique_packets();
    control.reserve(rest.dual_bytes())?;
    let mut coded = match strategy {
        Strategy::Deterministic => greedy::deterministic(&rest, small, meter)?,
        Strategy::Randomized { seed, .. } => {
            greedy::randomized(&rest, Streams::new(seed).block(0), meter)?
        }
    };
    let budget = control.work_in(PROOF_SHARE).min(MOST_PROOF_WORK);
    let achieved = unique.len() + coded.transmissions.len();
    let (bound, is_tight) = CutSetBound::find(&distinct, achieved, budget, control)?;
    if let Strategy::Randomized { seed, small_field } = strategy {
        for attempt in 1..if is_tight { ATTEMPTS_IF_BEATABLE } else { ATTEMPTS_IF_UNKNOWN } {
            if unique.len() + coded.transmissions.len() == bound.transmissions {
                break;
            }
            let other = greedy::randomized(&rest, Streams::new(seed).block(attempt), meter)?;
            coded = std::cmp::min_by_key(coded, other, |own| own.transmissions.len());
        }
        if small_field {
            coded = small_field::recode(&rest, &coded, small, meter)?;
        }
    }
    coded.transmissions.splice(..0, unique);
    coded.transmissions.iter_mut().for_each(|own| own.sender = clients[own.sender]);
    Ok((coded, bound.with_twins(holdings, &clients)))
}
