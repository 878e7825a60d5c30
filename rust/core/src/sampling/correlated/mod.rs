//! Samplers for risk groups and Gaussian signals.

mod design_points;
mod direct;
mod drawing;
mod forcing;
mod integration;
mod listing;
mod mixture;

pub(super) use direct::Direct;
pub(super) use drawing::{Draw, Drawing};
pub(super) use integration::Integration;
pub(crate) use integration::known_probability;
pub(super) use integration::require_drawable;
pub(super) use mixture::Mixture;
