//! The run loop with a checkpointer. The blocks and their order are the same, so the result is too.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rand::Rng;
use serde::Serialize;

use super::run_loop::{Run, Target, run_block};
use super::{HasPrecision, Sampler, Tally};
use crate::error::within_limits;
use crate::model::fingerprint_of;
use crate::run::{Checkpointer, Control, NextBlocks, Streams, lock};
use crate::{Error, Result};

/// A kill loses this much at most, and writing stays a small part of the time.
const SAVE_EVERY: Duration = Duration::from_secs(1);
/// Keeps the estimate of the blocks that are left finite before a run has seen anything.
const LEAST_PROGRESS: f64 = 1e-9;

pub(super) struct CheckpointedRun<'a, R> {
    checkpointer: &'a dyn Checkpointer,
    sampler: &'a dyn Sampler<R>,
    streams: Streams,
    target: &'a Target,
    control: &'a Control,
    key: String,
    last_saved: Mutex<Instant>,
}

fn to_text(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value)
        .map_err(|error| Error::Input(format!("a run cannot be stored: {error}")))
}

impl<'a, R: HasPrecision> CheckpointedRun<'a, R> {
    /// The run has a block at least. Its tally goes into the key, and so identifies the sampler.
    pub fn new(
        run: &Run,
        checkpointer: &'a dyn Checkpointer,
        sampler: &'a dyn Sampler<R>,
        streams: Streams,
        target: &'a Target,
        control: &'a Control,
    ) -> Result<Self> {
        let settings = [
            streams.block(0).next_u64(),
            sampler.block_samples(),
            target.rel_error.to_bits(),
            target.samples.unwrap_or(0),
        ];
        let key = format!(
            "{:016x}",
            fingerprint_of(settings.into_iter().chain(to_text(run)?.bytes().map(u64::from)))
        );
        Ok(Self {
            checkpointer,
            sampler,
            streams,
            target,
            control,
            key,
            last_saved: Mutex::new(Instant::now()),
        })
    }

    pub fn run(&self, run: &mut Run) -> Result<()> {
        within_limits(self.control.check())?;
        let instructions = self.checkpointer.begin(&self.key)?;
        if instructions.serves {
            return self.serve();
        }
        if let Some((text, has_ended)) = &instructions.saved {
            let fits = |saved: &Run| {
                saved.blocks > 0
                    && saved.tally.counts.len() == run.tally.counts.len()
                    && saved.tally.many.len() == run.tally.many.len()
            };
            *run = serde_json::from_str(text)
                .ok()
                .filter(fits)
                .ok_or_else(|| Error::Input("the checkpoint is damaged".into()))?;
            if *has_ended {
                return Ok(());
            }
        }
        let outcome = match instructions.fetches_after {
            Some(work) => self.locally(run, work).and_then(|()| self.fetch(run)),
            None => Ok(()),
        };
        let outcome = outcome.and_then(|()| self.locally(run, f64::INFINITY));
        self.checkpointer.save(&self.key, &to_text(run)?, true).and(outcome)
    }

    fn save_now_and_then(&self, run: &Run) -> Result<()> {
        let mut last_saved = lock(&self.last_saved);
        if last_saved.elapsed() >= SAVE_EVERY {
            self.checkpointer.save(&self.key, &to_text(run)?, false)?;
            *last_saved = Instant::now();
        }
        Ok(())
    }

    fn locally(&self, run: &mut Run, work: f64) -> Result<()> {
        let target = Target {
            work: work.clamp(f64::MIN_POSITIVE, self.target.work.max(1.0)),
            ..*self.target
        };
        run.extend_watched(self.sampler, self.streams, &target, self.control, &|run| {
            self.save_now_and_then(run)
        })
    }

    /// Until the target is met, or the checkpointer has no more to give.
    fn fetch(&self, run: &mut Run) -> Result<()> {
        loop {
            let progress = self.target.progress(self.sampler, &run.tally);
            if progress >= 1.0 {
                return Ok(());
            }
            self.control.check()?;
            self.save_now_and_then(run)?;
            let need = NextBlocks {
                first_block: run.blocks,
                block_samples: self.sampler.block_samples(),
                samples_left: self
                    .target
                    .samples
                    .map_or(u64::MAX, |samples| samples - run.tally.samples),
                blocks_left: run.blocks as f64 * (progress.max(LEAST_PROGRESS).recip() - 1.0),
                block_work: run.tally.work / run.blocks as f64,
            };
            let Some(texts) = self.checkpointer.fetch(&self.key, need)? else { return Ok(()) };
            for text in texts {
                let Ok(tally) = serde_json::from_str::<Tally>(&text) else { return Ok(()) };
                if run.add(&tally, self.sampler, self.target, self.control) {
                    return Ok(());
                }
            }
        }
    }

    /// Ends when the checkpointer interrupts it.
    fn serve(&self) -> Result<()> {
        let (mut worker, control, mut tallies) =
            (self.sampler.worker(), &self.control.untimed(), Vec::new());
        loop {
            let blocks = self.checkpointer.serve(tallies)?.into_iter();
            tallies = blocks
                .map(|block| to_text(&run_block(&mut worker, self.streams, block, control)?))
                .collect::<Result<_>>()?;
        }
    }
}
