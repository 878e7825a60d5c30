//! Samplers of the order in which components fail (Gertsbakh and Shpungin 2012).

mod construction;
mod importance;
mod lifetimes;
mod spectrum;
mod strata;

pub(crate) use importance::ImportanceSpectrum;
pub use lifetimes::LifetimeTables;
pub(crate) use lifetimes::Lifetimes;
pub(crate) use spectrum::Spectrum;
pub use strata::Strata;
