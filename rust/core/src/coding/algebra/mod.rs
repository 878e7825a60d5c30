//! Finite fields, and linear algebra on vectors of coefficients.

mod duals;
mod echelon;
mod extension;
mod field;

pub(super) use duals::{Duals, combination_for_all};
pub(super) use echelon::{Echelon, reaches_rank};
pub(super) use extension::Extension;
pub use field::{Element, Field};

/// A linear combination: numbered inputs, each with its coefficient.
pub type Terms = Vec<(usize, Element)>;

/// The entries that are not zero.
pub(super) fn terms_of(vector: impl IntoIterator<Item = Element>) -> Terms {
    vector.into_iter().enumerate().filter(|&(_, value)| value != 0).collect()
}
