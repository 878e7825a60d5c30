//! An answer that says what it is.

use crate::model::{Bounds, Chance};
use crate::sampling::ErrorLaw;

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub chance: Chance,
    pub exact: bool,
    pub std_error: f64,
    /// `None` unless sampled.
    pub law: Option<ErrorLaw>,
    pub bounds: Bounds,
    pub method: &'static str,
    pub samples: u64,
    /// Whether the error bar can be relied on and the requested accuracy was reached.
    pub converged: bool,
    pub warnings: Vec<String>,
    /// Lets a sampled run be extended.
    pub checkpoint: Option<String>,
}

impl Answer {
    pub(crate) fn exact(chance: Chance, method: &'static str) -> Self {
        Self {
            chance,
            exact: true,
            std_error: 0.0,
            law: None,
            bounds: Bounds::exactly(chance),
            method,
            samples: 0,
            converged: true,
            warnings: Vec::new(),
            checkpoint: None,
        }
    }
}
