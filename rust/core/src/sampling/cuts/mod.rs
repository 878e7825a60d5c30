//! Karp and Luby's estimator over ranked cuts (Booker 2010, III.D).
//!
//! Each failed state is charged to one cut: the one nearest the sources that cuts off the first
//! lost terminal. The unreliability is then the sum over all cuts of the cut's probability times
//! the chance that, having failed, it is the one charged. The likeliest cuts are listed, and the
//! others are reached by random descents of the tree, so nothing is left out.

mod descent;
mod draws;
mod forced;
mod independent;
mod listing;
mod spread;
mod survey;

pub(super) use forced::{CutScratch, ForcedCuts};
pub(super) use independent::Cuts;
pub(super) use listing::CutList;
pub(super) use spread::SpreadCuts;
pub(super) use survey::cuts_that_matter;
pub(crate) use survey::{listed_bounds, listed_bounds_of};
