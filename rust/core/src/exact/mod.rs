//! Methods that give the probability itself.

mod enumeration;
pub(crate) mod frontier;

pub(crate) use enumeration::enumerate;

use crate::Result;
use crate::error::within_limits;
use crate::model::{Chance, Problem};
use crate::reduce::{Reduced, reduce};
use crate::run::{Control, Meter};

/// Reduces the problem and sweeps each part.
pub(crate) fn by_frontier(problem: &Problem, mut budget: f64, control: &Control) -> Result<Chance> {
    let meter = &mut Meter::new(control);
    let Reduced { mut settled, parts } = reduce(problem, meter)?;
    for part in &parts {
        settled = settled.and(frontier::solve_part(part, &mut budget, meter)?);
    }
    Ok(settled)
}

/// Solves the parts that fit the budget, smallest first, and returns the others.
pub(crate) fn solve_what_fits(
    reduced: Reduced,
    mut budget: f64,
    control: &Control,
) -> Result<Reduced> {
    let Reduced { mut settled, mut parts } = reduced;
    let meter = &mut Meter::new(control);
    parts.sort_by_key(|part| part.chances.len());
    let mut unsolved = Vec::new();
    for part in parts {
        let began = meter.spent();
        let is_worth_trying = budget > 0.0 && within_limits(control.check())?.is_some();
        let solved = if is_worth_trying {
            within_limits(frontier::solve_part(&part, &mut budget, meter))?
        } else {
            None
        };
        budget -= meter.spent() - began;
        match solved {
            Some(chance) => settled = settled.and(chance),
            None => unsolved.push(part),
        }
    }
    Ok(Reduced { settled, parts: unsolved })
}
