//! Prepares samplers, chooses among them, and keeps what can be held against an estimate.

mod checks;
mod correlated;
mod race;
mod recipe;
mod trial;
mod tuning;

pub(crate) use checks::CrossChecks;
pub(crate) use correlated::{assumes_independence, choose_correlated};
pub(crate) use race::choose;
pub(crate) use recipe::Recipe;

use trial::Trial;

use super::{Sampler, Sequences, Target};
use crate::Result;
use crate::model::Bounds;
use crate::run::{Control, Streams, VectorPath};
use crate::service::{Case, Problem};

/// What is to be estimated, and how well. The problem is pruned, and its outcome is uncertain.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub problem: &'a Problem,
    /// If components fail together. The problem then holds only their marginal chances.
    pub case: Option<&'a Case>,
    pub target: Target,
    /// For the final run. Pilots take other families, so that choosing does not bias it.
    pub streams: Streams,
    pub vectors: VectorPath,
    pub control: &'a Control,
}

pub(crate) struct Choice<'a> {
    pub sampler: Box<dyn Sampler + 'a>,
    /// Gives the same sampler again.
    pub recipe: Recipe,
    pub checks: CrossChecks,
}

/// Whether the network is up less than about once in a hundred, by `bounds` or by a quick look.
pub(crate) fn survival_is_rare(job: &Job, bounds: Bounds) -> Result<bool> {
    const RARE: f64 = 0.01;
    if bounds.worst.up >= RARE || bounds.best.up < RARE {
        return Ok(bounds.best.up < RARE);
    }
    let mut look = Trial::new(Recipe::Bitstream(Sequences::Independent).prepare(job)?, 0, job);
    look.extend(f64::INFINITY, Some(512), job)?;
    Ok(look.estimate().is_some_and(|estimate| estimate.chance.up < RARE))
}
