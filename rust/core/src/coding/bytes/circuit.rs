//! A straight-line program of linear combinations.

use crate::coding::{Element, Field};
use crate::{Error, Result};

/// A packet in a circuit, as the row of its first stripe. `None` is the packet of zeros.
pub(in crate::coding) type Wire = Option<usize>;

/// Fills `height` rows from `row` on, each term reading as many rows from its own.
pub(super) struct Gate {
    pub row: usize,
    pub height: usize,
    pub terms: Vec<(u32, Element)>,
}

/// Turns input packets into output packets. Each packet is cut into equal stripes, one to a row,
/// which are its coordinates where it stands for elements of an extension field.
pub struct Circuit {
    pub(super) field: Field,
    pub(super) stripes: usize,
    pub(super) inputs: usize,
    pub(super) rows: usize,
    pub(super) gates: Vec<Gate>,
    pub(super) outputs: Vec<Wire>,
}

impl Circuit {
    /// The product of a matrix and a column of `inputs` packets.
    pub fn product(field: Field, inputs: usize, matrix: &[Vec<Element>]) -> Result<Self> {
        let mut circuit = Self::new(field, 1, inputs);
        for row in matrix {
            if row.len() != inputs || row.iter().any(|&value| usize::from(value) >= field.order()) {
                return Err(Error::Input(format!("each row needs {inputs} elements of {field:?}")));
            }
            let sum = circuit.combine(row.iter().enumerate().map(|(at, &value)| (Some(at), value)));
            circuit.output(sum);
        }
        Ok(circuit)
    }

    pub(in crate::coding) fn new(field: Field, stripes: usize, inputs: usize) -> Self {
        Self {
            field,
            stripes,
            inputs,
            rows: inputs * stripes,
            gates: Vec::new(),
            outputs: Vec::new(),
        }
    }

    pub fn output_count(&self) -> usize {
        self.outputs.len()
    }

    /// The length of a coded packet, if those that it is made from have `size` bytes.
    pub fn padded(&self, size: usize) -> usize {
        size.next_multiple_of(self.stripes * self.field.bits().div_ceil(8) as usize)
    }

    pub(in crate::coding) fn input(&self, number: usize) -> Wire {
        Some(number * self.stripes)
    }

    pub(in crate::coding) fn output(&mut self, wire: Wire) {
        self.outputs.push(wire);
    }

    /// A combination of whole packets. Merely forwarding one costs nothing.
    pub(in crate::coding) fn combine(
        &mut self,
        terms: impl IntoIterator<Item = (Wire, Element)>,
    ) -> Wire {
        let terms = without_zeros(terms);
        match terms[..] {
            [] => None,
            [(row, 1)] => Some(row as usize),
            _ => Some(self.add_gate(self.stripes, terms)),
        }
    }

    /// A packet made stripe by stripe. `terms` names each stripe that goes into one, by its packet
    /// and its number.
    pub(in crate::coding) fn mix_stripes<T: IntoIterator<Item = (Wire, usize, Element)>>(
        &mut self,
        terms: impl Fn(usize) -> T,
    ) -> Wire {
        let first = self.rows;
        for stripe in 0..self.stripes {
            let row = |(wire, own, value): (Wire, usize, _)| (wire.map(|row| row + own), value);
            self.add_gate(1, without_zeros(terms(stripe).into_iter().map(row)));
        }
        Some(first)
    }

    fn add_gate(&mut self, height: usize, terms: Vec<(u32, Element)>) -> usize {
        self.gates.push(Gate { row: self.rows, height, terms });
        self.rows += height;
        self.rows - height
    }
}

fn without_zeros(terms: impl IntoIterator<Item = (Wire, Element)>) -> Vec<(u32, Element)> {
    let rows = terms.into_iter().filter_map(|(wire, value)| Some((wire? as u32, value)));
    rows.filter(|&(_, value)| value != 0).collect()
}
