//! A route through a problem, with its predicted cost.

use super::folds::{Pruned, Record, Recorder, Sweep, Thinned};
use super::forecast::Forecast;
use super::spec::Fold;
use super::specs::{Distances, Partitions};
use super::widths::max_width;
use crate::model::{Bounds, Chance, ComponentId};
use crate::run::{Control, Meter};
use crate::service::Problem;
use crate::topology::ordering::{Goal, Route, find_route};
use crate::{Error, Result};

/// With terminals sparser than this, where they lie matters, and the sweep tries to start at one.
const NODES_PER_TERMINAL: usize = 4;
/// One word for the state, and one for its mass.
const LEAST_STATE_BYTES: f64 = 16.0;

pub(crate) struct Plan<'a> {
    problem: &'a Problem,
    route: Route,
    forecast: Forecast,
}

impl<'a> Plan<'a> {
    /// Searches for a cheap route, harder the more the sweep will cost. `may_branch` allows a tree.
    pub fn search(
        problem: &'a Problem,
        may_branch: bool,
        budget: f64,
        meter: &mut Meter,
    ) -> Result<Self> {
        let criterion = &problem.criterion;
        let starts = [criterion.sources[0], criterion.terminals[criterion.terminals.len() - 1]];
        let is_local = criterion.terminals.len() * NODES_PER_TERMINAL < problem.graph.node_count;
        let node_chances = &problem.chances[problem.graph.edges.len()..];
        let goal = Goal {
            starts: if is_local { &starts } else { &[] },
            max_width: max_width(problem),
            // Two legs would have to agree on the state of a failing node that they share.
            branching: may_branch
                && problem.is_plain_connectivity()
                && node_chances.iter().all(|chance| chance.never_fails()),
            budget,
            cost: &|route| Forecast::of(problem, route).work,
        };
        meter.control().report("ordering", 0.0);
        let (route, _) =
            find_route(&problem.graph, &goal, meter)?.ok_or_else(|| too_wide(problem))?;
        Self::along(problem, route)
    }

    pub fn along(problem: &'a Problem, route: Route) -> Result<Self> {
        if problem.criterion.max_hops().is_some_and(|hops| hops > Distances::MAX_HOPS) {
            let limit = Distances::MAX_HOPS;
            return Err(Error::TooLarge(format!(
                "the exact method takes a max_hops of {limit} at most"
            )));
        }
        let forecast = Forecast::of(problem, &route);
        if forecast.width > max_width(problem) {
            return Err(too_wide(problem));
        }
        Ok(Self { problem, route, forecast })
    }

    pub fn route(&self) -> &Route {
        &self.route
    }

    /// Fails if even the optimistic forecast is past the budget or the memory limit.
    pub fn refuse_beyond(&self, budget: f64, control: &Control) -> Result<()> {
        let Forecast { work, peak_states, width, .. } = self.forecast;
        let limit = if work > budget {
            "time"
        } else if control.reserve((peak_states * LEAST_STATE_BYTES) as usize).is_err() {
            "memory"
        } else {
            return Ok(());
        };
        Err(Error::TooLarge(format!(
            "the best order found has a frontier of {width} nodes and about {peak_states:.0e} \
             states, past the {limit} limit"
        )))
    }

    /// Sweeps leg by leg, and lowers `budget` by the work done.
    pub fn probability(&self, budget: &mut f64, control: &Control) -> Result<Chance> {
        let chance = if self.problem.is_plain_connectivity() {
            Partitions::solve(self.problem, &self.route, &self.forecast, budget, control)?
        } else {
            self.program().fold(Sweep { budget, control })?
        };
        Ok(chance.normalized())
    }

    /// The transitions along a route that is a path.
    pub fn program(&self) -> Program {
        if self.problem.is_plain_connectivity() {
            Program(Transitions::Partitions(Partitions::along_path(
                self.problem,
                &self.route,
                &self.forecast,
            )))
        } else {
            Program(Transitions::Distances(Distances::new(
                self.problem,
                &self.route,
                &self.forecast,
            )))
        }
    }
}

/// The transitions of a whole problem, ready for any fold.
pub(crate) struct Program(Transitions);

enum Transitions {
    Partitions(Partitions),
    Distances(Distances),
}

impl Program {
    fn fold<F: Fold>(&self, fold: F) -> F::Output {
        match &self.0 {
            Transitions::Partitions(partitions) => partitions.fold(fold),
            Transitions::Distances(distances) => fold.over(distances),
        }
    }

    /// Appends to `diagram`, renaming components by `origin`.
    pub fn record(
        &self,
        diagram: &mut dyn Recorder,
        origin: &[Option<ComponentId>],
        budget: f64,
        meter: &mut Meter,
    ) -> Result<()> {
        self.fold(Record { diagram, origin, budget, meter })
    }

    /// Certain bounds, from a sweep that keeps `population` states.
    pub fn sweep_pruned(&self, population: usize, meter: &mut Meter) -> Result<Bounds> {
        self.fold(Pruned { population, meter })
    }

    /// The mass that reaches each verdict when `thin` changes the masses of every layer with more
    /// than `population` states. States that it sets to zero are dropped.
    pub fn sweep_thinned(
        &self,
        population: usize,
        thin: &mut dyn FnMut(&mut [f64]),
        meter: &mut Meter,
    ) -> Result<Chance> {
        self.fold(Thinned { population, thin, meter })
    }
}

fn too_wide(problem: &Problem) -> Error {
    let limit = max_width(problem);
    Error::TooLarge(format!("every order found has a frontier of more than {limit} nodes"))
}
