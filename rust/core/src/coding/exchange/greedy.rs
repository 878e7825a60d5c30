//! The two schedules in which whoever knows most speaks next (Booker 2010).

use super::Schedule;
use super::holdings::Rest;
use crate::Result;
use crate::coding::algebra::{Duals, combination_for_all};
use crate::coding::{Field, Terms};
use crate::run::{Meter, Stream};

/// The speaker sends a random combination of its packets.
pub(super) fn randomized(rest: &Rest, mut rng: Stream, meter: &mut Meter) -> Result<Schedule> {
    let field = Field::largest();
    schedule(rest, field, meter, |held, _, _| {
        Ok(held.iter().map(|&packet| (packet, field.random_nonzero(&mut rng))).collect())
    })
}

/// The speaker sends a combination that is new to every client that knows less, or something else.
pub(super) fn deterministic(rest: &Rest, field: Field, meter: &mut Meter) -> Result<Schedule> {
    schedule(rest, field, meter, |held, lacking, meter| {
        let (mut rows, mut offers) = (Vec::new(), Vec::new());
        for client in lacking {
            meter.spend(held.len() * (2 + client.row_count() / 8))?;
            let offer = |&packet: &usize| Some((client.served_by(packet)?, packet));
            if let Some((row, packet)) = held.iter().find_map(offer) {
                rows.push((client, row));
                offers.push(packet);
            }
        }
        let gain = |listener: usize, packet| rows[listener].0.entry(rows[listener].1, packet);
        combination_for_all(field, Terms::new(), &offers, gain, meter)
    })
}

/// Tracks exactly what each client lacks, so a schedule that ends is thereby verified.
fn schedule(
    rest: &Rest,
    field: Field,
    meter: &mut Meter,
    mut speak: impl FnMut(&[usize], &[Duals], &mut Meter) -> Result<Terms>,
) -> Result<Schedule> {
    let (mut lacking, mut transmissions) = (rest.duals(), Vec::new());
    loop {
        let counts = lacking.iter().map(Duals::row_count);
        let Some(most) = counts.clone().max().filter(|&most| most > 0) else {
            return Ok(Schedule { field, transmissions });
        };
        let done = transmissions.len() as f64;
        meter.control().report("scheduling", done / (done + most as f64));
        let sender = counts.zip(0..).min().map_or(0, |(_, client)| client);
        let terms = speak(&rest.holdings.held[sender], &lacking, meter)?;
        lacking.iter_mut().try_for_each(|client| client.learn(field, &terms, meter))?;
        transmissions.push(rest.transmission(sender, &terms));
    }
}
