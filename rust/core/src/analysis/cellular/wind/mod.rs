//! The wind of a moving vortex, and where the land is.

mod coast;
mod map;
mod vortex;

pub use coast::coast_distances;
pub use map::{Map, Point};
pub use vortex::{Eye, peak_gradient_winds};

use crate::Result;
use crate::run::Control;
use crate::sampling::BLOCK_WORK;

/// The work of one task. It is more than a sampler's block, since no task is done in vain.
const TASK_WORK: usize = 10 * BLOCK_WORK;

/// `value` at each of the `points`, on all threads. One value takes about `work`.
fn at_each(
    points: &[Point],
    work: usize,
    control: &Control,
    value: impl Fn(Point) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let tasks: Vec<_> = points.chunks((TASK_WORK / work.max(1)).max(1)).collect();
    let values = control.map(&mut vec![(); control.threads()], tasks.len(), |(), task| {
        Ok(tasks[task].iter().map(|&point| value(point)).collect::<Vec<_>>())
    })?;
    Ok(values.concat())
}
