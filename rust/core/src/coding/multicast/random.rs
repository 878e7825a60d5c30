//! A random linear code for any feasible network, checked against every single failure.

use super::verify::is_robust;
use super::{Code, Construction, Session};
use crate::coding::{Element, Field};
use crate::run::{Meter, Streams};
use crate::{Error, Result};

/// The order of each field, and how many codes are drawn from it. The smaller is twice as fast on
/// bytes, but a large network has too many ways to be unlucky in it.
const ATTEMPTS: [(usize, u64); 2] = [(256, 8), (Field::LARGEST_ORDER, 200)];

pub(super) fn construct(
    session: &Session,
    rate: usize,
    seed: u64,
    meter: &mut Meter,
) -> Result<Code> {
    let arc_counts = session
        .needed_capacities(rate as u64, meter)?
        .ok_or_else(|| Error::Input("the network cannot protect this rate".into()))?;
    meter.control().reserve(100 * arc_counts.iter().sum::<usize>())?;
    let mut code =
        Code::blank(session, Construction::Random, Field::largest(), rate, None, &arc_counts);
    let term_count: usize = code.arcs.iter().map(|arc| code.arriving[arc.tail].len()).sum();
    meter.control().reserve(term_count * size_of::<(usize, Element)>())?;
    for (order, attempts) in ATTEMPTS {
        code.field = Field::try_from(order)?;
        for attempt in 0..attempts {
            let rng = &mut Streams::new(seed).family(order as u64).block(attempt);
            for arc in &mut code.arcs {
                let inputs = code.arriving[arc.tail].iter();
                arc.terms =
                    inputs.map(|&symbol| (symbol, code.field.random_nonzero(rng))).collect();
                meter.spend(30 + 4 * arc.terms.len())?;
            }
            if is_robust(&code, meter)? {
                return Ok(code);
            }
        }
    }
    Err(Error::TooLarge("no random code over the largest field survived every failure".into()))
}
