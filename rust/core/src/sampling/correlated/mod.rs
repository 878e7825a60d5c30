//! Samplers for risk groups and Gaussian signals.

mod aimed;
mod aiming;
mod conditional;
mod design_points;
mod direct;
mod forcing;
mod hidden;
mod integration;
mod listing;
mod novelty;
mod simulation;

pub(super) use aimed::Aimed;
pub(crate) use aiming::Aiming;
pub(crate) use conditional::ConditionalSignals;
pub(super) use direct::Direct;
pub(super) use integration::Integration;
pub(crate) use integration::known_probability;
pub(crate) use integration::require_drawable;
pub(super) use listing::{Designs, Extent};
pub(crate) use simulation::{Draw, Simulation};
