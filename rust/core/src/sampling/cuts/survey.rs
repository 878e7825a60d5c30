//! What a short list of cuts can tell the other samplers.

use super::listing::{CutList, MOST_BURIED};
use crate::Result;
use crate::error::within_limits;
use crate::model::Bounds;
use crate::run::{Control, Meter};
use crate::service::{Case, Problem};

/// A list with this much work shows whether much is buried.
const LOOK_WORK: f64 = 1e7;

/// None if cuts cannot serve the criterion, or if finding the first takes more than `work`.
fn start(problem: &Problem, work: f64, control: &Control) -> Result<Option<CutList>> {
    let Some(connectivity) = problem.connectivity() else { return Ok(None) };
    within_limits(CutList::new(connectivity, &mut Meter::with_budget(control, work)))
}

/// What the cuts that `work` can list prove.
pub(crate) fn listed_bounds(problem: &Problem, work: f64, control: &Control) -> Result<Bounds> {
    let Some(mut listing) = start(problem, work, control)? else { return Ok(Bounds::NONE) };
    listing.grow(work, control)?;
    Ok(listing.bounds(problem))
}

/// The same for a discrete scenario.
pub(crate) fn listed_bounds_of(case: &Case, work: f64, control: &Control) -> Result<Bounds> {
    let first = || CutList::of_case(case, &mut Meter::with_budget(control, work));
    let listing = case.marginal.connectivity().map(|_| within_limits(first())).transpose()?;
    let Some(mut listing) = listing.flatten() else { return Ok(Bounds::NONE) };
    listing.grow(work, control)?;
    Ok(listing.bounds(&case.marginal))
}

/// How many of the likeliest cuts hold nearly all the weight: zero if a short look cannot tell, and
/// `usize::MAX` if more are buried than `work` can list.
pub(in crate::sampling) fn cuts_that_matter(
    problem: &Problem,
    work: f64,
    control: &Control,
) -> Result<usize> {
    let look = work.min(LOOK_WORK + 500.0 * problem.chances.len() as f64);
    let Some(mut listing) = start(problem, 20.0 * look, control)? else { return Ok(0) };
    listing.grow(look, control)?;
    if listing.had_much_buried {
        listing.grow(work, control)?;
    }
    if !listing.is_enough() {
        return Ok(if listing.had_much_buried { usize::MAX } else { 0 });
    }
    let mut allowance = MOST_BURIED * listing.listed_weight;
    let last_needed = listing.cuts.iter().rposition(|cut| {
        allowance -= listing.weight(cut.cost);
        allowance < 0.0
    });
    Ok(last_needed.map_or(0, |position| position + 1))
}
