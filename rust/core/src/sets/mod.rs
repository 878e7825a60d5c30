//! Minimal cuts and paths, most probable first.
//!
//! A set lists only components that can fail. Those that never fail, or never work, are part of
//! the background.

mod best_first;
mod cut_tree;
mod finder;
mod flow;
mod group_cuts;
mod hop_cuts;
mod minimality;
mod path_tree;
mod ranked;

pub(crate) use best_first::{BestFirst, Search};
pub(crate) use cut_tree::{Cut, CutNode, CutSolver, CutTree};
pub(crate) use finder::{Finder, Status};
pub(crate) use group_cuts::likeliest_cause;
pub use group_cuts::{GroupCut, GroupCuts};
pub use ranked::{Family, RankedSets};
