//! What each symbol is in terms of the source's packets, with some edges down.

use super::Code;
use super::code::Symbol;
use crate::Result;
use crate::coding::algebra::reaches_rank;
use crate::coding::{Element, Field};
use crate::run::Meter;
use crate::topology::{EdgeId, NodeId};

const NO_FAILURE: usize = usize::MAX;

/// The global coding vector of every symbol.
#[derive(Clone)]
pub(super) struct Vectors {
    width: usize,
    entries: Vec<Element>,
}

impl Vectors {
    pub fn of(code: &Code, failed: Option<EdgeId>, meter: &mut Meter) -> Result<Self> {
        let width = code.width();
        let count = width * (width + code.arcs.len());
        meter.control().reserve(4 * count)?;
        let mut vectors = Self { width, entries: vec![0; count] };
        (0..width).for_each(|packet| vectors.entries[packet * (width + 1)] = 1);
        for arc in 0..code.arcs.len() {
            meter.spend(vectors.set(code.field, arc, code.terms(arc, failed)))?;
        }
        Ok(vectors)
    }

    #[inline]
    pub fn get(&self, symbol: Symbol) -> &[Element] {
        &self.entries[symbol * self.width..][..self.width]
    }

    /// Makes an arc carry `terms`, and returns the work of it.
    #[inline]
    pub fn set(&mut self, field: Field, arc: usize, terms: &[(Symbol, Element)]) -> usize {
        let width = self.width;
        let (earlier, rest) = self.entries.split_at_mut((width + arc) * width);
        let sum = &mut rest[..width];
        sum.fill(0);
        for &(symbol, factor) in terms {
            field.add_multiple(sum, factor, &earlier[symbol * width..][..width]);
        }
        5 + terms.len() * (3 + width)
    }
}

/// Judges one state of the network after another, redoing only what lies downstream of a failure.
#[derive(Clone)]
pub(super) struct Propagation<'a> {
    code: &'a Code,
    intact: Vectors,
    vectors: Vectors,
    /// For each node, the first failed arc that it hears of. With several failures, a weakly
    /// robust code repairs that one.
    heard: Vec<usize>,
    basis: Vec<Element>,
}

impl<'a> Propagation<'a> {
    pub fn new(code: &'a Code, meter: &mut Meter) -> Result<Self> {
        let intact = Vectors::of(code, None, meter)?;
        let (heard, width) = (vec![NO_FAILURE; code.arriving.len()], code.width());
        Ok(Self { code, vectors: intact.clone(), intact, heard, basis: vec![0; width * width] })
    }

    pub fn bytes(&self) -> usize {
        4 * self.intact.entries.len() + 8 * self.heard.len()
    }

    /// Whether every sink decodes, given that all do when nothing is down.
    pub fn survives(
        &mut self,
        is_down: impl Fn(EdgeId) -> bool,
        meter: &mut Meter,
    ) -> Result<bool> {
        let code = self.code;
        self.vectors.entries.copy_from_slice(&self.intact.entries);
        self.heard.fill(NO_FAILURE);
        let may_repair = code.construction == super::Construction::WeaklyRobust;
        meter.spend(20 + 3 * code.arcs.len() + self.bytes() / 50)?;
        for (number, arc) in code.arcs.iter().enumerate() {
            let (news, terms) = match self.heard[arc.tail] {
                _ if is_down(arc.edge) => (number, &[][..]),
                NO_FAILURE => continue,
                news if may_repair => (news, code.terms(number, Some(code.arcs[news].edge))),
                news => (news, &arc.terms[..]),
            };
            meter.spend(self.vectors.set(code.field, number, terms))?;
            self.heard[arc.head] = self.heard[arc.head].min(news);
        }
        for &sink in &code.sinks {
            if self.heard[sink] != NO_FAILURE && !self.decodes(sink, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// With a parity packet, any `dimension` independent combinations will do.
    fn decodes(&mut self, sink: NodeId, meter: &mut Meter) -> Result<bool> {
        let Code { field, dimension, arriving, .. } = self.code;
        meter.spend(arriving[sink].len() * dimension * (6 + dimension / 2))?;
        let received = arriving[sink].iter().map(|&symbol| self.vectors.get(symbol));
        Ok(reaches_rank(*field, received, *dimension, &mut self.basis))
    }
}
