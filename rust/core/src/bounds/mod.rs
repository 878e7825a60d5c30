//! Limits on the probability that hold for certain.

mod barlow_proschan;
mod cover;
mod dependent;
mod packing;
mod tightening;
mod truncated;

pub(crate) use barlow_proschan::barlow_proschan;
pub(crate) use cover::{Chain, Cover};
pub(crate) use dependent::{dependent_bounds, from_dependent_cuts, union_of_cuts};
pub(crate) use packing::{cheap_bounds, cheap_budget, from_cuts, ushakov_litvak};
pub(crate) use tightening::Tightening;
pub(crate) use truncated::{Truncated, sweep_orders};
