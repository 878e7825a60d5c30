//! Chooses a sampler where the cut tree cannot rank the failures: under signals, or groups that are
//! large or meet a hop limit.

use super::audit::{audit_by, start_splitting};
use super::checks::Witness;
use super::recipe::prepare_designs;
use super::trial::{Trial, WITNESS_ERROR};
use super::{Choice, CrossChecks, Job, Recipe};
use crate::bounds::by_holder;
use crate::error::within_limits;
use crate::model::Bounds;
use crate::run::Meter;
use crate::sampling::Sequences;
use crate::service::Case;
use crate::{Error, Result};

/// The pilots get this share of the time, and the longest of them this share of the limit's work.
const TIME_SHARE: f64 = 0.6;
const WORK_SHARE: f64 = 0.1;
const MOST_WORK: f64 = 2e10;
/// A first pilot that settles nothing is followed by one of this share of the longest.
const SECOND_PILOT: f64 = 0.05;
/// The first pilot of the cuts takes this many direct ones.
const CUTS_PILOT: f64 = 4.0;
const PILOT_WORK: f64 = 5e5;
/// A run this short is not worth looking for a better one.
const QUICK_WORK: f64 = 1e7;
/// Direct sampling is the witness if it takes less than this, and else splitting.
const DIRECT_WITNESS_WORK: f64 = 2e8;
/// The bound from Hölder's inequality gets this much work.
const BOUND_WORK: f64 = 3e7;

/// Direct sampling if that is quick, or else the cuts. Unless they are all listed, a second
/// method must confirm them. Splitting itself is the last resort, and needs the cuts to agree.
pub(super) fn choose_aimed(job: &Job, case: &Case, mut bounds: Bounds) -> Result<Choice> {
    let control = &job.control.for_share(TIME_SHARE);
    let job = &Job { control, ..*job };
    let predicted = |trial: &Option<Trial>| {
        let is_sound = |trial: &&Trial| {
            trial.estimate().is_some_and(|own| own.doubt.is_none()) || trial.can_do_with_few(job)
        };
        let sound = trial.as_ref().filter(is_sound);
        sound.map_or(f64::INFINITY, |trial| trial.predicted_work(job))
    };
    let extend = |trial: &mut Option<Trial>, work: f64| {
        trial.iter_mut().try_for_each(|trial| trial.extend(work, None, job))
    };

    let make_witness = |trial: &mut Option<Trial>, most: f64| {
        trial.iter_mut().try_for_each(|trial| trial.make_witness(most, job))
    };

    let mut direct = within_limits(
        Recipe::Bitstream(Sequences::Independent).prepare_within(job, &mut Meter::new(control)),
    )?
    .map(|choice| Trial::new(choice, 0, job));
    extend(&mut direct, PILOT_WORK)?;
    let row_work = direct.as_ref().map_or(PILOT_WORK, |trial| trial.run.tally.work);
    let is_poor = direct
        .as_ref()
        .and_then(Trial::estimate)
        .is_some_and(|estimate| estimate.chance.down > 0.5);
    let (mut cuts, mut aiming, mut splitting, mut audit) = (None, None, None, None);
    if predicted(&direct) > QUICK_WORK
        && !is_poor
        && let Some((choice, own)) = within_limits(prepare_designs(case, None, job))?
    {
        (cuts, aiming) = (Some(Trial::new(choice, 1, job)), Some(own));
        extend(&mut cuts, CUTS_PILOT * row_work)?;
    }
    let most = control.work_in(WORK_SHARE).min(MOST_WORK);
    if predicted(&cuts).min(predicted(&direct)).is_infinite() {
        extend(&mut cuts, most * SECOND_PILOT)?;
        extend(&mut direct, most * SECOND_PILOT)?;
    }
    let cuts_lead = predicted(&cuts) < predicted(&direct);
    let is_settled = if cuts_lead {
        cuts.as_ref().is_some_and(|trial| trial.choice.checks.is_exhaustive)
    } else {
        predicted(&direct) < 2.0 * most
    };
    if case.has_signals() && cuts.is_some() {
        bounds = bounds.within(by_holder(case, BOUND_WORK, control)?);
    }
    bounds = cuts.iter().fold(bounds, |all, trial| all.within(trial.choice.checks.bounds));
    if !is_settled {
        if cuts_lead {
            make_witness(&mut cuts, most * SECOND_PILOT)?;
        }
        let direct_witness = predicted(&direct) * (job.target.rel_error / WITNESS_ERROR).powi(2);
        if cuts_lead && direct_witness < DIRECT_WITNESS_WORK {
            make_witness(&mut direct, most)?;
        } else {
            let leader = cuts.as_ref().zip(aiming).filter(|_| cuts_lead);
            splitting = within_limits(start_splitting(case, leader.clone(), 2.0 * most, job))?;
            if let (Some((cuts, _)), Some(splitting)) = (leader, &mut splitting) {
                audit = audit_by(splitting, cuts, 2.0 * most, job)?;
            }
            if audit.is_none() {
                make_witness(&mut splitting, 2.0 * most)?;
                make_witness(&mut cuts, most * SECOND_PILOT)?;
            }
        }
    }

    const CUTS: usize = 1;
    let mut trials: Vec<_> =
        [direct, cuts, splitting].into_iter().map(|trial| (predicted(&trial), trial)).collect();
    let checks = |own: usize, trials: &[(f64, Option<Trial>)]| {
        let others = trials
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != own)
            .filter_map(|(_, (_, trial))| Witness::of(trial.as_ref()?));
        CrossChecks {
            bounds,
            was_chosen: true,
            needs_witness: trials[own]
                .1
                .as_ref()
                .is_some_and(|own| !own.choice.checks.is_exhaustive),
            witnesses: others.chain(audit.clone().filter(|_| own == CUTS)).collect(),
            ..CrossChecks::default()
        }
    };
    let rank = |own: usize| {
        let (predicted, trial) = &trials[own];
        let estimate = trial.as_ref()?.estimate()?;
        let stands =
            predicted.is_finite() && checks(own, &trials).objections("", &estimate).is_empty();
        Some(if stands { (0, *predicted) } else { (1, -estimate.promise()) })
    };
    let ranked = (0..trials.len()).filter_map(|own| Some((rank(own)?, own)));
    let winner = ranked
        .min_by(|a, b| a.0.0.cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)))
        .map_or(0, |(_, own)| own);
    let checks = checks(winner, &trials);
    let choice = trials.swap_remove(winner).1.ok_or(Error::TimeLimit)?.choice;
    Ok(Choice { checks, ..choice })
}
