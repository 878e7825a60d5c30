//! The traffic that a backbone loses (Booker 2010, chapter III).
//!
//! `plan` routes the demands, `states` orders the ways in which the network can be damaged,
//! `restoration` finds the loss in one of them, and `methods` choose which to look at.

mod answer;
mod methods;
mod plan;
mod request;
mod restoration;
mod scores;
mod states;

pub use answer::{Amount, Band, FailureState, Tail, TrafficLoss};
pub use plan::Route;
pub use request::{Capacity, Demand, Evolution, Method, Objective, Request, Routing, Traffic};
pub use restoration::{Program, Solver};

use crate::run::Control;
use crate::service::Case;
use crate::{Error, Result};

/// All that is needed to examine a state.
struct Backbone<'a> {
    case: &'a Case,
    plan: plan::Plan<'a>,
    events: states::Events,
    solved: restoration::Solved,
}

impl<'a> Backbone<'a> {
    fn new(case: &'a Case, plan: plan::Plan<'a>) -> Self {
        let events = states::Events::new(case, |component| plan.matters(component));
        Self { case, plan, events, solved: restoration::Solved::default() }
    }

    /// The loss is broken down by demand, and then by component.
    fn parts(&self) -> usize {
        self.plan.demands.len() + self.case.component_count()
    }

    fn worker_bytes(&self) -> usize {
        250 * self.parts()
    }

    /// The work of examining a state that is drawn at random. On a large network that is far more
    /// than for the likeliest states, in which hardly anything is down.
    fn average_state_work(&self) -> f64 {
        let plan = &self.plan;
        let failures: f64 = self.case.events.iter().map(|chance| chance.down).sum();
        let search = match plan.routing {
            Routing::Protected => 0,
            _ => self.case.marginal.graph.edges.len(),
        };
        let at_risk =
            plan.ceilings.iter().zip(&plan.demands).filter(|(ceiling, _)| **ceiling > 0.0);
        let broken: f64 = at_risk.map(|(ceiling, demand)| ceiling / demand.value()).sum();
        100.0 * failures + search as f64 * broken
    }

    /// The relative error that a sum over states may have.
    fn rounding(&self) -> f64 {
        1e-11 + f64::from(self.events.len()) * f64::EPSILON
    }
}

/// Finds the expected loss of traffic and what it is made of. The model's criterion is not used.
///
/// A run that is interrupted while it samples returns what it has, not converged.
///
/// ```
/// use netrel_core::traffic::{Demand, Method, Routing, Traffic, traffic_loss};
/// use netrel_core::{Control, Case, Criterion, Graph, Problem};
///
/// let triangle = Graph::undirected(3, [(0, 1), (1, 2), (0, 2)]);
/// let problem = Problem::uniform(triangle, Criterion::connecting(0..3), 0.1)?;
/// let model = Case::of_only_scenario(&problem.model(), problem.criterion())?;
/// let demands = [Demand { source: 0, target: 1, volume: 100.0, weight: 1.0 }];
/// let traffic = Traffic { demands: &demands, routing: Routing::Protected, node_disjoint: false };
/// let loss = traffic_loss(&model, traffic, &Method::Auto.into(), &Control::default())?;
/// assert!(loss.exact && (loss.expected.value - 1.9).abs() < 1e-12);
/// # Ok::<(), netrel_core::Error>(())
/// ```
pub fn traffic_loss(
    case: &Case,
    traffic: Traffic,
    request: &Request,
    control: &Control,
) -> Result<TrafficLoss> {
    if case.signals.row_count() > 0 {
        return Err(Error::Input(
            "traffic_loss takes independent failures and risk groups, but not Gaussian signals. \
             Use reliability for each demand."
                .into(),
        ));
    }
    let plan = plan::Plan::new(case, traffic, control).map_err(|error| {
        error.explained("cannot route the demands", "Raise the limit, or give fewer demands")
    })?;
    methods::answer(case, plan, request, control)
}
