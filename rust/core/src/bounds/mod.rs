//! Limits on the probability that hold for certain.

mod barlow_proschan;
mod packing;
mod truncated;

pub(crate) use barlow_proschan::barlow_proschan;
pub(crate) use packing::{cheap_bounds, from_cuts, ushakov_litvak};
pub(crate) use truncated::{Truncated, sweep_orders};
