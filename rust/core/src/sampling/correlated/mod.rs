//! Samplers for risk groups and Gaussian signals.

mod aimed;
mod design_points;
mod direct;
mod forcing;
mod integration;
mod listing;
mod simulation;

pub(super) use aimed::Aimed;
pub(super) use direct::Direct;
pub(super) use integration::Integration;
pub(crate) use integration::known_probability;
pub(super) use integration::require_drawable;
pub(crate) use simulation::{Draw, Simulation};
