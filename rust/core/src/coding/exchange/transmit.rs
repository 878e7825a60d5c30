//! A schedule as circuits on bytes: for the senders, for one client, or for them all.

use super::{Holdings, Schedule};
use crate::coding::Circuit;
use crate::coding::algebra::Echelon;
use crate::coding::bytes::Wire;
use crate::run::{Control, Meter};
use crate::{Error, Result};

impl Schedule {
    /// From the packets to the broadcasts.
    pub fn encoder(&self, holdings: &Holdings) -> Circuit {
        let mut circuit = Circuit::new(self.field, 1, holdings.packet_count);
        self.broadcast(&mut circuit).into_iter().for_each(|wire| circuit.output(wire));
        circuit
    }

    /// From a client's own packets and then the broadcasts, to the packets that it lacks.
    pub fn decoder(
        &self,
        holdings: &Holdings,
        client: usize,
        control: &Control,
    ) -> Result<Circuit> {
        let held = &holdings.held[client];
        let mut circuit = Circuit::new(self.field, 1, held.len() + self.transmissions.len());
        let heard: Vec<_> =
            (0..self.transmissions.len()).map(|turn| circuit.input(held.len() + turn)).collect();
        let own: Vec<_> = (0..held.len()).map(|number| circuit.input(number)).collect();
        self.decode(&mut circuit, holdings, client, [&own, &heard], &mut Meter::new(control))?;
        Ok(circuit)
    }

    /// From the packets, through the broadcasts, to those that each client in turn lacks.
    pub fn transmitter(&self, holdings: &Holdings, control: &Control) -> Result<Circuit> {
        let mut circuit = Circuit::new(self.field, 1, holdings.packet_count);
        let (heard, meter) = (self.broadcast(&mut circuit), &mut Meter::new(control));
        let mut bytes = 0;
        for (client, held) in holdings.held.iter().enumerate() {
            bytes += 8 * (holdings.packet_count - held.len()) * holdings.packet_count;
            control.reserve(bytes)?;
            let own: Vec<_> = held.iter().map(|&packet| circuit.input(packet)).collect();
            self.decode(&mut circuit, holdings, client, [&own, &heard], meter)?;
        }
        Ok(circuit)
    }

    fn broadcast(&self, circuit: &mut Circuit) -> Vec<Wire> {
        let send = |terms: &[_]| {
            let terms: Vec<_> =
                terms.iter().map(|&(packet, factor)| (circuit.input(packet), factor)).collect();
            circuit.combine(terms)
        };
        self.transmissions.iter().map(|transmission| &transmission.terms[..]).map(send).collect()
    }

    /// Takes the client's own packets out of each broadcast, and solves for the others.
    fn decode(
        &self,
        circuit: &mut Circuit,
        holdings: &Holdings,
        client: usize,
        [own, heard]: [&[Wire]; 2],
        meter: &mut Meter,
    ) -> Result<()> {
        let mut known = vec![None; holdings.packet_count];
        holdings.held[client].iter().zip(own).for_each(|(&packet, &wire)| known[packet] = wire);
        // Uncoded packets need no algebra, and there may be very many.
        for (transmission, &wire) in self.transmissions.iter().zip(heard) {
            if let [(packet, 1)] = transmission.terms[..] {
                known[packet] = known[packet].or(wire);
            }
        }
        let unknown: Vec<_> = (0..known.len()).filter(|&packet| known[packet].is_none()).collect();
        let is_open = |&(packet, _): &(usize, _)| known[packet].is_none();
        let coded =
            self.transmissions.iter().enumerate().filter(|(_, own)| own.terms.iter().any(is_open));
        let equations = coded.map(|(turn, transmission)| {
            let mut row = vec![0; unknown.len()];
            for (packet, factor) in &transmission.terms {
                unknown.binary_search(packet).into_iter().for_each(|column| row[column] = *factor);
            }
            (turn, row)
        });
        let echelon = Echelon::new(self.field, unknown.len(), equations, meter)?;
        if echelon.rank() < unknown.len() {
            return Err(Error::Input(
                "the client has too few independent packets to decode".into(),
            ));
        }
        let mut stripped = vec![None; heard.len()];
        for &turn in echelon.chosen() {
            let terms = self.transmissions[turn].terms.iter();
            let terms = terms.map(|&(packet, factor)| (known[packet], factor));
            stripped[turn] = circuit.combine(terms.chain([(heard[turn], 1)]));
        }
        for (column, &packet) in unknown.iter().enumerate() {
            let recipe = echelon.recipe(column).into_iter();
            known[packet] = circuit.combine(recipe.map(|(turn, factor)| (stripped[turn], factor)));
        }
        holdings.missing(client).into_iter().for_each(|packet| circuit.output(known[packet]));
        meter.spend(20 * known.len())
    }
}
