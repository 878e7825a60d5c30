//! Certain bounds on the unreliability, and the Burtin-Pittel approximation.

use crate::bounds::{Truncated, barlow_proschan, ushakov_litvak};
use crate::error::within_limits;
use crate::exact::{Labelling, auto_budget, solve_what_fits};
use crate::model::Bounds;
use crate::reduce::{Reduced, reduce};
use crate::run::{Control, Meter};
use crate::service::{Costs, Problem};
use crate::sets::{Family, RankedSets};
use crate::{Error, Result};

const FIRST_ROUND_WORK: f64 = 1e7;
/// Bounds whose ratio is this close to one are not worth more time.
const TIGHT: f64 = 1e-9;
/// Nor are those that three rounds in a row narrowed by less than this share.
const STALLED: f64 = 0.01;
const MAX_SMALLEST_CUTS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundMethod {
    /// The tightest that the time limit allows.
    Auto,
    BarlowProschan,
    UshakovLitvak,
    DisjointProducts,
    Frontier,
}

/// Limits between which the true chance lies. Methods that improve with time stop at the time
/// limit, or once they have stopped improving.
pub fn bounds(problem: &Problem, method: BoundMethod, control: &Control) -> Result<Bounds> {
    let advice = "Use method=\"auto\"";
    match method {
        BoundMethod::BarlowProschan => barlow_proschan(problem, control)
            .map_err(|error| error.explained("no Barlow-Proschan bounds", advice)),
        BoundMethod::UshakovLitvak => {
            ushakov_litvak(problem, control.work_in(0.5).min(2e9), control)
        }
        _ => by_parts(problem, method, control)
            .map_err(|error| error.explained("no frontier bounds", advice)),
    }
}

fn by_parts(problem: &Problem, method: BoundMethod, control: &Control) -> Result<Bounds> {
    let mut reduced = reduce(problem, &mut Meter::new(&control.untimed()))?;
    if method == BoundMethod::Auto {
        reduced = solve_what_fits(reduced, auto_budget(control), &control.for_share(0.6))?;
    }
    let Reduced { settled, parts } = reduced;
    let mut total = Bounds::exactly(settled);
    for (done, part) in parts.iter().enumerate() {
        total = total.and(tighten(
            part,
            method,
            &control.for_share(1.0 / (parts.len() - done) as f64),
        )?);
    }
    Ok(total.rounded_outwards(problem.chances.len()))
}

/// Gives each method four times more work in each round.
fn tighten(part: &Problem, method: BoundMethod, control: &Control) -> Result<Bounds> {
    let mut bounds = Bounds::NONE;
    let mut truncated = match method {
        BoundMethod::DisjointProducts => None,
        _ => match Truncated::new(part, &mut Meter::new(&control.for_share(0.5))) {
            Err(error @ Error::TooLarge(_)) if method == BoundMethod::Frontier => {
                return Err(error);
            }
            outcome => within_limits(outcome)?,
        },
    };
    let mut labellings = Vec::new();
    if method != BoundMethod::Frontier {
        for family in [Family::Paths, Family::Cuts] {
            labellings.extend(within_limits(Labelling::new(part, family, false, control))?);
        }
    }
    if method == BoundMethod::Auto {
        bounds = ushakov_litvak(part, control.work_in(0.1).min(3e8), &control.for_share(0.3))?;
        let listed = barlow_proschan(part, &control.for_share(0.05).for_at_most(0.2));
        bounds = bounds.within(within_limits(listed)?.unwrap_or(Bounds::NONE));
    }
    let (mut work, mut stalled_rounds) = (FIRST_ROUND_WORK, 0);
    while bounds.log_gap() > TIGHT && stalled_rounds < 3 && control.has_time()? {
        control.report("bounds", control.time_used());
        let before = bounds.log_gap();
        let meter = &mut Meter::new(control);
        while let Some(sweeps) =
            truncated.as_mut().filter(|_| meter.spent() < work && bounds.log_gap() > TIGHT)
        {
            match within_limits(sweeps.tighten(meter))? {
                Some(found) => bounds = bounds.within(found),
                None => truncated = None,
            }
        }
        // Beside a sweep, the labellings seldom lead, and get little.
        let share = if truncated.is_some() { work.min(2e8) / 4.0 } else { work };
        for labelling in &mut labellings {
            within_limits(
                labelling.advance_within(usize::MAX, &mut Meter::with_budget(control, share)),
            )?;
            bounds = bounds.within(labelling.bounds());
        }
        stalled_rounds =
            if bounds.log_gap() < before * (1.0 - STALLED) { 0 } else { stalled_rounds + 1 };
        work *= 4.0;
    }
    Ok(bounds)
}

/// An approximation for highly reliable networks, with no error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BurtinPittel {
    pub unreliability: f64,
    /// The size of the smallest cuts, and their number.
    pub cut_size: usize,
    pub cut_count: usize,
}

/// Gertsbakh and Shpungin, Eq. 4.4.6: only the cuts with the fewest components count.
pub fn burtin_pittel(problem: &Problem, control: &Control) -> Result<BurtinPittel> {
    let (costs, meter) = (Costs::new(problem, |_| 1.0), &mut Meter::new(control));
    let unit = costs.of_component.iter().copied().max().unwrap_or(1);
    let mut cuts = RankedSets::by_cost(problem, Family::Cuts, costs, false, meter)?;
    let (mut most, mut hazard, mut cut_size, mut cut_count) = (i64::MAX, 0.0, 0, 0);
    while let Some(cut) = cuts.next_costing(most, meter)? {
        (most, cut_size, cut_count) = (unit * cut.len() as i64, cut.len(), cut_count + 1);
        hazard += if cut.is_empty() {
            f64::INFINITY
        } else {
            cut.iter().map(|&c| problem.chances[c].up_cost()).product()
        };
        if cut_count > MAX_SMALLEST_CUTS {
            return Err(Error::TooLarge(format!(
                "there are more than {MAX_SMALLEST_CUTS} smallest cuts"
            )));
        }
    }
    Ok(BurtinPittel { unreliability: -f64::exp_m1(-hazard), cut_size, cut_count })
}
