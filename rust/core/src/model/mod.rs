//! The question: a graph, when it counts as up, and how its components fail.

mod arcs;
mod bounds;
mod chance;
mod correlated;
mod criterion;
mod impact;
mod problem;

pub(crate) use arcs::{ArcGraph, ArcId, Costs, Vertex, VertexSet, Way};
pub use bounds::Bounds;
pub use chance::Chance;
pub use correlated::{Correlated, Gaussian, RiskGroup};
pub(crate) use correlated::{EventId, Orthant, normal_cdf, normal_quantile};
pub use criterion::Criterion;
pub use impact::Impact;
pub(crate) use problem::fingerprint_of;
pub use problem::{ComponentId, Problem};
