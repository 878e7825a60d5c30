//! The order in which an exact sweep meets the edges, which decides its cost.

mod annealing;
mod beam;
mod elimination;
mod route;
mod search;
mod trees;

pub(crate) use annealing::{Costs, MOST_INSIDE};
pub(crate) use route::{Item, Route};
pub(crate) use search::{Branching, Goal, find_route};
