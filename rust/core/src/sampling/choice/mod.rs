//! Prepares samplers, chooses among them, and keeps what can be held against an estimate.

mod evidence;
mod race;
mod recipe;
mod trial;
mod tuning;

pub(crate) use evidence::Evidence;
pub(crate) use race::choose;
pub(crate) use recipe::Recipe;

use super::{Sampler, Streams, Target};
use crate::bits::VectorPath;
use crate::model::Problem;
use crate::run::Control;

/// What is to be estimated, and how well. The problem is pruned, and its outcome is uncertain.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub problem: &'a Problem,
    pub target: Target,
    /// For the final run. Pilots take other families, so that choosing does not bias it.
    pub streams: Streams,
    pub vectors: VectorPath,
    pub control: &'a Control,
}

pub(crate) struct Choice {
    pub sampler: Box<dyn Sampler>,
    /// Gives the same sampler again.
    pub recipe: Recipe,
    pub evidence: Evidence,
}
