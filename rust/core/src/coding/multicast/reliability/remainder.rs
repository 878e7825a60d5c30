//! Samples the states that have more failures than were enumerated.

use rand::RngExt;

use super::events::Judge;
use super::strata::Strata;
use crate::model::Chance;
use crate::run::Stream;
use crate::sampling::{BLOCK_WORK, ErrorLaw, Estimate, Moments, Sampler, Tally, Worker};

/// Added to the count of each outcome in the variance, so that an interval of two standard errors
/// holds even when one outcome has hardly been seen.
const UNSEEN: f64 = 3.0;

/// Series 0 counts the samples in which some sink fails to decode.
pub(super) struct Remainder<'a> {
    judge: &'a Judge<'a>,
    strata: &'a Strata<'a>,
}

impl<'a> Remainder<'a> {
    pub fn new(judge: &'a Judge<'a>, strata: &'a Strata<'a>) -> Self {
        Self { judge, strata }
    }

    fn draw(&self, judge: &mut Judge, rng: &mut Stream) {
        let Strata { depth, at_least, .. } = self.strata;
        let mut owed = *depth;
        for (event, chance) in self.judge.events.chances.iter().enumerate() {
            let fewer = owed.saturating_sub(1);
            let share = chance.down * at_least[fewer][event + 1] / at_least[owed][event];
            judge.has_struck[event] = rng.random::<f64>() < share;
            if judge.has_struck[event] {
                owed = fewer;
            }
        }
        judge.draw_signals(rng);
    }
}

impl Sampler for Remainder<'_> {
    fn block_samples(&self) -> u64 {
        (BLOCK_WORK as f64 / self.strata.state_work).ceil() as u64
    }

    fn worker_bytes(&self) -> usize {
        self.judge.bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let mut judge = self.judge.clone();
        Box::new(move |rng, samples, meter| {
            let mut failures = 0;
            for _ in 0..samples {
                self.draw(&mut judge, rng);
                meter.spend(3 * judge.has_struck.len())?;
                failures += u64::from(!judge.all_decode(meter)?);
            }
            Ok(Tally::of(samples, [Moments::of_hits(failures, samples), Moments::default()]))
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let (counts, Strata { known, rest, depth, .. }) = (&tally.series[0], self.strata);
        let own = Estimate::binomial(counts);
        if *depth == 0 {
            return own;
        }
        let trials = counts.count as f64;
        let padded = |share: f64| (share * trials + UNSEEN) / (trials + 2.0 * UNSEEN);
        let mut chance: Chance = own.chance.scaled(*rest);
        chance += *known;
        Estimate {
            chance: chance.normalized(),
            std_error: rest * (padded(own.chance.down) * padded(own.chance.up) / trials).sqrt(),
            law: ErrorLaw::Student { degrees: counts.count.max(2) - 1 },
            // A rare outcome in the remainder is no worry if enumeration found more than all of it.
            doubt: own.doubt.filter(|_| *rest * 10.0 > known.smaller() * trials),
        }
    }
}
