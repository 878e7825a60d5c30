//! Every node from a set of sources, or every pair of nodes, at once.

mod exactly;
mod sampled;
mod selectors;

use selectors::Selectors;

use super::{Method, Request};
use crate::error::within_limits;
use crate::exact::{AUTO_TIME_SHARE, auto_budget, full_budget};
use crate::model::Chance;
use crate::run::Control;
use crate::sampling::Sequences;
use crate::service::Problem;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origins {
    /// One row: from the criterion's sources.
    Sources,
    /// A row for each node.
    EveryNode,
}

/// The chance that each node is reached, row by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReachTable {
    pub chances: Vec<Chance>,
    /// Empty if exact.
    pub std_errors: Vec<f64>,
    pub samples: u64,
    pub warnings: Vec<String>,
}

/// Of the criterion, only the sources and the hop limit are used.
pub fn reach(
    problem: &Problem,
    origins: Origins,
    request: &Request,
    control: &Control,
) -> Result<ReachTable> {
    reserve_table(problem, origins, control).map_err(|error| {
        error.explained("no room for every pair", "Ask for the reach of a few sources")
    })?;
    let selectors = Selectors::new(problem, origins);
    let chances = match request.method {
        Method::Auto => within_limits(exactly::shared(
            &selectors,
            auto_budget(control),
            &control.for_share(AUTO_TIME_SHARE),
        ))?,
        Method::Exact | Method::Frontier => {
            let chances = exactly::shared(&selectors, full_budget(control), control);
            Some(chances.map_err(|error| {
                error.explained("no exact answer", "Raise the limit, or use method=\"auto\"")
            })?)
        }
        Method::Sampling | Method::Bitstream(Sequences::Independent) => None,
        _ => {
            return Err(Error::Input(
                "this method answers one question at a time: use \"auto\", \"frontier\" \
             or \"bitstream\""
                    .into(),
            ));
        }
    };
    match chances {
        Some(chances) => Ok(ReachTable { chances, ..ReachTable::default() }),
        None => sampled::sample(&selectors, request, control),
    }
}

/// The exact table of every pair, if it is within `budget`.
pub(super) fn every_pair(problem: &Problem, budget: f64, control: &Control) -> Result<Vec<Chance>> {
    reserve_table(problem, Origins::EveryNode, control)?;
    exactly::shared(&Selectors::new(problem, Origins::EveryNode), budget, control)
}

fn reserve_table(problem: &Problem, origins: Origins, control: &Control) -> Result<()> {
    let nodes = problem.graph.node_count;
    let rows = if origins == Origins::Sources { 1 } else { nodes };
    control.reserve((rows * 64).saturating_mul(nodes))
}
