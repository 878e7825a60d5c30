//! Hurricane winds, and the calls that a damaged cellular network loses (Booker 2010).

mod calls;
mod wind;

pub use calls::{
    CallOptions, Cause, Damage, Design, DesignReport, Routing, Share, Traffic, UNLIMITED,
    simulate_calls,
};
pub use wind::{Eye, Map, Point, coast_distances, peak_gradient_winds};
