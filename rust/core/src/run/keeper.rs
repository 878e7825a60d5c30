//! Someone outside who keeps a run: saving it as it goes, or having its blocks done elsewhere.
//!
//! A seed fixes a whole call, so another process can repeat the call up to the same run and hold
//! the very same sampler. Runs and tallies cross over as text.

use crate::Result;

/// What to do about one run.
#[derive(Default)]
pub struct Briefing {
    /// Where it had come to, and whether it ended there.
    pub saved: Option<(String, bool)>,
    /// Whether this call only does blocks of it, for another that leads.
    pub serves: bool,
    /// The work after which its blocks are to be fetched, if ever.
    pub fetches_after: Option<f64>,
}

/// The blocks that a run needs next.
#[derive(Clone, Copy)]
pub struct Need {
    pub first_block: u64,
    pub block_samples: u64,
    pub samples_left: u64,
    /// About how many are left, and the work of one.
    pub blocks_left: f64,
    pub block_work: f64,
}

/// A `key` tells a run from every other.
pub trait Keeper: Send + Sync {
    fn brief(&self, key: &str) -> Result<Briefing>;
    /// Told now and then where the run has come to, and when it ends.
    fn keep(&self, key: &str, run: &str, has_ended: bool) -> Result<()>;
    /// The tallies of the next few blocks, which may be none yet. `None` says to do the rest here.
    fn fetch(&self, key: &str, need: Need) -> Result<Option<Vec<String>>>;
    /// Hands over the tallies last asked for, and waits for the next blocks with their samples.
    fn serve(&self, tallies: Vec<String>) -> Result<Vec<(u64, u64)>>;
}
