//! Takes differences between pairs of nodes through one step of a diagram.
//!
//! The difference of a pair is a weighted sum of those of its children. Terms that are large against
//! their values, or of no weight, are settled at once. The others are the pairs of the next layer.
//! Tasks and shards depend on the pairs alone, so any number of threads gives the same sums.

use rustc_hash::FxHashMap;

use crate::Result;
use crate::run::{Control, Meter};

/// The relative error of a node's value, and that which a difference may have.
const NOISE: f64 = 1e-15;
pub(super) const ACCURACY: f64 = 1e-10;
/// The work of a term that is settled at once, and of one that is followed.
const TERM_WORK: usize = 6;
const PAIR_WORK: usize = 25;
/// A task takes about this many terms, and so does a shard, whose table then fits the cache.
const TERMS: usize = 30_000;
const MOST_SHARDS: usize = 128;

/// A node's probabilities of ending down and up.
pub(super) type Value = [[f64; 1]; 2];
/// A worse node and a better one, and the error that their difference may have.
pub(super) type Pair = ([u32; 2], f64);

/// Each one's sum, and its weight there.
type Terms = Vec<(u32, f64)>;

/// A difference and its rounding error.
#[derive(Clone, Copy, Default)]
pub(super) struct Gap {
    pub size: f64,
    pub noise: f64,
}

impl Gap {
    #[inline]
    pub fn between([[worse_down], [worse_up]]: Value, [[better_down], [better_up]]: Value) -> Self {
        let (large, small) =
            if worse_down < better_up { (worse_down, better_down) } else { (better_up, worse_up) };
        Self { size: (large - small).max(0.0), noise: NOISE * large }
    }

    #[inline]
    pub fn add(&mut self, weight: f64, other: Self) {
        self.size += weight * other.size;
        self.noise += weight * other.noise;
    }
}

/// The sums of one task, as they are written.
pub(super) struct Writer<'a> {
    later: &'a [Value],
    settled: Vec<Gap>,
    /// By shard: the open terms, and their pairs.
    terms: Vec<Terms>,
    pairs: Vec<Vec<Pair>>,
    work: usize,
}

impl Writer<'_> {
    /// Each term may have an error of `tolerance`.
    #[inline]
    pub fn sum(&mut self, terms: impl Iterator<Item = (f64, [u32; 2])>, tolerance: f64) {
        let (mut size, own) = (0.0, self.settled.len() as u32);
        for (weight, pair) in terms {
            self.work += TERM_WORK;
            if pair[0] == pair[1] || weight == 0.0 {
                continue;
            }
            let gap = Gap::between(self.later[pair[0] as usize], self.later[pair[1] as usize]);
            if weight * gap.noise <= tolerance || gap.noise <= ACCURACY * gap.size {
                size += weight * gap.size;
                continue;
            }
            // A shard holds a range of nodes, so that the next step finds their values close together.
            let shard = pair[0] as usize * self.pairs.len() / self.later.len();
            self.terms[shard].push((own, weight));
            self.pairs[shard].push((pair, tolerance / weight));
            self.work += PAIR_WORK;
        }
        self.settled.push(Gap { size, noise: 0.0 });
    }

    /// A sum that cannot be followed.
    pub fn settle(&mut self, gap: Gap) {
        self.settled.push(gap);
    }
}

/// The differences before one step, each as a sum over the pairs after it.
pub(super) struct Sums {
    /// By task: what is settled of each sum, and by shard, the open terms.
    tasks: Vec<(Vec<Gap>, Vec<Terms>)>,
    /// By shard: its first pair, and by task, the pair of each term.
    shards: Vec<(usize, Vec<Vec<u32>>)>,
}

fn workers(tasks: usize, control: &Control) -> Vec<()> {
    vec![(); if tasks > 2 { control.threads() } else { 1 }]
}

impl Sums {
    /// Lets `write` write one sum after another, each of about as many terms as `sizes` says. Also returns
    /// the pairs that they leave open.
    pub fn follow(
        sizes: &[(usize, usize)],
        later: &[Value],
        write: impl Fn(usize, &mut Writer) + Sync,
        meter: &mut Meter,
    ) -> Result<(Self, Vec<Pair>)> {
        let (control, mut tasks, mut first) = (meter.control(), Vec::new(), 0);
        for &(count, terms) in sizes {
            let (step, end) = ((TERMS / terms.max(1)).max(1), first + count);
            tasks.extend((first..end).step_by(step).map(|start| start..end.min(start + step)));
            first = end;
        }
        let terms: usize = sizes.iter().map(|(count, terms)| count * terms).sum();
        let shards = (terms / TERMS).clamp(1, MOST_SHARDS);
        let written = control.map(&mut workers(shards, control), tasks.len(), |(), task| {
            let settled = Vec::with_capacity(tasks[task].len());
            let (terms, pairs) = (vec![Vec::new(); shards], vec![Vec::new(); shards]);
            let mut writer = Writer { later, settled, terms, pairs, work: 0 };
            tasks[task].clone().for_each(|sum| write(sum, &mut writer));
            Ok(writer)
        })?;
        meter.spend(written.iter().map(|own| own.work).sum())?;
        let merged = control.map(&mut workers(shards, control), shards, |(), shard| {
            let count: usize = written.iter().map(|own| own.pairs[shard].len()).sum();
            let mut ids =
                FxHashMap::with_capacity_and_hasher((count / 2).min(TERMS), Default::default());
            let mut open = Vec::<Pair>::new();
            let mut id_of = |&(pair, tolerance): &Pair| {
                let id = *ids.entry(u64::from(pair[0]) << 32 | u64::from(pair[1])).or_insert_with(
                    || {
                        open.push((pair, tolerance));
                        open.len() as u32 - 1
                    },
                );
                open[id as usize].1 = open[id as usize].1.min(tolerance);
                id
            };
            let by_task =
                written.iter().map(|own| own.pairs[shard].iter().map(&mut id_of).collect());
            Ok((Vec::from_iter(by_task), open))
        })?;
        let (mut shards, mut open) = (Vec::new(), Vec::new());
        for (ids, pairs) in merged {
            shards.push((open.len(), ids));
            open.extend(pairs);
        }
        let tasks = written.into_iter().map(|own| (own.settled, own.terms)).collect();
        Ok((Self { tasks, shards }, open))
    }

    pub fn bytes(&self) -> usize {
        let terms =
            |terms: &[Vec<_>]| terms.iter().map(|own| 48 + 20 * own.capacity()).sum::<usize>();
        self.tasks.iter().map(|(settled, own)| 16 * settled.len() + terms(own)).sum()
    }

    /// Each sum, given the differences of the pairs that were left open.
    pub fn given(&self, later: &[Gap], control: &Control) -> Result<Vec<Gap>> {
        let workers = &mut workers(self.shards.len(), control);
        let sums = control.map(workers, self.tasks.len(), |(), task| {
            let mut sums = self.tasks[task].0.clone();
            for (terms, (first, ids)) in self.tasks[task].1.iter().zip(&self.shards) {
                for (&(sum, weight), &id) in terms.iter().zip(&ids[task]) {
                    sums[sum as usize].add(weight, later[first + id as usize]);
                }
            }
            Ok(sums)
        })?;
        Ok(sums.concat())
    }
}
