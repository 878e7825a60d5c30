//! Lists minimal cuts or paths on demand.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::hop_cuts::HopCuts;
use super::minimality::Minimality;
use super::path_tree::PathTree;
use super::{BestFirst, Cut, CutSolver, CutTree, Finder, Search};
use crate::model::{Chance, ComponentId};
use crate::run::{Control, Meter};
use crate::service::{ArcGraph, Costs, Problem};
use crate::{Error, Result};

/// A listing without a limit is sized up after this much work, and refused if its search tree
/// seems to have more nodes than this.
const WORK_BEFORE_SIZING: f64 = 3e8;
const MOST_NODES: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Cuts,
    Paths,
}

/// A best-first search whose finds are sets of components.
trait Candidates: Send + Sync {
    fn least_cost(&self) -> Option<i64>;
    fn step(&mut self, meter: &mut Meter) -> Result<Option<Vec<ComponentId>>>;
    fn is_hopeless(&mut self, meter: &mut Meter) -> Result<bool>;
}

impl<S> Candidates for BestFirst<S>
where
    S: Search<Found: Into<Vec<ComponentId>>, Node: Send + Sync> + Send + Sync,
{
    fn least_cost(&self) -> Option<i64> {
        self.least_cost()
    }

    fn step(&mut self, meter: &mut Meter) -> Result<Option<Vec<ComponentId>>> {
        Ok(self.step(meter)?.map(Into::into))
    }

    fn is_hopeless(&mut self, meter: &mut Meter) -> Result<bool> {
        self.seems_larger_than(MOST_NODES, meter)
    }
}

impl From<Cut> for Vec<ComponentId> {
    fn from(cut: Cut) -> Self {
        cut.components
    }
}

pub struct RankedSets {
    candidates: Box<dyn Candidates>,
    minimality: Minimality,
    listed: FxHashSet<Vec<ComponentId>>,
    listed_bytes: usize,
    cost_unit: f64,
    /// Counts down to the moment at which an unlimited listing is sized up.
    work_left: f64,
}

impl RankedSets {
    /// The most probable first. Say `wants_all` if the caller sets no limit of its own: the listing
    /// then ends in an error once it is clear that it cannot finish.
    pub fn new(
        problem: &Problem,
        family: Family,
        wants_all: bool,
        control: &Control,
    ) -> Result<Self> {
        let cost = if family == Family::Cuts { Chance::down_cost } else { Chance::up_cost };
        Self::by_cost(
            problem,
            family,
            Costs::new(problem, cost),
            wants_all,
            &mut Meter::new(control),
        )
    }

    pub(crate) fn by_cost(
        problem: &Problem,
        family: Family,
        costs: Costs,
        wants_all: bool,
        meter: &mut Meter,
    ) -> Result<Self> {
        let (control, cost_unit) = (meter.control(), costs.per_unit);
        let candidates: Box<dyn Candidates> = match (family, problem.connectivity()) {
            (Family::Paths, _) => Box::new(BestFirst::new(
                PathTree::new(ArcGraph::within_hops(problem, control)?, costs),
                meter,
            )?),
            (Family::Cuts, Some(connectivity)) => Box::new(BestFirst::new(
                CutSolver::new(Arc::new(CutTree::new(connectivity, costs))),
                meter,
            )?),
            (Family::Cuts, None) => {
                let finder = Finder::new(
                    ArcGraph::within_hops(problem, control)?,
                    Costs::new(problem, |_| 1.0),
                );
                Box::new(BestFirst::new(HopCuts { finder, costs }, meter)?)
            }
        };
        Ok(Self {
            candidates,
            minimality: Minimality::new(problem, family),
            listed: FxHashSet::default(),
            listed_bytes: 0,
            cost_unit,
            work_left: if wants_all { WORK_BEFORE_SIZING } else { f64::INFINITY },
        })
    }

    /// The next set, in ascending order of component, or `None` after the last.
    pub fn next_set(&mut self, control: &Control) -> Result<Option<Vec<ComponentId>>> {
        control.check()?;
        self.next_costing(i64::MAX, &mut Meter::new(control))
    }

    /// The next set, unless it costs more than `most`.
    pub(crate) fn next_costing(
        &mut self,
        most: i64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<ComponentId>>> {
        while self.least_cost().is_some_and(|cost| cost <= most) {
            if let Some(set) = self.step(meter)? {
                return Ok(Some(set));
            }
        }
        Ok(None)
    }

    /// No other set is minimal beside the empty one, however many the search still holds.
    fn least_cost(&self) -> Option<i64> {
        self.candidates.least_cost().filter(|_| !self.listed.contains(&Vec::new()))
    }

    /// No set that is still to come is likelier. `None` after the last.
    pub(super) fn ceiling(&self) -> Option<f64> {
        self.least_cost().map(|cost| (-(cost as f64) * self.cost_unit).exp())
    }

    /// Expands one node of the search, and returns the next set if that was it.
    pub(super) fn step(&mut self, meter: &mut Meter) -> Result<Option<Vec<ComponentId>>> {
        if self.work_left < 0.0 {
            if self.candidates.is_hopeless(meter)? {
                return Err(Error::TooLarge("there are far too many to list them all".into()));
            }
            self.work_left = f64::INFINITY;
        }
        let began = meter.spent();
        let found = self.candidates.step(meter)?.map(|set| self.admit(set, meter)).transpose()?;
        self.work_left -= meter.spent() - began;
        Ok(found.flatten())
    }

    fn admit(
        &mut self,
        mut set: Vec<ComponentId>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<ComponentId>>> {
        set.sort_unstable();
        set.dedup();
        if self.listed.contains(&set) || !self.minimality.holds(&set, meter)? {
            return Ok(None);
        }
        self.listed_bytes += 64 + size_of_val(&set[..]);
        meter.control().reserve(2 * self.listed_bytes)?;
        self.listed.insert(set.clone());
        Ok(Some(set))
    }

    /// Every minimal set of a family, or an error past `most` of them.
    pub(crate) fn all(
        problem: &Problem,
        family: Family,
        most: usize,
        control: &Control,
    ) -> Result<Vec<Vec<ComponentId>>> {
        let (mut ranked, mut sets) = (Self::new(problem, family, true, control)?, Vec::new());
        while let Some(set) = ranked.next_set(control)? {
            if sets.len() == most {
                let name = if family == Family::Cuts { "cuts" } else { "paths" };
                return Err(Error::TooLarge(format!(
                    "the network has more than {most} minimal {name}"
                )));
            }
            sets.push(set);
        }
        Ok(sets)
    }
}
