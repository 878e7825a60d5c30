//! The run loop with a keeper. The blocks and their order are the same, so the result is too.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rand::Rng;
use serde::Serialize;

use super::run_loop::{Run, Target, run_block};
use super::{HasPrecision, Sampler, Tally};
use crate::error::within_limits;
use crate::model::fingerprint_of;
use crate::run::{Control, Keeper, Need, Streams, lock};
use crate::{Error, Result};

const KEEP_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Kept<'a, R> {
    keeper: &'a dyn Keeper,
    sampler: &'a dyn Sampler<R>,
    streams: Streams,
    target: &'a Target,
    control: &'a Control,
    key: String,
    last_kept: Mutex<Instant>,
}

fn to_text(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value)
        .map_err(|error| Error::Input(format!("a run cannot be stored: {error}")))
}

impl<'a, R: HasPrecision> Kept<'a, R> {
    /// The run has a block at least, whose tally vouches for the sampler.
    pub fn new(
        run: &Run,
        keeper: &'a dyn Keeper,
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
            keeper,
            sampler,
            streams,
            target,
            control,
            key,
            last_kept: Mutex::new(Instant::now()),
        })
    }

    pub fn run(&self, run: &mut Run) -> Result<()> {
        within_limits(self.control.check())?;
        let briefing = self.keeper.brief(&self.key)?;
        if briefing.serves {
            return self.serve();
        }
        if let Some((text, has_ended)) = &briefing.saved {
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
        let outcome = match briefing.fetches_after {
            Some(work) => self.locally(run, work).and_then(|()| self.fetch(run)),
            None => Ok(()),
        };
        let outcome = outcome.and_then(|()| self.locally(run, f64::INFINITY));
        self.keeper.keep(&self.key, &to_text(run)?, true).and(outcome)
    }

    fn keep_now_and_then(&self, run: &Run) -> Result<()> {
        let mut last_kept = lock(&self.last_kept);
        if last_kept.elapsed() >= KEEP_EVERY {
            self.keeper.keep(&self.key, &to_text(run)?, false)?;
            *last_kept = Instant::now();
        }
        Ok(())
    }

    fn locally(&self, run: &mut Run, work: f64) -> Result<()> {
        let target = Target {
            work: work.clamp(f64::MIN_POSITIVE, self.target.work.max(1.0)),
            ..*self.target
        };
        run.extend_watched(self.sampler, self.streams, &target, self.control, &|run| {
            self.keep_now_and_then(run)
        })
    }

    /// Until the target is met, or the keeper has no more to give.
    fn fetch(&self, run: &mut Run) -> Result<()> {
        loop {
            let progress = self.target.progress(self.sampler, &run.tally);
            if progress >= 1.0 {
                return Ok(());
            }
            self.control.check()?;
            self.keep_now_and_then(run)?;
            let need = Need {
                first_block: run.blocks,
                block_samples: self.sampler.block_samples(),
                samples_left: self
                    .target
                    .samples
                    .map_or(u64::MAX, |samples| samples - run.tally.samples),
                blocks_left: run.blocks as f64 * (progress.max(1e-9).recip() - 1.0),
                block_work: run.tally.work / run.blocks as f64,
            };
            let Some(texts) = self.keeper.fetch(&self.key, need)? else { return Ok(()) };
            for text in texts {
                let Ok(tally) = serde_json::from_str::<Tally>(&text) else { return Ok(()) };
                if run.add(&tally, self.sampler, self.target, self.control) {
                    return Ok(());
                }
            }
        }
    }

    /// Ends when the keeper interrupts it.
    fn serve(&self) -> Result<()> {
        let (mut worker, control, mut tallies) =
            (self.sampler.worker(), &self.control.untimed(), Vec::new());
        loop {
            let blocks = self.keeper.serve(tallies)?.into_iter();
            tallies = blocks
                .map(|block| to_text(&run_block(&mut worker, self.streams, block, control)?))
                .collect::<Result<_>>()?;
        }
    }
}
