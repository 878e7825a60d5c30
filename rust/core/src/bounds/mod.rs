//! Limits on the probability that hold for certain.

mod barlow_proschan;
mod dependent;
mod packing;
mod truncated;

pub(crate) use barlow_proschan::barlow_proschan;
pub(crate) use dependent::{dependent_bounds, from_dependent_cuts, union_of_cuts};
pub(crate) use packing::{cheap_bounds, cheap_budget, from_cuts, ushakov_litvak};
pub(crate) use truncated::{Truncated, sweep_orders};
