//! A linear network code.

use serde::{Deserialize, Serialize};

use super::Session;
use crate::coding::algebra::Extension;
use crate::coding::{Element, Field, Terms};
use crate::topology::{EdgeId, NodeId};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Construction {
    RankMetric,
    WeaklyRobust,
    Random,
}

/// One unit of an edge's capacity, which carries one packet a round.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arc {
    pub edge: EdgeId,
    pub(super) tail: NodeId,
    pub(super) head: NodeId,
    /// What it carries, from the symbols that reach its tail.
    pub(super) terms: Terms,
}

/// A symbol is a packet in the network, coded or not. The source's packets are numbered first, and
/// then the one that each arc carries.
pub(super) type Symbol = usize;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Code {
    pub field: Field,
    pub construction: Construction,
    pub rate: usize,
    /// The packets that one layer carries. The code runs once for each layer, side by side.
    pub dimension: usize,
    /// In the order of the session's edges. Capacity that the code does not need has no arc.
    pub arcs: Vec<Arc>,
    /// The field of the parity packet, which follows the packets of its layer.
    pub(super) parity: Option<Extension>,
    pub(super) source: NodeId,
    pub(super) sinks: Vec<NodeId>,
    /// The symbols that reach each node.
    pub(super) arriving: Vec<Vec<Symbol>>,
    /// By failed edge, the arcs downstream that change their terms, in order.
    pub(super) repairs: Vec<Vec<(usize, Terms)>>,
}

impl Code {
    /// A code that sends nothing yet on `arc_counts` arcs of each edge.
    pub(super) fn blank(
        session: &Session,
        construction: Construction,
        field: Field,
        dimension: usize,
        parity: Option<Extension>,
        arc_counts: &[usize],
    ) -> Self {
        let width = dimension + usize::from(parity.is_some());
        let (mut arcs, mut arriving) = (Vec::new(), vec![Vec::new(); session.graph.node_count]);
        arriving[session.source].extend(0..width);
        for &edge in &session.order {
            let [tail, head] = session.graph.edges[edge].ends();
            for _ in 0..arc_counts[edge] {
                arriving[head].push(width + arcs.len());
                arcs.push(Arc { edge, tail, head, terms: Terms::new() });
            }
        }
        Self {
            field,
            construction,
            rate: dimension,
            dimension,
            arcs,
            parity,
            source: session.source,
            sinks: session.sinks.clone(),
            arriving,
            repairs: vec![Vec::new(); session.graph.edges.len()],
        }
    }

    pub fn layers(&self) -> usize {
        self.rate.div_ceil(self.dimension)
    }

    /// The number of the source's symbols in a layer.
    pub fn width(&self) -> usize {
        self.dimension + usize::from(self.parity.is_some())
    }

    /// The polynomial that defines the field of the parity packet, from the constant term up.
    pub fn parity_modulus(&self) -> Option<Vec<Element>> {
        self.parity.as_ref().map(Extension::modulus)
    }

    /// What an arc carries once its tail has heard that `failed` is down.
    pub fn terms(&self, arc: usize, failed: Option<EdgeId>) -> &[(usize, Element)] {
        if failed == Some(self.arcs[arc].edge) {
            return &[];
        }
        let repairs = failed.and_then(|edge| self.repairs.get(edge)).map_or(&[][..], Vec::as_slice);
        match repairs.binary_search_by_key(&arc, |&(arc, _)| arc) {
            Ok(found) => &repairs[found].1,
            Err(_) => &self.arcs[arc].terms,
        }
    }

    /// The edges that have an arc, in order.
    pub(super) fn used_edges(&self) -> Vec<EdgeId> {
        self.arcs.chunk_by(|a, b| a.edge == b.edge).map(|arcs| arcs[0].edge).collect()
    }

    /// For each edge that has any, its first arc.
    pub(super) fn first_arcs(&self) -> Vec<usize> {
        let mut first = vec![usize::MAX; self.repairs.len()];
        self.arcs.iter().enumerate().rev().for_each(|(number, arc)| first[arc.edge] = number);
        first
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn from_text(text: &str) -> Result<Self> {
        serde_json::from_str(text)
            .map_err(|_| Error::Input("This code was stored by another version of netrel.".into()))
    }
}
