//! Prepares samplers, chooses among them, and keeps what can be held against an estimate.

mod correlated;
mod evidence;
mod race;
mod recipe;
mod trial;
mod tuning;

pub(crate) use correlated::{assumes_independence, choose_correlated};
pub(crate) use evidence::Evidence;
pub(crate) use race::choose;
pub(crate) use recipe::Recipe;

use trial::Trial;

use super::{Sampler, Sequences, Streams, Target};
use crate::Result;
use crate::bits::VectorPath;
use crate::model::{Bounds, Correlated, Problem};
use crate::run::Control;

/// What is to be estimated, and how well. The problem is pruned, and its outcome is uncertain.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub problem: &'a Problem,
    /// If components fail together. The problem then holds only their marginal chances.
    pub model: Option<&'a Correlated>,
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
    pub evidence: Evidence,
}

/// Whether the network is up less than about once in a hundred, by `bounds` or by a quick look.
pub(crate) fn survival_is_rare(brief: &Brief, bounds: Bounds) -> Result<bool> {
    const RARE: f64 = 0.01;
    if bounds.worst.up >= RARE || bounds.best.up < RARE {
        return Ok(bounds.best.up < RARE);
    }
    let mut look = Trial::new(Recipe::Bitstream(Sequences::Independent).prepare(brief)?, 0, brief);
    look.extend(f64::INFINITY, Some(512), brief)?;
    Ok(look.estimate().is_some_and(|estimate| estimate.chance.up < RARE))
}
