//! The traffic that is lost in one state.

mod optimal;
mod packing;
mod program;
mod search;

pub(super) use optimal::Solved;
pub use program::{Program, Solver};
use search::Search;

use super::Backbone;
use super::request::Routing;
use super::states::{Damage, Events};
use crate::Result;
use crate::run::Meter;

/// The room on an edge that is down.
const CLOSED: f64 = f64::NEG_INFINITY;

#[derive(Clone, Default)]
pub(super) struct Outcome {
    pub damage: Damage,
    /// Each demand that loses value, and how much.
    pub lost: Vec<(u32, f64)>,
    pub loss: f64,
    /// The value that lost its planned paths and is carried all the same.
    pub restored: f64,
}

impl Outcome {
    /// Shows the loss of each demand, and then of each component: those that are down share it
    /// equally.
    pub fn for_each_part(&self, backbone: &Backbone, mut visit: impl FnMut(usize, f64)) {
        self.lost.iter().for_each(|&(demand, loss)| visit(demand as usize, loss));
        let (down, first) = (&self.damage.components, backbone.plan.demands.len());
        let share = self.loss / down.len() as f64;
        down.iter().for_each(|&component| visit(first + component as usize, share));
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 16 * (self.lost.len() + self.damage.components.len())
    }

    /// Starts on a state, with nothing lost yet.
    pub fn begin(&mut self, events: &Events, state: &[u32]) {
        events.resolve(state, &mut self.damage);
        self.clear();
    }

    fn clear(&mut self) {
        self.lost.clear();
        (self.loss, self.restored) = (0.0, 0.0);
    }

    /// Adds a demand that has no planned path left, of which the share `kept` is restored.
    pub fn note(&mut self, demand: u32, value: f64, kept: f64) {
        let loss = value * (1.0 - kept);
        self.restored += value * kept;
        if loss > 0.0 {
            self.lost.push((demand, loss));
            self.loss += loss;
        }
    }
}

/// One thread's memory for examining states.
pub(super) struct Assessor<'a> {
    backbone: &'a Backbone<'a>,
    search: Search<'a>,
    words: Vec<[u64; 2]>,
    broken: Vec<u32>,
    /// The free capacity of each edge.
    room: Vec<f64>,
    outcome: Outcome,
}

impl<'a> Assessor<'a> {
    pub fn new(backbone: &'a Backbone<'a>) -> Self {
        let (words, broken, room, outcome) = Default::default();
        Self { backbone, search: Search::new(&backbone.plan), words, broken, room, outcome }
    }

    pub fn assess(&mut self, state: &[u32], meter: &mut Meter) -> Result<&Outcome> {
        self.outcome.begin(&self.backbone.events, state);
        self.assess_damage(meter)
    }

    /// With just some events down, whatever is usual.
    pub fn assess_only(&mut self, down: &[u32], meter: &mut Meter) -> Result<&Outcome> {
        self.outcome.clear();
        self.outcome.damage.events = down.to_vec();
        self.backbone.events.find_victims(&mut self.outcome.damage);
        self.assess_damage(meter)
    }

    fn assess_damage(&mut self, meter: &mut Meter) -> Result<&Outcome> {
        let (plan, down) = (&self.backbone.plan, &self.outcome.damage.components);
        plan.list_broken(down, &mut self.words, &mut self.broken);
        meter.spend(150 + (20 + self.words.len()) * (1 + down.len()))?;
        if !self.broken.is_empty() {
            self.close_what_is_down();
            meter.spend(self.room.len() / 2)?;
            if !self.restore_without_routing(meter)? {
                self.restore(meter)?;
            }
        }
        Ok(&self.outcome)
    }

    fn close_what_is_down(&mut self) {
        let (plan, room) = (&self.backbone.plan, &mut self.room);
        room.clone_from(&plan.spare);
        for &component in &self.outcome.damage.components {
            match (component as usize).checked_sub(room.len()) {
                None => room[component as usize] = CLOSED,
                Some(node) => plan.incidence[node].iter().for_each(|&edge| room[edge] = CLOSED),
            }
        }
        self.search.forget();
    }

    /// An edge with room for all broken demands never runs out. If such edges join the ends of
    /// each, as they mostly do, all are restored whichever paths they take. Returns whether they do.
    fn restore_without_routing(&mut self, meter: &mut Meter) -> Result<bool> {
        let Self { backbone: Backbone { plan, .. }, search, broken, room, outcome, .. } = self;
        if !plan.has_capacities() {
            return Ok(false);
        }
        let mut demands = broken.iter().map(|&index| &plan.demands[index as usize]);
        let (volume, value) = demands.clone().fold((0.0, 0.0), |(volume, value), demand| {
            (volume + demand.volume, value + demand.value())
        });
        let is_settled = demands
            .all(|demand| demand.source != demand.target && search.connects(demand, room, volume));
        meter.spend(10 * broken.len() + search.take_work())?;
        if is_settled {
            outcome.restored = value;
        } else {
            search.forget();
            plan.release(broken, room);
        }
        Ok(is_settled)
    }

    fn restore(&mut self, meter: &mut Meter) -> Result<()> {
        let Self { backbone, search, broken, room, outcome, .. } = self;
        let plan = &backbone.plan;
        let mut waiting = Vec::new();
        for &index in &*broken {
            let demand = &plan.demands[index as usize];
            // A demand from a node to itself breaks only when that node is down.
            let is_served = demand.source != demand.target
                && match plan.routing {
                    Routing::Protected => false,
                    Routing::Restored(_) => search.reroute(demand, room),
                    Routing::Any | Routing::Optimal(..) => {
                        search.connects(demand, room, f64::MIN_POSITIVE)
                    }
                };
            meter.spend(40 + search.take_work())?;
            if is_served && matches!(plan.routing, Routing::Optimal(..)) {
                waiting.push(index);
            } else {
                outcome.note(index, demand.value(), f64::from(is_served));
            }
        }
        if let Routing::Optimal(_, objective, solver) = plan.routing {
            let demands: Vec<_> =
                waiting.iter().map(|&index| plan.demands[index as usize]).collect();
            let task = optimal::Task { plan, demands: &demands, room, objective, solver };
            let kept = task.kept(&outcome.damage.components, &backbone.solved, search, meter)?;
            for ((index, demand), kept) in waiting.into_iter().zip(demands).zip(kept) {
                outcome.note(index, demand.value(), kept);
            }
        }
        Ok(())
    }
}
