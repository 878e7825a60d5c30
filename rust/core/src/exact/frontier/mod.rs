//! The frontier method: sweep over the components, merging histories that have the same future.
//!
//! A [`spec::Spec`] gives a start state and a transition, [`builder`] turns one layer of states
//! into the next, and each of the [`folds`] carries something along.
//!
//! Files depend one way: `spec`, `walk` and `widths`; `table`, `builder`, `pace` and `forecast`;
//! `folds`; `specs`; `plan`.

mod builder;
mod folds;
mod forecast;
mod pace;
mod plan;
mod spec;
mod specs;
mod table;
mod walk;
mod widths;

pub(crate) use folds::{Decision, Recorder};
pub(crate) use plan::{Plan, Program};
pub(crate) use table::{DOWN, UP};

use crate::Result;
use crate::model::Chance;
use crate::run::Meter;
use crate::service::Problem;

/// The exact answer for one reduced part. `budget` is the work that it may take, and is lowered by
/// what it took.
pub(crate) fn solve_part(part: &Problem, budget: &mut f64, meter: &mut Meter) -> Result<Chance> {
    let plan = Plan::search(part, true, *budget, meter)?;
    plan.refuse_beyond(*budget, meter.control())?;
    plan.probability(budget, meter.control())
}
