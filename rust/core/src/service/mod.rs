//! What a state of the network costs, and the forms in which the methods take that.

mod arcs;
mod case;
mod connection;
mod connectivity;
mod criterion;
mod interface;
mod problem;

pub(crate) use arcs::{ArcGraph, ArcId, Costs, Vertex, VertexSet, Way};
pub use case::Case;
pub(crate) use case::VARIABLE;
pub(crate) use connection::Connection;
pub(crate) use connectivity::Connectivity;
pub use criterion::{Criterion, Routes};
pub(crate) use interface::{Ceilings, Criteria, Judge, JudgeCost, Loss, Monotone, Service};
pub use problem::Problem;
