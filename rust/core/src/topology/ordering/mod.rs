//! The order in which an exact sweep meets the edges, which decides its cost.

mod beam;
mod elimination;
mod route;
mod search;

pub(crate) use route::{Item, Route};
pub(crate) use search::{Branching, Goal, find_route};
