//! How much each component matters, and how often the network goes down.

use super::family::{exactly, sample};
use super::{Answer, Method, Request, independent_reliability};
use crate::exact::diagram::Diagram;
use crate::model::{Bounds, Chance, Impact};
use crate::reduce::{Pruned, prune};
use crate::run::{Control, Meter};
use crate::sampling::{
    CutImportance, GainReader, ImportanceSampler, Repairs, Sequences, TurnipGradient, Xor,
    assumes_independence, known_probability, length,
};
use crate::service::Case;
use crate::{Error, Result};

/// Above this, direct sampling sees both outcomes often enough.
const COMMON: f64 = 2e-3;
/// The error of the run that chooses the sampler and checks it, and the gap that is too wide.
const PILOT_ERROR: f64 = 0.03;
const STRAYING: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct Importance {
    pub network: Answer,
    /// By component and then by group.
    pub impacts: Vec<Impact>,
    /// Each with its standard error. Recoveries are sampled only.
    pub outage_rate: (f64, f64),
    pub recoveries: Vec<(f64, f64)>,
}

/// Finds the impact of the groups, and of the components that are uncertain or `is_variable`.
pub fn importance(
    case: &Case,
    is_variable: &[bool],
    repairs: &Repairs,
    request: &Request,
    control: &Control,
) -> Result<Importance> {
    known_probability(&case.signals)?;
    let method = if case.has_signals() && request.method == Method::Auto {
        Method::Sampling
    } else {
        request.method
    };
    let solve = |budget, control: &Control| {
        let meter = &mut Meter::new(control);
        Diagram::of_events(case, is_variable, budget, meter)?.impacts(&case.events, budget, meter)
    };
    let Some((chance, mut impacts)) = exactly(method, control, solve)? else {
        return sampled(case, is_variable, repairs, request, control);
    };
    impacts.truncate(case.groups().end);
    let mut network = Answer::exact(chance, "frontier");
    if impacts.iter().any(|impact| impact.std_error > 0.0) {
        network.warnings.push(
            "the limits left the smallest values with rounding errors: see their std_error".into(),
        );
    }
    let rate = impacts.iter().zip(&repairs.rates).map(|(impact, rate)| impact.gain * rate).sum();
    Ok(Importance { network, impacts, outage_rate: (rate, 0.0), recoveries: Vec::new() })
}

/// A sampler that suits the problem, and a second opinion on the network's chance.
pub(super) fn suited_method(
    case: &Case,
    request: &Request,
    control: &Control,
) -> Result<(Method, Option<Answer>)> {
    let (problem, direct) = (&case.marginal, Method::Bitstream(Sequences::Independent));
    if !case.is_independent() || problem.criterion.max_hops().is_some() {
        return Ok((direct, None));
    }
    let pilot = Request {
        method: Method::Sampling,
        rel_error: request.rel_error.max(PILOT_ERROR),
        samples: None,
        seed: !request.seed,
        ..request.clone()
    };
    let answer = independent_reliability(problem, &pilot, &control.for_share(0.3))?;
    let method = match answer.method {
        _ if answer.chance.smaller() > COMMON || answer.chance.smaller() == 0.0 => direct,
        "cuts" => Method::Cuts,
        "bitstream" if answer.chance.down < 0.5 => Method::Cuts,
        _ if problem.is_plain_connectivity() => Method::Turnip,
        _ if answer.chance.down < 0.5 => Method::Cuts,
        _ => direct,
    };
    Ok((method, Some(answer)))
}

fn sampled(
    case: &Case,
    is_variable: &[bool],
    repairs: &Repairs,
    request: &Request,
    control: &Control,
) -> Result<Importance> {
    let (method, pilot) = match request.method {
        Method::Auto | Method::Sampling => suited_method(case, request, control)?,
        named => (named, None),
    };
    let reader = GainReader { events: &case.events, repairs };
    let mut request = request.clone();
    let (name, sampler): (_, Box<dyn ImportanceSampler>) = match (method, prune(&case.marginal)) {
        (Method::Cuts | Method::Turnip, _) if !case.is_independent() => {
            return Err(assumes_independence(if method == Method::Cuts {
                "cuts"
            } else {
                "turnip"
            }));
        }
        (Method::Cuts, Pruned::Open(part)) => {
            ("cuts", Box::new(CutImportance::new(&part, reader, request.vectors, control)?))
        }
        (Method::Turnip, Pruned::Open(part)) => {
            ("turnip", Box::new(TurnipGradient::new(part, reader, request.vectors)?))
        }
        (Method::Cuts | Method::Turnip | Method::Bitstream(Sequences::Independent), outcome) => {
            // A certain outcome has no relative error to aim at.
            if matches!(outcome, Pruned::Certain(_)) {
                request.samples = Some(super::family::samples_for_distribution(&request));
            }
            (
                "bitstream",
                Box::new(Xor::new(
                    case,
                    is_variable,
                    repairs,
                    request.vectors,
                    &mut Meter::new(control),
                )?),
            )
        }
        _ => {
            return Err(Error::Input(
                "this method gives no importance: use \"auto\", \"frontier\", \
             \"bitstream\", \"cuts\" or \"turnip\""
                    .into(),
            ));
        }
    };
    let (tally, mut warnings) = sample(&*sampler, request.samples, &request, control)?;
    let estimate = sampler.network(&tally);
    if !estimate.meets(request.rel_error) {
        warnings.extend(estimate.doubt.clone());
    }
    if let Some(pilot) = &pilot {
        let side = |chance: Chance| if pilot.chance.down < 0.5 { chance.down } else { chance.up };
        let gap = (side(pilot.chance) - side(estimate.chance)).abs();
        if !pilot.converged {
            warnings.push("no second estimate could confirm the unreliability".into());
        } else if gap
            > STRAYING * length([pilot.std_error, estimate.std_error])
                + 1e-9 * pilot.chance.smaller()
        {
            warnings.push(format!(
                "{} finds an unreliability of {:.3e} instead",
                pilot.method, pilot.chance.down
            ));
        }
    }
    let network = Answer {
        chance: estimate.chance,
        exact: false,
        std_error: estimate.std_error,
        law: Some(estimate.law),
        bounds: pilot.map_or(Bounds::NONE, |pilot| pilot.bounds),
        method: name,
        samples: tally.samples,
        converged: warnings.is_empty(),
        warnings,
        checkpoint: None,
    };
    let reader = sampler.reader();
    Ok(Importance {
        network,
        impacts: sampler.impacts(&tally),
        outage_rate: reader.outage_rate(&tally),
        recoveries: reader.recoveries(&tally),
    })
}
