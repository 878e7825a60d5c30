//! Direct sampling with remembered states, and the two bounds that they give (Booker 2010, III.F).
//!
//! A block of the run loop leaves nothing behind but its tally. So the states are gathered
//! afterwards, by drawing the same blocks again.

use rand::RngExt;
use rand_distr::Binomial;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sample;
use crate::Result;
use crate::analysis::traffic::answer::{Findings, Sample};
use crate::analysis::traffic::restoration::{Assessor, Outcome};
use crate::analysis::traffic::scores::{Reading, Scores};
use crate::analysis::traffic::states::{Ledger, Ranking, Remainder, State};
use crate::analysis::traffic::{Backbone, Request};
use crate::error::within_limits;
use crate::run::{Control, Meter, Stream, Streams};
use crate::sampling::{Precision, Sampler, Tally, Worker};

/// The work of drawing a state and looking it up.
const DRAW_WORK: usize = 60;
/// What a table spends on an entry, besides its contents.
const ENTRY_BYTES: usize = 100;
const MOST_TABLE_BYTES: usize = 200 << 20;
/// Blocks that are drawn again as one task, and tasks between two visits to the ledger.
const REDRAWN: [u64; 2] = [64, 8];

pub(super) fn run(backbone: &Backbone, request: &Request, control: &Control) -> Result<Findings> {
    let mut ranking = Ranking::new(&backbone.events);
    ranking.next();
    let sampler = Direct::new(backbone, ranking.remainder(), control);
    let streams = Streams::new(request.seed);
    let (tally, stop) = sample(&sampler, streams, request, f64::INFINITY, &control.for_share(0.5))?;
    let mut ledger = Ledger::default();
    let samples = tally.as_ref().map_or(0, |tally| tally.samples);
    // Bounds hold for any set of states, so a limit or an interruption only leaves them wider.
    if control.check().is_ok() {
        within_limits(sampler.remember(streams, samples, &mut ledger, control))?;
    }
    let unexamined = ledger.unexamined(backbone);
    let sample = tally.map(|tally| Sample { tally, scale: 1.0, is_of_remainder: false });
    Ok(Findings { sample, stop, ..Findings::new("monte-carlo", backbone, ledger, unexamined) })
}

struct Direct<'a> {
    backbone: &'a Backbone<'a>,
    /// All but the most probable state.
    others: Remainder<'a>,
    block_samples: u64,
    /// The room for one thread's remembered outcomes.
    table_bytes: usize,
}

impl<'a> Direct<'a> {
    fn new(backbone: &'a Backbone<'a>, others: Remainder<'a>, control: &Control) -> Self {
        let work_per_sample = others.probability() * (2 * DRAW_WORK + backbone.parts() / 16) as f64;
        let block_samples =
            Scores::block_samples(backbone, work_per_sample.max(backbone.average_state_work()));
        let table_bytes = MOST_TABLE_BYTES.min(control.memory_limit() / 2 / control.threads());
        Self { backbone, others, block_samples, table_bytes }
    }

    /// Shows the states of a block with their counts. Most samples are the most probable state,
    /// and those are counted in one draw.
    fn draw_block(
        &self,
        rng: &mut Stream,
        samples: u64,
        meter: &mut Meter,
        mut visit: impl FnMut(&State, u64, &mut Meter) -> Result<()>,
    ) -> Result<()> {
        let others =
            Binomial::new(samples, self.others.probability()).map_or(0, |law| rng.sample(law));
        let mut state = State::new();
        meter.spend(DRAW_WORK)?;
        if others < samples {
            visit(&state, samples - others, meter)?;
        }
        for _ in 0..others {
            self.others.draw(&mut state, rng);
            meter.spend(DRAW_WORK * state.len())?;
            visit(&state, 1, meter)?;
        }
        Ok(())
    }

    /// Enters each distinct state among the first `samples` in the ledger.
    fn remember(
        &self,
        streams: Streams,
        samples: u64,
        ledger: &mut Ledger,
        control: &Control,
    ) -> Result<()> {
        let (blocks, [per_task, tasks]) = (samples.div_ceil(self.block_samples), REDRAWN);
        let (mut known, mut bytes) = (FxHashSet::<State>::default(), 0);
        for first in (0..blocks).step_by((per_task * tasks) as usize) {
            control.report("remembering states", first as f64 / blocks as f64);
            let count = (blocks - first).div_ceil(per_task).min(tasks) as usize;
            let found = control.map(&mut vec![(); control.threads()], count, |(), task| {
                let (mut new, meter) = (FxHashSet::default(), &mut Meter::new(control));
                for block in (first + task as u64 * per_task..blocks).take(per_task as usize) {
                    let samples = self.block_samples.min(samples - block * self.block_samples);
                    self.draw_block(&mut streams.block(block), samples, meter, |state, _, _| {
                        if !known.contains(state) && !new.contains(state) {
                            new.insert(state.clone());
                            control.reserve(
                                bytes
                                    + 2 * tasks as usize
                                        * new.len()
                                        * (ENTRY_BYTES + 4 * state.len()),
                            )?;
                        }
                        Ok(())
                    })?;
                }
                Ok(new)
            })?;
            let mut new: Vec<_> = found.into_iter().flatten().collect();
            new.sort_unstable();
            new.dedup();
            let write = |index: usize, state: &mut State| {
                state.clone_from(&new[index]);
                self.backbone.events.probability(state)
            };
            ledger.examine(self.backbone, new.len(), write, control)?;
            bytes += new.iter().map(|state| ENTRY_BYTES + 4 * state.len()).sum::<usize>();
            known.extend(new);
        }
        Ok(())
    }
}

impl Sampler<Precision> for Direct<'_> {
    fn block_samples(&self) -> u64 {
        self.block_samples
    }

    fn worker_bytes(&self) -> usize {
        self.backbone.worker_bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let (mut assessor, mut scores) = (Assessor::new(self.backbone), Scores::new(self.backbone));
        // `None` for a state that loses nothing.
        let mut table = FxHashMap::<State, Option<Box<Outcome>>>::default();
        let mut bytes = 0;
        Box::new(move |rng, samples, meter| {
            self.draw_block(rng, samples, meter, |state, count, meter| {
                if let Some(outcome) = table.get(state) {
                    outcome.iter().for_each(|outcome| scores.add(outcome, 1.0, count));
                    return Ok(());
                }
                // What the table holds differs by thread, so this work is not counted.
                let outcome = assessor.assess(state, &mut Meter::new(meter.control()))?;
                meter.control().check()?;
                scores.add(outcome, 1.0, count);
                if bytes < self.table_bytes {
                    let kept = (outcome.loss > 0.0).then(|| Box::new(outcome.clone()));
                    bytes +=
                        ENTRY_BYTES + 4 * state.len() + kept.as_deref().map_or(0, Outcome::bytes);
                    table.insert(state.clone(), kept);
                }
                Ok(())
            })?;
            Ok(scores.take(samples))
        })
    }

    fn estimate(&self, tally: &Tally) -> Precision {
        let offered = self.backbone.plan.offered;
        Reading { tally, scale: 1.0, offered }.total().precision(true)
    }
}
