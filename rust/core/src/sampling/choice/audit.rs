//! Lets splitting check the designs of cuts.
//!
//! Splitting needs thousands of runs to the goal for a good estimate, but each run arrives at a
//! failure that no list has told it of. If the designs would often draw nearly all of those, then
//! they miss little that splitting can find.

use std::sync::Arc;

use super::checks::Witness;
use super::recipe::prepare_splitting;
use super::trial::Trial;
use super::{Choice, CrossChecks, Job, Recipe};
use crate::Result;
use crate::run::Meter;
use crate::sampling::Move;
use crate::sampling::correlated::Aiming;
use crate::service::Case;

const SPLITTING: (u32, Move) = (2, Move::Fastest);
/// A failure counts as missed if one draw of it would be over this share of a run to 1%.
const HEAVIEST: f64 = 0.01;
const USUAL_ERROR: f64 = 0.01;
/// So many runs all avoid failures that hold a third of the probability once in 17,000 times.
const ARRIVALS: u64 = 24;
/// The share of what splitting finds that may be missed, by weight and by the count of its runs.
const MOST_MISSED: [f64; 2] = [0.02, 0.1];
const FIRST_WORK: f64 = 1e6;
const GROWTH: f64 = 1.3;

/// A trial of splitting, which marks the failures that the trial of some designs would seldom draw.
pub(super) fn start_splitting(
    case: &Case,
    designs: Option<(&Trial, Arc<Aiming>)>,
    budget: f64,
    job: &Job,
) -> Result<Trial> {
    let meter = &mut Meter::with_budget(job.control, budget);
    let mut sampler = prepare_splitting(case, SPLITTING, job, meter)?;
    if let Some((trial, aiming)) = designs
        && let Some(estimate) = trial.estimate()
    {
        let excess = (estimate.rel_error() / USUAL_ERROR).powi(2);
        let samples = (trial.run.tally.samples as f64 * excess).max(USUAL_ERROR.powi(-2));
        let heaviest = HEAVIEST * samples * estimate.chance.down;
        sampler = sampler.marking(Box::new(move |field, point, meter| {
            let (has_struck, signal) =
                (|event| field.has_struck(point, event), |own| field.signal(point, own));
            Ok(aiming.weight_of(has_struck, signal, meter)? > heaviest)
        }));
    }
    let recipe = Recipe::Splitting { factor: SPLITTING.0, kind: SPLITTING.1 };
    let choice = Choice { sampler: Box::new(sampler), recipe, checks: CrossChecks::default() };
    Ok(Trial::new(choice, 2, job))
}

/// The estimate of the designs as splitting's own, if it finds them to miss little.
pub(super) fn audit_by(
    splitting: &mut Trial,
    designs: &Trial,
    most: f64,
    job: &Job,
) -> Result<Option<Witness>> {
    while splitting.run.tally.series[0].positive < ARRIVALS {
        let done = splitting.run.tally.work;
        splitting.extend((GROWTH * done).max(FIRST_WORK).min(most), None, job)?;
        if splitting.run.tally.work == done {
            return Ok(None);
        }
    }
    let [all, missed] = splitting.run.tally.series;
    let is_little = missed.mean <= MOST_MISSED[0] * all.mean
        && missed.positive as f64 <= MOST_MISSED[1] * all.positive as f64;
    let method = splitting.choice.recipe.name().into();
    Ok(Witness::of(designs).filter(|_| is_little).map(|own| Witness { method, ..own }))
}
