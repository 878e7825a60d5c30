//! The traffic that a backbone loses (Booker 2010, chapter III).
//!
//! `plan` routes the demands, `restoration` finds the loss in one state, and `backbone` makes a
//! service of the two.

mod backbone;
mod plan;
mod program;
mod request;
mod restoration;

use std::ops::Deref;

use backbone::Backbone;
use plan::Plan;
pub use plan::Route;
pub use program::{Program, Solver};
pub use request::{Capacity, Demand, Objective, Routing, Traffic};

use super::loss::service_loss;
pub use super::loss::{Method, Request};
use crate::Result;
use crate::model::FailureModel;
use crate::run::Control;
pub use crate::states::{Amount, Band, Evolution, FailureState, ServiceLoss, Tail};

/// Demands are in the caller's order. It reads as its loss.
#[derive(Clone, Debug, PartialEq)]
pub struct TrafficLoss {
    pub loss: ServiceLoss,
    pub routes: Vec<Route>,
}

impl Deref for TrafficLoss {
    type Target = ServiceLoss;

    fn deref(&self) -> &ServiceLoss {
        &self.loss
    }
}

/// Finds the expected loss of traffic and what it is made of.
///
/// A run that is interrupted while it samples returns what it has, not converged.
///
/// ```
/// use netrel_core::traffic::{Demand, Method, Routing, Traffic, traffic_loss};
/// use netrel_core::{Control, Criterion, Graph, Problem};
///
/// let triangle = Graph::undirected(3, [(0, 1), (1, 2), (0, 2)]);
/// let problem = Problem::uniform(triangle, Criterion::connecting(0..3), 0.1)?;
/// let demands = [Demand { source: 0, target: 1, volume: 100.0, weight: 1.0 }];
/// let traffic = Traffic { demands: &demands, routing: Routing::Protected, node_disjoint: false };
/// let loss = traffic_loss(&problem.model(), traffic, &Method::Auto.into(), &Control::default())?;
/// assert!(loss.exact && (loss.expected.value - 1.9).abs() < 1e-12);
/// # Ok::<(), netrel_core::Error>(())
/// ```
pub fn traffic_loss(
    model: &FailureModel,
    traffic: Traffic,
    request: &Request,
    control: &Control,
) -> Result<TrafficLoss> {
    let plan = Plan::new(model.graph(), traffic, control).map_err(|error| {
        error.explained("cannot route the demands", "Raise the limit, or give fewer demands")
    })?;
    let mut backbone = Backbone::new(plan);
    if let Method::Cuts(_) = request.method {
        backbone = backbone.without_limits();
    }
    let mut loss = service_loss(model, &backbone, request, control)?;
    let Plan { routes, positions, .. } = backbone.plan;
    loss.demands = in_given_order(loss.demands, &positions);
    Ok(TrafficLoss { loss, routes: in_given_order(routes, &positions) })
}

fn in_given_order<T: Clone + Default>(items: Vec<T>, positions: &[usize]) -> Vec<T> {
    let mut restored = vec![T::default(); items.len()];
    items.into_iter().zip(positions).for_each(|(item, &position)| restored[position] = item);
    restored
}
