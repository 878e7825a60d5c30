//! How the caller wants the question answered.

use crate::run::VectorPath;
use crate::sampling::{Move, Recipe, Sequences};
use crate::sets::Family;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Method {
    /// Exact where that is affordable, sampled otherwise.
    #[default]
    Auto,
    /// The best exact method.
    Exact,
    /// The best sampler.
    Sampling,
    Frontier,
    Enumeration,
    Factoring,
    DisjointProducts(Family),
    InclusionExclusion,
    Bitstream(Sequences),
    Cuts,
    Turnip,
    Spectrum,
    /// Each state that passes a level is continued `factor` times.
    Splitting {
        factor: u32,
        kind: Move,
    },
    ResampledFrontier,
}

impl Method {
    /// The sampler that this names, if any.
    pub(super) fn recipe(self) -> Option<Recipe> {
        match self {
            Self::Bitstream(sequences) => Some(Recipe::Bitstream(sequences)),
            Self::Cuts => Some(Recipe::Cuts { expansions: None }),
            Self::Spectrum => Some(Recipe::Spectrum),
            Self::Turnip => Some(Recipe::Turnip),
            Self::Splitting { factor, kind } => Some(Recipe::Splitting { factor, kind }),
            Self::ResampledFrontier => Some(Recipe::ResampledFrontier { tuning: None }),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    pub method: Method,
    /// The target standard error, relative to the smaller of reliability and unreliability.
    pub rel_error: f64,
    /// Fixes the number of samples instead.
    pub samples: Option<u64>,
    pub seed: u64,
    pub vectors: VectorPath,
    /// The checkpoint of an earlier answer, whose run is continued with its method and seed.
    pub resume: Option<String>,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            rel_error: 0.01,
            samples: None,
            seed: 0,
            resume: None,
            vectors: VectorPath::best(),
        }
    }
}

impl From<Method> for Request {
    fn from(method: Method) -> Self {
        Self { method, ..Self::default() }
    }
}
