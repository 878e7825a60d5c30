//! What a sampled answer keeps so that its run can go on.

use serde::{Deserialize, Serialize};

use crate::model::Chance;
use crate::reduce::{Reduced, join, reduce};
use crate::run::{Control, Meter};
use crate::sampling::{CrossChecks, Recipe, Run};
use crate::service::Problem;
use crate::{Error, Result};

/// Of the stored form. A sampler that is corrected gets a new recipe, and its old one is only read.
const VERSION: u32 = 1;

/// Which part of which question is being sampled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Scope {
    question: u64,
    /// The fingerprints of the reduced parts that are sampled, unless the whole problem is.
    parts: Option<Vec<u64>>,
    /// The rest, which is known exactly.
    pub settled: Chance,
}

impl Scope {
    pub fn whole(problem: &Problem) -> Self {
        Self::of_question(problem.fingerprint())
    }

    pub fn of_question(fingerprint: u64) -> Self {
        Self { question: fingerprint, parts: None, settled: Chance::UP }
    }

    pub fn is_for(&self, fingerprint: u64) -> bool {
        fingerprint == self.question
    }

    pub fn require_question(&self, fingerprint: u64) -> Result<()> {
        if self.is_for(fingerprint) { Ok(()) } else { Err(mismatch()) }
    }

    pub fn of_parts(problem: &Problem, rest: &Reduced) -> Self {
        let parts = Some(rest.parts.iter().map(Problem::fingerprint).collect());
        Self { parts, settled: rest.settled, ..Self::whole(problem) }
    }

    pub fn is_whole(&self) -> bool {
        self.parts.is_none()
    }

    /// Recovers the problem that was sampled.
    pub fn within(&self, problem: &Problem, control: &Control) -> Result<Problem> {
        self.require_question(problem.fingerprint())?;
        let Some(wanted) = &self.parts else { return Ok(problem.clone()) };
        let parts = reduce(problem, &mut Meter::new(&control.untimed()))?.parts;
        let known: rustc_hash::FxHashMap<_, _> =
            parts.iter().map(|part| (part.fingerprint(), part)).collect();
        let found =
            wanted.iter().map(|fingerprint| known.get(fingerprint).map(|&part| part.clone()));
        found.collect::<Option<_>>().map(join).ok_or_else(mismatch)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Checkpoint {
    version: u32,
    pub scope: Scope,
    pub recipe: Recipe,
    /// Stored under the name that version 1 gave it.
    #[serde(rename = "evidence")]
    pub checks: CrossChecks,
    pub seed: u64,
    pub run: Run,
}

impl Checkpoint {
    pub fn new(scope: Scope, recipe: Recipe, checks: CrossChecks, seed: u64) -> Self {
        Self { version: VERSION, scope, recipe, checks, seed, run: Run::default() }
    }

    pub fn to_text(&self) -> Option<String> {
        serde_json::to_string(self).ok()
    }

    pub fn from_text(text: &str) -> Result<Self> {
        let checkpoint = serde_json::from_str::<Self>(text)
            .ok()
            .filter(|checkpoint| checkpoint.version == VERSION);
        checkpoint.ok_or_else(|| {
            Error::Input("resume: that result is damaged, or was made by a newer netrel".into())
        })
    }
}

fn mismatch() -> Error {
    Error::Input("resume: that result is for another network or criterion".into())
}
