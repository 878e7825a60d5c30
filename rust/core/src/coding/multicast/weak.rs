//! The weakly robust code for two packets and any capacities (Booker 2010).
//!
//! Each sink has a unicast code over GF(2). An arc's class is the list of what it carries in each
//! of them, and arcs of different classes carry independent combinations. Booker gives each of the
//! 3^k classes its own. Here only classes that must be told apart differ, and the arcs downstream
//! of a failure are recoded by Jaggi's method, so the field stays small.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::jaggi::{Route, deliver};
use super::propagation::Propagation;
use super::unicast::{Label, Unicast};
use super::{Code, Construction, Session};
use crate::Result;
use crate::coding::{Element, Field, Terms};
use crate::run::Meter;
use crate::topology::EdgeId;

/// The number of packets, and so of the first arc's symbol.
const RATE: usize = 2;

/// The unicast codes, laid over the arcs of the multicast code.
struct Overlay {
    unicasts: Vec<Unicast>,
    first_arcs: Vec<usize>,
}

/// The class of each symbol, and for each class those that must be independent of it.
struct Classes {
    of_symbol: Vec<usize>,
    rivals: Vec<BTreeSet<usize>>,
}

pub(super) fn construct(session: &Session, meter: &mut Meter) -> Result<Code> {
    let field = Field::with_at_least(session.sinks.len())?;
    let unicasts = session.sinks.iter().map(|&sink| Unicast::new(session, sink, meter));
    let unicasts = unicasts.collect::<Result<Vec<_>>>()?;
    let mut arc_counts = vec![0; session.graph.edges.len()];
    for arc in unicasts.iter().flat_map(|unicast| &unicast.arcs) {
        arc_counts[arc.edge] = arc_counts[arc.edge].max(arc.index + 1);
    }
    let mut code = Code::blank(session, Construction::WeaklyRobust, field, RATE, None, &arc_counts);
    let (overlay, edges) = (Overlay { unicasts, first_arcs: code.first_arcs() }, code.used_edges());

    let mut classes = Classes::new(&code, &overlay, meter)?;
    for failed in edges.iter().copied().map(Some).chain([None]) {
        for route in overlay.routes(&code, failed, meter)? {
            classes.keep_apart(route.starts[0], route.starts[1]);
        }
    }
    let colours = classes.colours();
    // A plane over GF(q) has q + 1 directions.
    code.field = Field::with_at_least(colours.iter().copied().fold(field.order(), usize::max))?;
    for number in 0..code.arcs.len() {
        let inputs = &code.arriving[code.arcs[number].tail];
        code.arcs[number].terms = terms_for(code.field, colours[RATE + number], inputs, &colours);
    }

    let (mut repairs, mut unrepaired) = (code.repairs.clone(), Propagation::new(&code, meter)?);
    for (done, &failed) in edges.iter().enumerate() {
        meter.control().report("repairs", done as f64 / edges.len() as f64);
        if !unrepaired.survives(|edge| edge == failed, meter)? {
            let routes = overlay.routes(&code, Some(failed), meter)?;
            repairs[failed] = deliver(&code, Some(failed), &routes, meter)?;
        }
    }
    Ok(Code { repairs, ..code })
}

impl Overlay {
    fn arc(&self, unicast: &Unicast, own: usize) -> usize {
        self.first_arcs[unicast.arcs[own].edge] + unicast.arcs[own].index
    }

    /// For each sink that `failed` can affect, two paths from arcs that it cannot. With no failure,
    /// just two arcs into each sink.
    fn routes(&self, code: &Code, failed: Option<EdgeId>, meter: &mut Meter) -> Result<Vec<Route>> {
        let mut downstream = vec![false; code.arriving.len()];
        for arc in &code.arcs {
            downstream[arc.head] |= downstream[arc.tail] || Some(arc.edge) == failed;
        }
        meter.spend(2 * code.arcs.len())?;
        let route = |unicast: &Unicast| {
            meter.spend(200 + 10 * unicast.arcs.len())?;
            let trace = unicast.trace(failed, &downstream)?;
            let steps = trace.steps.iter().map(|&(own, path)| (self.arc(unicast, own), path));
            let starts = trace.starts.map(|own| RATE + self.arc(unicast, own)).to_vec();
            Ok(Route { starts, steps: steps.collect() })
        };
        let is_affected = |unicast: &&Unicast| failed.is_none() || downstream[unicast.sink];
        self.unicasts.iter().filter(is_affected).map(route).collect()
    }
}

impl Classes {
    fn new(code: &Code, overlay: &Overlay, meter: &mut Meter) -> Result<Self> {
        let sinks = overlay.unicasts.len();
        meter.control().reserve(sinks * code.arcs.len())?;
        // Where a unicast code sends nothing, any label will do.
        let mut labels: Vec<Vec<Label>> = vec![vec![1; sinks]; RATE + code.arcs.len()];
        labels[1].fill(2);
        for (sink, unicast) in overlay.unicasts.iter().enumerate() {
            for (own, label) in unicast.labels(None).into_iter().enumerate() {
                labels[RATE + overlay.arc(unicast, own)][sink] = label.max(1);
            }
        }
        let mut numbers = FxHashMap::default();
        let mut classes =
            Self { of_symbol: Vec::new(), rivals: vec![BTreeSet::new(); labels.len()] };
        for (symbol, labels) in labels.iter().enumerate() {
            meter.spend(50 + sinks)?;
            if let Some(arc) = symbol.checked_sub(RATE) {
                let inputs = &code.arriving[code.arcs[arc].tail];
                let first = classes.of_symbol[inputs[0]];
                let Some(&other) = inputs.iter().find(|&&input| classes.of_symbol[input] != first)
                else {
                    // A node that hears one packet can only pass it on.
                    classes.of_symbol.push(first);
                    continue;
                };
                classes.keep_apart(inputs[0], other);
            }
            let unused = numbers.len();
            classes.of_symbol.push(*numbers.entry(labels).or_insert(unused));
        }
        Ok(classes)
    }

    fn keep_apart(&mut self, a: usize, b: usize) {
        let (a, b) = (self.of_symbol[a], self.of_symbol[b]);
        self.rivals[a.max(b)].insert(a.min(b));
    }

    /// A colour for each symbol, different among rivals. The two packets get the first two.
    fn colours(&self) -> Vec<usize> {
        let mut of_class: Vec<usize> = Vec::new();
        for rivals in &self.rivals {
            let taken: BTreeSet<_> = rivals.iter().map(|&rival| of_class[rival]).collect();
            of_class.push((0..).zip(taken).take_while(|(colour, taken)| colour == taken).count());
        }
        self.of_symbol.iter().map(|&class| of_class[class]).collect()
    }
}

/// Any two of these are independent.
fn direction(colour: usize) -> [Element; 2] {
    match colour {
        0 => [1, 0],
        _ => [(colour - 1) as Element, 1],
    }
}

/// Forwards an input of the wanted colour, or else combines two by Cramer's rule.
fn terms_for(field: Field, wanted: usize, inputs: &[usize], colours: &[usize]) -> Terms {
    if let Some(&same) = inputs.iter().find(|&&input| colours[input] == wanted) {
        return vec![(same, 1)];
    }
    let first = inputs[0];
    let Some(&second) = inputs.iter().find(|&&input| colours[input] != colours[first]) else {
        return Terms::new();
    };
    let cross = |a: usize, b: usize| {
        let ([a0, a1], [b0, b1]) = (direction(a), direction(b));
        field.mul(a0, b1) ^ field.mul(a1, b0)
    };
    let share = |other: usize| {
        field.div(cross(wanted, colours[other]), cross(colours[first], colours[second]))
    };
    vec![(first, share(second)), (second, share(first))]
}
