//! The strongly robust code for uniform capacities (Booker 2010).
//!
//! The network carries h packets and a parity packet as if all were independent. One failure costs
//! a sink at most one dimension, and the parity packet, whose coefficients come from an extension
//! field, makes up for any one. An edge of capacity c carries up to c layers of this.

use super::jaggi::{Route, deliver};
use super::{Code, Construction, Session};
use crate::Result;
use crate::coding::Field;
use crate::coding::algebra::Extension;
use crate::run::Meter;
use crate::topology::EdgeId;

pub(super) fn construct(
    session: &Session,
    rate: usize,
    capacity: usize,
    meter: &mut Meter,
) -> Result<Code> {
    let field = Field::with_at_least(session.sinks.len())?;
    let dimension = rate.div_ceil(capacity);
    let (mut supports, mut arc_counts) = (Vec::new(), vec![0; session.graph.edges.len()]);
    for &sink in &session.sinks {
        let mut flow = session.flow(|_, capacity| capacity.min(1));
        flow.send(session.source, sink, dimension as u64 + 1, meter)?;
        let support = flow.support();
        support.iter().for_each(|&edge| arc_counts[edge] = 1);
        supports.push(support);
    }
    let parity = Some(Extension::new(field, dimension + 1, meter)?);
    let blank =
        Code::blank(session, Construction::RankMetric, field, dimension, parity, &arc_counts);
    let mut code = Code { rate, ..blank };
    let arc_of = code.first_arcs();
    let routes: Vec<_> = supports.iter().map(|edges| route_along(&code, edges, &arc_of)).collect();
    for (arc, terms) in deliver(&code, None, &routes, meter)? {
        code.arcs[arc].terms = terms;
    }
    Ok(code)
}

/// Splits a flow of one unit on each of `edges` into paths.
fn route_along(code: &Code, edges: &[EdgeId], arc_of: &[usize]) -> Route {
    let mut arcs: Vec<_> = edges.iter().map(|&edge| arc_of[edge]).collect();
    arcs.sort_unstable();
    let mut path_ends = vec![code.source; code.width()];
    let step = |arc: usize| {
        let path = path_ends.iter().position(|&end| end == code.arcs[arc].tail)?;
        path_ends[path] = code.arcs[arc].head;
        Some((arc, path))
    };
    Route {
        starts: (0..code.width()).collect(),
        steps: arcs.into_iter().filter_map(step).collect(),
    }
}
