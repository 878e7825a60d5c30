//! Bounds for what no narrow subnetwork covers: wide meshes that are crossed, and dense cores.

use crate::Result;
use crate::bounds::by_crossings;
use crate::error::within_limits;
use crate::exact::solve_what_fits;
use crate::model::Bounds;
use crate::reduce::{Merged, reduce, with_cores_merged};
use crate::run::{Control, Meter};
use crate::sampling::listed_bounds;
use crate::service::{Connectivity, Problem};

/// Merging may use up this share of the target error.
const SLACK_SHARE: f64 = 0.3;
/// An upper bound within this factor of the likeliest cuts is worth listing more cuts for.
const PROMISING: f64 = 1e3;
/// Listing starts with this share of the work.
const FIRST_LISTING: f64 = 0.1;

/// Narrows `known` by merging the dense cores, which may leave sections that are solved apart.
pub(super) fn by_merging(
    problem: Connectivity,
    mut known: Bounds,
    (rel_error, work): (f64, f64),
    control: &Control,
) -> Result<Bounds> {
    let Bounds { best, worst } = known;
    let [low, high] =
        if best.down < worst.up { [best.down, worst.down] } else { [worst.up, best.up] };
    // The lower bound may be far too low to let anything merge.
    for guess in [low, low.sqrt() * high.sqrt()] {
        let (allowed, meter) = (SLACK_SHARE * rel_error * guess, &mut Meter::new(control));
        let Some(Merged { problem, slack }) = with_cores_merged(problem, allowed, meter)? else {
            continue;
        };
        let rest = solve_what_fits(reduce(&problem, meter)?, work, control)?;
        let mut found = Bounds::exactly(rest.settled);
        for part in &rest.parts {
            found = found.and(of_mesh(part, Bounds::NONE, (rel_error, work), control)?);
        }
        found.worst.down = (found.worst.down + slack).min(1.0);
        found.worst.up = (found.worst.up - slack).max(0.0);
        known = known.within(found.rounded_outwards(problem.chances.len()));
        break;
    }
    Ok(known)
}

/// Narrows `known` from above by walks across the faces. If that helps, cuts narrow it from below.
pub(super) fn of_mesh(
    problem: &Problem,
    known: Bounds,
    (rel_error, work): (f64, f64),
    control: &Control,
) -> Result<Bounds> {
    let meter = &mut Meter::with_budget(control, work);
    let crossings = problem.connectivity().map(|own| within_limits(by_crossings(own, meter)));
    let Some(above) = crossings.transpose()?.flatten().filter(|own| own.worst.down < 1.0) else {
        return Ok(known);
    };
    let mut bounds = known.within(above);
    for share in [FIRST_LISTING, 1.0] {
        let has_hope = share < 1.0 || bounds.worst.down <= PROMISING * bounds.best.down;
        if above.worst.down <= known.worst.down && has_hope && !bounds.meet(rel_error) {
            bounds = bounds.within(listed_bounds(problem, share * work, control)?);
        }
    }
    Ok(bounds)
}
