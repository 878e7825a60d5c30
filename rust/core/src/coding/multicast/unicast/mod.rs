//! A strongly robust code over GF(2) that takes two packets to one sink.
//!
//! Booker (2010) cites earlier work to show that one exists. Here it is found by search.

mod minimal;
mod search;

use super::Session;
use crate::run::Meter;
use crate::topology::{EdgeId, NodeId};
use crate::{Error, Result};

/// Nothing, the first packet, the second, or their sum.
pub(super) type Label = u8;

pub(super) struct UnicastArc {
    pub edge: EdgeId,
    /// Which of its edge's arcs it is.
    pub index: usize,
    pub tail: NodeId,
    head: NodeId,
    /// The symbols that it adds up. The two packets come first, and then one for each arc.
    inputs: Vec<usize>,
}

pub(super) struct Unicast {
    pub sink: NodeId,
    pub arcs: Vec<UnicastArc>,
}

/// Two disjoint paths, by the numbers of their arcs.
pub(super) struct Trace {
    pub starts: [usize; 2],
    /// Each arc after the starts, with the number of its path.
    pub steps: Vec<(usize, usize)>,
}

impl Unicast {
    pub fn new(session: &Session, sink: NodeId, meter: &mut Meter) -> Result<Self> {
        let mut arcs = minimal::arcs(session, sink, meter)?;
        search::find_inputs(&mut arcs, meter)?;
        Ok(Self { sink, arcs })
    }

    /// What each arc carries.
    pub fn labels(&self, failed: Option<EdgeId>) -> Vec<Label> {
        let mut labels = vec![1, 2];
        for arc in &self.arcs {
            let sum = arc.inputs.iter().fold(0, |sum, &symbol| sum ^ labels[symbol]);
            labels.push(if Some(arc.edge) == failed { 0 } else { sum });
        }
        labels.split_off(2)
    }

    /// Follows two different packets back from the sink, until each is on an arc whose tail is not
    /// `downstream` of the failure.
    pub fn trace(&self, failed: Option<EdgeId>, downstream: &[bool]) -> Result<Trace> {
        let labels = self.labels(failed);
        let lost = || Error::Input("internal error: the unicast code does not decode".into());
        let differs = |arc: usize, other: Label| labels[arc] != 0 && labels[arc] != other;
        let last = (0..self.arcs.len()).filter(|&arc| self.arcs[arc].head == self.sink);
        let first = last.clone().find(|&arc| differs(arc, 0)).ok_or_else(lost)?;
        let second = last.clone().find(|&arc| differs(arc, labels[first])).ok_or_else(lost)?;
        let (mut starts, mut steps) = ([first, second], Vec::new());
        while let Some(path) = (0..2)
            .filter(|&path| downstream[self.arcs[starts[path]].tail])
            .max_by_key(|&path| starts[path])
        {
            steps.push((starts[path], path));
            let mut inputs = self.arcs[starts[path]].inputs.iter().map(|&symbol| symbol - 2);
            starts[path] =
                inputs.find(|&arc| differs(arc, labels[starts[1 - path]])).ok_or_else(lost)?;
        }
        Ok(Trace { starts, steps })
    }
}
