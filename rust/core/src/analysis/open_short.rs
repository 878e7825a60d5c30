//! Edges that fail in two ways, open or short (Gertsbakh and Shpungin 2012).

use crate::exact::diagram::{Diagram, Shape};
use crate::exact::{by_frontier, full_budget};
use crate::model::Chance;
use crate::run::{Control, Meter};
use crate::service::{Problem, VARIABLE};
use crate::{Error, Result};

/// A difference that is a smaller share of its terms has lost too many digits.
const SAFE_SHARE: f64 = 1e-3;

/// The probabilities of the network's three states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OpenShort {
    /// The criterion fails even through every edge that is not open.
    pub open: f64,
    /// It holds through the shorted edges alone.
    pub short: f64,
    pub working: f64,
}

/// Each edge is open, working or short with its `shares`. The problem's own probabilities are not
/// used: nodes are plain junctions.
pub fn open_short(problem: &Problem, shares: &[[f64; 3]], control: &Control) -> Result<OpenShort> {
    if shares.len() != problem.graph.edges.len() {
        return Err(Error::Input("each edge needs its three probabilities".into()));
    }
    let conducting = |chance: fn(&[f64; 3]) -> Chance| {
        let nodes = std::iter::repeat_n(Chance::UP, problem.graph.node_count);
        let chances = shares.iter().map(chance).chain(nodes).collect();
        Problem::new(problem.graph.clone(), problem.criterion.clone(), chances)
    };
    let budget = full_budget(control);
    let solve = || {
        let not_open = by_frontier(
            &conducting(|&[open, working, short]| Chance { down: open, up: working + short })?,
            budget,
            control,
        )?;
        let shorted = by_frontier(
            &conducting(|&[open, working, short]| Chance { down: open + working, up: short })?,
            budget,
            control,
        )?;
        let (whole, part) = if not_open.up < shorted.down {
            (not_open.up, shorted.up)
        } else {
            (shorted.down, not_open.down)
        };
        let working = if whole - part >= SAFE_SHARE * whole {
            whole - part
        } else {
            Diagram::compile(
                &conducting(|_| VARIABLE)?,
                Shape::Path,
                budget,
                &mut Meter::new(control),
            )?
            .probability_between(shares, control)?
        };
        Ok(OpenShort { open: not_open.down, short: shorted.up, working })
    };
    solve().map_err(|error: Error| {
        error.explained("no exact answer", "Raise the limit, or ask reliability for each mode")
    })
}
