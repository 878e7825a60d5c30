//! Best-first search on the joint probability of the whole prefix, which can only fall as it grows.
//!
//! A prefix is never dropped because a better one reaches the same node: under correlation the
//! worse may go on better. Early passes do limit the prefixes per node, but only to find good paths
//! soon. A pass in which that limit never applied is a proof.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::joint::Joint;
use super::ways::rank;
use crate::Result;
use crate::error::within_limits;
use crate::model::Chance;
use crate::run::Meter;
use crate::topology::EdgeId;

/// Probabilities are rough while searching, so paths this near the best are kept to be compared
/// precisely, up to this many.
const NEAR: f64 = 0.01;
const RUNNERS_UP: usize = 6;

struct Leaders {
    paths: BTreeSet<(u64, Vec<EdgeId>)>,
    count: usize,
}

impl Leaders {
    /// A path of this rank or more is of no interest.
    fn cutoff(&self) -> u64 {
        let nth = |n: usize| self.paths.iter().nth(n - 1).map(|&(key, _)| key);
        let near =
            nth(self.count).map_or(u64::MAX, |key| (f64::from_bits(key) * (1.0 + NEAR)).to_bits());
        near.min(nth(self.count + RUNNERS_UP).unwrap_or(u64::MAX))
    }

    fn offer(&mut self, chance: Chance, path: Vec<EdgeId>) {
        self.paths.insert((rank(chance), path));
        if self.paths.len() > self.count + RUNNERS_UP {
            self.paths.pop_last();
        }
    }
}

/// A few more than the `count` best paths, and whether it is proved that none is missing.
pub(super) fn best_paths(
    joint: &Joint,
    widest: &[Chance],
    candidates: Vec<Vec<EdgeId>>,
    count: usize,
    meter: &mut Meter,
) -> Result<(Vec<Vec<EdgeId>>, bool)> {
    let mut leaders = Leaders { paths: BTreeSet::new(), count };
    let unlimited = &mut Meter::new(meter.control());
    for path in candidates {
        let signals = (1..=path.len()).try_fold(Chance::UP, |before, end| {
            joint.signals_after(before, &path[..end], unlimited)
        })?;
        leaders.offer(joint.with_events(signals, &path), path);
    }
    let mut per_node = 4usize;
    let is_proved = loop {
        match within_limits(pass(joint, widest, per_node, &mut leaders, meter))? {
            Some(false) => per_node = per_node.saturating_mul(16),
            outcome => break outcome.is_some(),
        }
    };
    Ok((leaders.paths.into_iter().map(|(_, path)| path).collect(), is_proved))
}

/// Extends at most `per_node` prefixes from each node. Returns whether that left none out.
fn pass(
    joint: &Joint,
    widest: &[Chance],
    per_node: usize,
    leaders: &mut Leaders,
    meter: &mut Meter,
) -> Result<bool> {
    let ways = joint.ways;
    let has_bounds = joint.model.signals.known.is_empty();
    let mut prefixes = vec![(Vec::new(), Chance::UP)];
    let mut queue = BinaryHeap::from_iter((ways.source != ways.target).then_some(Reverse((0, 0))));
    let (mut extended, mut is_whole, mut bytes) = (vec![0; widest.len()], true, 0);
    let mut cutoff = leaders.cutoff();
    while let Some(Reverse((_, index))) = queue.pop().filter(|&Reverse((key, _))| key < cutoff) {
        let (path, signals) = std::mem::take(&mut prefixes[index]);
        let nodes: Vec<_> = ways.nodes(&path).collect();
        let end = nodes[path.len()];
        extended[end] += 1;
        if extended[end] > per_node {
            is_whole = false;
            continue;
        }
        for &(edge, next) in ways.onward[end]
            .iter()
            .filter(|(_, next)| !nodes.contains(next) && !widest[*next].never_works())
        {
            // No path is better than its weakest component (Eq. 5.7).
            if has_bounds && rank(widest[next]).max(rank(ways.problem.chances[edge])) >= cutoff {
                continue;
            }
            meter.spend(300 + 30 * path.len())?;
            let longer = [&path[..], &[edge]].concat();
            let signals = joint.signals_after(signals, &longer, meter)?;
            let chance = joint.with_events(signals, &longer);
            if next == ways.target {
                leaders.offer(chance, longer);
                cutoff = leaders.cutoff();
            } else if rank(chance) < cutoff {
                bytes += 150 + 8 * longer.len();
                queue.push(Reverse((rank(chance), prefixes.len())));
                prefixes.push((longer, signals));
            }
        }
        meter.control().reserve(bytes)?;
    }
    Ok(is_whole)
}
