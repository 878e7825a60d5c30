//! The independent events that bear on a code, and the verdict on one state of them.

use rand::RngExt;
use rand_distr::StandardNormal;
use rustc_hash::FxHashMap;

use crate::coding::Code;
use crate::coding::multicast::propagation::Propagation;
use crate::model::{Chance, EventId, Gaussian};
use crate::run::{Meter, Stream};
use crate::service::Case;
use crate::topology::EdgeId;
use crate::{Error, Result};

pub(super) struct Events<'a> {
    code: &'a Code,
    /// The events that may strike or not.
    pub chances: Vec<Chance>,
    /// An edge of the code is down if both of two events strike. The event after the last stands
    /// for those that always do.
    causes: Vec<(EdgeId, [usize; 2])>,
    signals: &'a Gaussian,
    /// The edges that have a signal: the code's, and the model's.
    driven: Vec<(EdgeId, EdgeId)>,
}

impl<'a> Events<'a> {
    pub fn new(code: &'a Code, case: &'a Case, edges: &[EdgeId]) -> Result<Self> {
        let problem = &case.marginal;
        if edges.len() != code.repairs.len()
            || edges.iter().any(|&id| id >= problem.graph.edges.len())
        {
            return Err(Error::Input("the network does not have the code's edges".into()));
        }
        if !case.signals.known.is_empty() {
            let message = "A code cannot be judged on Gaussian signals with given edges: \
                           pass the network without given().";
            return Err(Error::Input(message.into()));
        }
        let (mut causes, mut driven) = (Vec::<(EdgeId, [EventId; 2])>::new(), Vec::new());
        for edge in code.used_edges() {
            let ends =
                problem.graph.edges[edges[edge]].ends().map(|end| problem.node_component(end));
            for component in [edges[edge], ends[0], ends[1]] {
                causes.push((edge, [component; 2]));
                causes
                    .extend(case.exposures[component].iter().map(|by| (edge, [by.group, by.hit])));
            }
            if case.signals.drives(edges[edge]) {
                driven.push((edge, edges[edge]));
            }
        }
        causes.retain(|(_, pair)| pair.iter().all(|&event| !case.events[event].never_fails()));
        let (mut numbers, mut chances) = (FxHashMap::default(), Vec::new());
        for event in causes.iter().flat_map(|&(_, pair)| pair) {
            if case.events[event].is_uncertain() {
                numbers.entry(event).or_insert_with(|| {
                    chances.push(case.events[event]);
                    chances.len() - 1
                });
            }
        }
        for event in causes.iter_mut().flat_map(|(_, pair)| pair) {
            *event = numbers.get(event).copied().unwrap_or(chances.len());
        }
        Ok(Self { code, chances, causes, signals: &case.signals, driven })
    }

    pub fn has_signals(&self) -> bool {
        !self.driven.is_empty()
    }
}

/// One thread's workspace.
#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub events: &'a Events<'a>,
    /// The state to judge.
    pub has_struck: Vec<bool>,
    /// The standard normals behind the signals.
    point: Vec<f64>,
    is_down: Vec<bool>,
    propagation: Propagation<'a>,
}

impl<'a> Judge<'a> {
    pub fn new(events: &'a Events<'a>, meter: &mut Meter) -> Result<Self> {
        let mut has_struck = vec![false; events.chances.len()];
        has_struck.push(true);
        Ok(Self {
            events,
            has_struck,
            point: vec![0.0; if events.has_signals() { events.signals.rank } else { 0 }],
            is_down: vec![false; events.code.repairs.len()],
            propagation: Propagation::new(events.code, meter)?,
        })
    }

    pub fn bytes(&self) -> usize {
        self.propagation.bytes() + self.has_struck.len() + self.is_down.len()
    }

    pub fn draw_signals(&mut self, rng: &mut Stream) {
        self.point.fill_with(|| rng.sample(StandardNormal));
    }

    pub fn all_decode(&mut self, meter: &mut Meter) -> Result<bool> {
        let Events { causes, signals, driven, .. } = self.events;
        meter.spend(2 * causes.len() + (5 + driven.len() / 2) * self.point.len())?;
        self.is_down.fill(false);
        for &(edge, [a, b]) in causes {
            self.is_down[edge] |= self.has_struck[a] & self.has_struck[b];
        }
        for &(edge, own) in driven {
            self.is_down[edge] |= signals.holds((own, false), signals.signal(own, &self.point));
        }
        self.propagation.survives(|edge| self.is_down[edge], meter)
    }
}
