//! The hook through which a run is saved as it goes, or has its blocks done elsewhere.
//!
//! A seed fixes a whole call, so another process can repeat the call up to the same run and hold
//! the very same sampler. Runs and tallies cross over as text.

use crate::Result;

/// The checkpointer's instructions for one run.
#[derive(Default)]
pub struct Instructions {
    /// The saved state of the run, and whether the run had ended.
    pub saved: Option<(String, bool)>,
    /// Whether this call is a worker, which only computes blocks for the call that leads the run.
    pub serves: bool,
    /// The work after which the run fetches its blocks from workers, if it ever does.
    pub fetches_after: Option<f64>,
}

/// The blocks that a run needs next.
#[derive(Clone, Copy)]
pub struct NextBlocks {
    pub first_block: u64,
    pub block_samples: u64,
    pub samples_left: u64,
    /// About how many are left, and the work of one.
    pub blocks_left: f64,
    pub block_work: f64,
}

/// A `key` tells a run from every other.
pub trait Checkpointer: Send + Sync {
    /// Asked once, when the run has its first block.
    fn begin(&self, key: &str) -> Result<Instructions>;
    /// Told now and then where the run has come to, and when it ends.
    fn save(&self, key: &str, run: &str, has_ended: bool) -> Result<()>;
    /// The tallies of the next few blocks, which may be none yet. `None` says to do the rest here.
    fn fetch(&self, key: &str, need: NextBlocks) -> Result<Option<Vec<String>>>;
    /// Hands over the tallies last asked for, and waits for the next blocks with their samples.
    fn serve(&self, tallies: Vec<String>) -> Result<Vec<(u64, u64)>>;
}
