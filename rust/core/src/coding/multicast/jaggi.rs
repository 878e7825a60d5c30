//! Jaggi's deterministic construction: each sink follows disjoint paths, and each arc gets a
//! combination that keeps the packets on those paths independent for every sink that uses it.

use super::Code;
use super::code::Symbol;
use super::propagation::Vectors;
use crate::Result;
use crate::coding::Terms;
use crate::coding::algebra::{Duals, combination_for_all, terms_of};
use crate::run::Meter;
use crate::topology::{EdgeId, Lists};

/// Disjoint paths to one sink.
pub(super) struct Route {
    /// The independent symbols that the paths start from.
    pub starts: Vec<Symbol>,
    /// Each arc on them, with the number of its path.
    pub steps: Vec<(usize, usize)>,
}

/// The arcs whose terms must change for every route to deliver, in order, with their new terms.
/// The field needs as many elements as there are routes.
pub(super) fn deliver(
    code: &Code,
    failed: Option<EdgeId>,
    routes: &[Route],
    meter: &mut Meter,
) -> Result<Vec<(usize, Terms)>> {
    let (field, width) = (code.field, code.width());
    meter.control().reserve(2 * routes.len() * width * width)?;
    let mut vectors = Vectors::of(code, failed, meter)?;
    let mut fronts: Vec<_> = routes.iter().map(|route| route.starts.clone()).collect();
    let dual = |front: &Vec<Symbol>| {
        let basis: Vec<_> = front.iter().map(|&symbol| vectors.get(symbol)).collect();
        Duals::of(field, &basis, meter)
    };
    let mut duals = fronts.iter().map(dual).collect::<Result<Vec<_>>>()?;
    let uses = routes.iter().enumerate().flat_map(|(number, route)| {
        route.steps.iter().map(move |&(arc, path)| (arc, (number, path)))
    });
    let users = Lists::group(code.arcs.len(), uses);
    let mut changes = Vec::new();
    for arc in 0..code.arcs.len() {
        let (users, before) = (&users[arc], code.terms(arc, failed));
        if users.is_empty() {
            meter.spend(vectors.set(field, arc, before))?;
            continue;
        }
        let offers: Vec<_> = users.iter().map(|&(route, path)| fronts[route][path]).collect();
        let gain = |user: usize, symbol| {
            let (route, path) = users[user];
            duals[route].gain(field, path, vectors.get(symbol))
        };
        let terms = combination_for_all(field, before.to_vec(), &offers, gain, meter)?;
        meter.spend(vectors.set(field, arc, &terms) * users.len())?;
        let vector = terms_of(vectors.get(width + arc).iter().copied());
        for &(route, path) in users {
            duals[route].replace(field, path, &vector, meter)?;
            fronts[route][path] = width + arc;
        }
        if terms != before {
            changes.push((arc, terms));
        }
    }
    Ok(changes)
}
