//! A code as circuits on bytes: for the source, for one sink, or for the whole network.

use super::Code;
use super::propagation::Vectors;
use crate::coding::algebra::{Echelon, Extension};
use crate::coding::bytes::Wire;
use crate::coding::{Circuit, Element};
use crate::run::{Control, Meter};
use crate::topology::{EdgeId, NodeId};
use crate::{Error, Result};

impl Code {
    /// From the packets to what each arc out of the source carries, layer by layer.
    pub fn encoder(&self) -> Circuit {
        let mut circuit = self.circuit(self.rate);
        for layer in 0..self.layers() {
            let wires = self.source_wires(&mut circuit, layer);
            for arc in self.arcs.iter().filter(|arc| arc.tail == self.source) {
                let wire = combine(&mut circuit, &arc.terms, &wires);
                circuit.output(wire);
            }
        }
        circuit
    }

    /// From what each working arc into `sink` carries, layer by layer, to the packets.
    pub fn decoder(
        &self,
        sink: NodeId,
        failed: Option<EdgeId>,
        control: &Control,
    ) -> Result<Circuit> {
        let meter = &mut Meter::new(control);
        let is_working = |&&symbol: &&usize| Some(self.arcs[symbol - self.width()].edge) != failed;
        let symbols: Vec<_> = self.arriving[sink].iter().filter(is_working).collect();
        let mut circuit = self.circuit(self.layers() * symbols.len());
        let mut layers = vec![vec![None; self.width() + self.arcs.len()]; self.layers()];
        for (layer, wires) in layers.iter_mut().enumerate() {
            for (number, &&symbol) in symbols.iter().enumerate() {
                wires[symbol] = circuit.input(layer * symbols.len() + number);
            }
        }
        self.decode(&mut circuit, sink, &Vectors::of(self, failed, meter)?, &layers, meter)?;
        Ok(circuit)
    }

    /// From the packets, along every arc, to what each sink in turn decodes.
    pub fn transmitter(&self, failed: Option<EdgeId>, control: &Control) -> Result<Circuit> {
        let meter = &mut Meter::new(control);
        let (mut circuit, mut layers) = (self.circuit(self.rate), Vec::new());
        for layer in 0..self.layers() {
            let mut wires = self.source_wires(&mut circuit, layer);
            for arc in 0..self.arcs.len() {
                let terms = self.terms(arc, failed);
                meter.spend(30 + 3 * terms.len())?;
                wires.push(combine(&mut circuit, terms, &wires));
            }
            layers.push(wires);
        }
        let vectors = Vectors::of(self, failed, meter)?;
        for &sink in &self.sinks {
            self.decode(&mut circuit, sink, &vectors, &layers, meter)?;
        }
        Ok(circuit)
    }

    /// Each arc's packet as a combination of the source's symbols.
    pub fn global_vectors(&self, control: &Control) -> Result<Vec<Vec<Element>>> {
        let vectors = Vectors::of(self, None, &mut Meter::new(control))?;
        Ok((0..self.arcs.len()).map(|arc| vectors.get(self.width() + arc).to_vec()).collect())
    }

    fn circuit(&self, inputs: usize) -> Circuit {
        Circuit::new(self.field, self.parity.as_ref().map_or(1, Extension::degree), inputs)
    }

    /// The last layer is filled up with packets of zeros.
    fn source_wires(&self, circuit: &mut Circuit, layer: usize) -> Vec<Wire> {
        let packets = (layer * self.dimension..).take(self.dimension);
        let mut wires: Vec<_> =
            packets.map(|packet| circuit.input(packet).filter(|_| packet < self.rate)).collect();
        if let Some(extension) = &self.parity {
            wires.push(None);
            wires[self.dimension] = syndrome(circuit, extension, &wires);
        }
        wires
    }

    /// Outputs the packets, using only the symbols that reach `sink`.
    fn decode(
        &self,
        circuit: &mut Circuit,
        sink: NodeId,
        vectors: &Vectors,
        layers: &[Vec<Wire>],
        meter: &mut Meter,
    ) -> Result<()> {
        let width = self.width();
        let received = self.arriving[sink].iter().map(|&symbol| (symbol, vectors.get(symbol)));
        let echelon = Echelon::new(self.field, width, received, meter)?;
        if echelon.rank() < self.dimension {
            return Err(Error::Input("the sink has too few independent packets to decode".into()));
        }
        // A dimension short, each row is its own packet plus a multiple of the one that is missing.
        let erasure = match self.parity.as_ref().zip(echelon.free_column()) {
            None => None,
            Some((extension, missing)) => {
                let mut shares: Vec<_> =
                    (0..width).map(|row| echelon.entry(row, missing)).collect();
                shares[missing] = 1;
                // The syndrome of the shares. The parity packet comes last, with the power zero.
                let mut divisor = shares.clone();
                divisor.rotate_right(1);
                Some((extension, extension.division(&divisor, meter)?, shares))
            }
        };
        for (layer, wires) in layers.iter().enumerate() {
            meter.spend(100 * width * width)?;
            let count = self.dimension.min(self.rate - layer * self.dimension);
            let needed = if erasure.is_some() { width } else { count };
            let mut rows: Vec<_> =
                (0..needed).map(|row| combine(circuit, &echelon.recipe(row), wires)).collect();
            if let Some((extension, division, shares)) = &erasure {
                let dividend = syndrome(circuit, extension, &rows);
                let missing = circuit.mix_stripes(|stripe| {
                    division[stripe].iter().map(move |&(own, factor)| (dividend, own, factor))
                });
                for (row, &share) in rows.iter_mut().zip(shares).take(count) {
                    *row = circuit.combine([(*row, 1), (missing, share)]);
                }
            }
            rows[..count].iter().for_each(|&row| circuit.output(row));
        }
        Ok(())
    }
}

fn combine(circuit: &mut Circuit, terms: &[(usize, Element)], wires: &[Wire]) -> Wire {
    circuit.combine(terms.iter().map(|&(symbol, factor)| (wires[symbol], factor)))
}

/// α p_1 + ... + α^h p_h + p_{h+1} by Horner's rule. The parity packet is chosen to make this
/// zero for a code word (Booker 2010).
fn syndrome(circuit: &mut Circuit, extension: &Extension, packets: &[Wire]) -> Wire {
    let top = extension.degree() - 1;
    let rest = packets[..top - 1].iter().rev().chain([&packets[top]]);
    rest.fold(packets[top - 1], |sum, &packet| {
        circuit.mix_stripes(|stripe| {
            let shifted = stripe.checked_sub(1).map(|lower| (sum, lower, 1));
            [(packet, stripe, 1), (sum, top, extension.overflow[stripe])].into_iter().chain(shifted)
        })
    })
}
