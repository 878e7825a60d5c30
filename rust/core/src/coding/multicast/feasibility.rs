//! The greatest rate that survives any one failure (Booker 2010).
//!
//! The least capacity of a cut without its largest edge is the least maximum flow with one edge
//! gone. Only an edge that carries flow can lower it, and only by what cannot be rerouted.

use super::Session;
use crate::Result;
use crate::run::{Control, Meter};
use crate::topology::{EdgeId, NodeId};

/// The cut that limits the protected rate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bottleneck {
    /// The capacity of the cut without its largest edge.
    pub rate: u64,
    pub sink: NodeId,
    pub cut: Vec<EdgeId>,
    /// The greatest rate if nothing fails.
    pub unprotected_rate: u64,
}

impl Session {
    pub fn bottleneck(&self, control: &Control) -> Result<Bottleneck> {
        let meter = &mut Meter::new(control);
        let (mut worst, mut unprotected_rate) = ((u64::MAX, self.sinks[0], None), u64::MAX);
        for (done, &sink) in self.sinks.iter().enumerate() {
            control.report("flows", done as f64 / self.sinks.len() as f64);
            let mut flow = self.flow(|_, capacity| capacity);
            let whole = flow.send(self.source, sink, u64::MAX, meter)?;
            unprotected_rate = unprotected_rate.min(whole);
            if whole < worst.0 {
                worst = (whole, sink, None);
            }
            for edge in flow.support() {
                if whole - flow.amount(edge) < worst.0 {
                    let left = whole - flow.lower(edge, 0, meter)?;
                    flow.undo();
                    if left < worst.0 {
                        worst = (left, sink, Some(edge));
                    }
                }
            }
        }
        let (rate, sink, lost) = worst;
        let mut flow = self.flow(|edge, capacity| if Some(edge) == lost { 0 } else { capacity });
        flow.send(self.source, sink, u64::MAX, meter)?;
        let crosses = |&id: &EdgeId| {
            flow.reaches(self.graph.edges[id].tail) && !flow.reaches(self.graph.edges[id].head)
        };
        let cut = (0..self.graph.edges.len()).filter(crosses).collect();
        Ok(Bottleneck { rate, sink, cut, unprotected_rate })
    }

    pub(super) fn protects(&self, rate: u64, meter: &mut Meter) -> Result<bool> {
        Ok(self.needed_capacities(rate, meter)?.is_some())
    }

    /// The most that each edge carries, over one flow of `rate` for each sink and each failure.
    pub(super) fn needed_capacities(
        &self,
        rate: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<usize>>> {
        let mut needed = vec![0; self.graph.edges.len()];
        for (done, &sink) in self.sinks.iter().enumerate() {
            meter.control().report("flows", done as f64 / self.sinks.len() as f64);
            let mut flow = self.flow(|_, capacity| capacity);
            if flow.send(self.source, sink, rate, meter)? < rate {
                return Ok(None);
            }
            for lost in flow.support() {
                needed[lost] = needed[lost].max(flow.amount(lost) as usize);
                if flow.lower(lost, 0, meter)? > 0 {
                    return Ok(None);
                }
                flow.changed().for_each(|id| needed[id] = needed[id].max(flow.amount(id) as usize));
                flow.undo();
            }
        }
        Ok(Some(needed))
    }
}
