//! Blames rare failures on the components whose repair would end them.
//!
//! Half of the draws are shared evenly among the components, each of which spends its share on its
//! own cuts. So one that matters little is estimated about as well as one that matters most.

use std::sync::Arc;

use fearless_simd::{Simd, dispatch};

use super::{CutList, Cuts};
use crate::Result;
use crate::bits::{CircuitState, Floods, Pivots};
use crate::error::within_limits;
use crate::model::Impact;
use crate::reduce::Part;
use crate::run::{Control, LANES, Lanes, Meter, Stream, VectorPath};
use crate::sampling::importance::{Borders, GainReader, ImportanceSampler};
use crate::sampling::{BLOCK_WORK, Estimate, Lottery, Sampler, Tally, Worker, length};
use crate::service::Problem;
use crate::sets::CutSolver;

/// Listing goes on until what is left weighs this share of the least component's cuts.
const UNLISTED: f64 = 0.05;
const MOST_LISTING_WORK: f64 = 1e9;
/// A run does not grow longer for more components than this.
const MOST_SERVED: usize = 500;
/// Descents are not trusted with more than this share of the estimate.
const MOST_OPEN: f64 = 0.25;

/// Draws failed states, each with the probability that it stands for.
pub(crate) struct WeightedFailures {
    cuts: Cuts,
    /// Of each listed cut: its probability over its chance of being drawn.
    weights: Vec<f64>,
    /// By component, the probability of its listed cuts.
    covered: Vec<f64>,
    scale: f64,
}

impl WeightedFailures {
    /// The problem is pruned.
    pub fn new(problem: &Problem, vectors: VectorPath, control: &Control) -> Result<Self> {
        let mut listing = CutList::new(problem, &mut Meter::new(control))?;
        let (work, early) = (control.work_in(0.1).min(MOST_LISTING_WORK), &control.for_share(0.5));
        listing.grow(3.0 * work, early)?;
        let cover = |listing: &CutList| {
            let mut covered = vec![0.0; problem.chances.len()];
            for cut in &listing.cuts {
                cut.components.iter().for_each(|&c| covered[c] += listing.weight(cut.cost));
            }
            covered
        };
        let mut covered = cover(&listing);
        while listing.work < work
            && listing.open_weight()
                > UNLISTED * problem.uncertain().map(|c| covered[c]).fold(f64::INFINITY, f64::min)
        {
            let grown =
                within_limits(listing.expand_to(1 + listing.expansions * 3 / 2, work, early))?;
            covered = cover(&listing);
            if grown.is_none() {
                break;
            }
        }
        let mut cuts = Cuts::new(problem, &mut listing, vectors, control)?;
        let (total, served) =
            (cuts.listed_lottery.total(), covered.iter().filter(|&&weight| weight > 0.0).count());
        let favours: Vec<_> = (cuts.listed.iter())
            .map(|cut| {
                let own: f64 = cut.components.iter().map(|&c| covered[c].max(1e-300).recip()).sum();
                (total.recip() + own / served.max(1) as f64) / 2.0
            })
            .collect();
        cuts.listed_lottery = Lottery::new(
            cuts.listed.iter().zip(&favours).map(|(cut, favour)| listing.weight(cut.cost) * favour),
        );
        let scale = cuts.tree.costs.probability(cuts.least_cost);
        let weights =
            favours.iter().map(|favour| scale * cuts.listed_lottery.total() / favour).collect();
        Ok(Self { cuts, weights, covered, scale })
    }

    pub fn workspace(&self) -> (CircuitState, CutSolver) {
        (self.cuts.circuit.new_state(), CutSolver::new(Arc::clone(&self.cuts.tree)))
    }

    pub fn circuit(&self) -> &crate::bits::Circuit {
        &self.cuts.circuit
    }

    /// Leaves a row of states in the state. Their weights sum to an estimate of the
    /// unreliability.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        simd: S,
        workspace: &mut (CircuitState, CutSolver),
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<(Lanes, [f64; LANES])> {
        let row = self.cuts.draw_row(simd, workspace, LANES, rng, meter)?;
        let (descents, mut weights) = (row.descended.len(), [0.0; LANES]);
        row.charged.each(|lane| {
            weights[lane] = match lane.checked_sub(descents) {
                Some(pick) => self.weights[row.picks[pick]] / row.picks.len() as f64,
                None => self.scale * row.descended[lane] / descents as f64,
            }
        });
        Ok((row.charged, weights))
    }
}

pub(crate) struct CutImportance<'a> {
    failures: WeightedFailures,
    pivots: Pivots,
    /// The event of each row, and the weight of each event's listed cuts if it can matter.
    events: Vec<usize>,
    covered: Vec<Option<f64>>,
    reader: GainReader<'a>,
}

impl<'a> CutImportance<'a> {
    pub fn new(
        pruned: &Part,
        reader: GainReader<'a>,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let failures = WeightedFailures::new(&pruned.problem, vectors, control)?;
        let circuit = failures.circuit();
        let events: Vec<_> =
            circuit.components().iter().filter_map(|&c| pruned.origin[c]).collect();
        let mut covered = vec![None; reader.events.len()];
        for (&event, &component) in events.iter().zip(circuit.components()) {
            covered[event] = Some(failures.covered[component]);
        }
        Ok(Self { pivots: Pivots::new(circuit), failures, events, covered, reader })
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        simd: S,
        (workspace, floods, borders): &mut ((CircuitState, CutSolver), Floods, Borders),
        tally: &mut Tally,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let (failed, weights) = self.failures.draw(simd, workspace, rng, meter)?;
        self.pivots.repairs(
            (simd, self.failures.circuit()),
            (&mut workspace.0, floods),
            failed,
            meter,
            |row, lanes| {
                lanes.each(|lane| borders.add(self.events[row], lane, weights[lane]));
            },
        )?;
        borders.close(weights.iter().sum(), tally);
        Ok(())
    }

    /// What a few more descents might have found.
    fn unseen(&self, tally: &Tally) -> f64 {
        let cuts = &self.failures.cuts;
        let descents = tally.series[0].count * cuts.descents_per_row as u64;
        2.0 * self.failures.scale * cuts.open_weight / descents.max(1) as f64
    }
}

impl Sampler for CutImportance<'_> {
    fn block_samples(&self) -> u64 {
        ((BLOCK_WORK / (self.failures.cuts.row_work + self.pivots.work())).max(1) * LANES) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.failures.cuts.worker_bytes() + self.pivots.bytes() + 100 * self.reader.events.len()
    }

    fn worker(&self) -> Worker<'_> {
        let mut workspace =
            (self.failures.workspace(), self.pivots.floods(), Borders::new(&self.reader, LANES));
        Box::new(move |rng, samples, meter| {
            let mut tally = workspace.2.tally();
            while tally.samples < samples {
                dispatch!(self.failures.cuts.vectors.level, simd => {
                    self.row(simd, &mut workspace, &mut tally, rng, meter)
                })?;
            }
            Ok(Borders::finish(tally))
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        // The lesser components get their share too, with about three times the error.
        let share = (self.events.len().min(MOST_SERVED) as f64 / tally.samples as f64).sqrt() / 3.0;
        let estimate = self.least_sure(tally);
        Estimate {
            std_error: estimate.std_error.max(share * estimate.chance.smaller()),
            ..estimate
        }
    }
}

impl ImportanceSampler for CutImportance<'_> {
    fn reader(&self) -> &GainReader<'_> {
        &self.reader
    }

    fn network(&self, tally: &Tally) -> Estimate {
        let mut estimate = Estimate::from_terms(&tally.series[0], true, 2.0 / LANES as f64);
        estimate.std_error = length([estimate.std_error, self.unseen(tally)]);
        let (cuts, value) = (&self.failures.cuts, estimate.chance.down / self.failures.scale);
        if cuts.open_weight > MOST_OPEN * value || cuts.buried_weight > super::MUCH_BURIED * value {
            estimate.doubt = Some(super::UNLISTED_DOUBT.into());
        }
        estimate
    }

    fn impacts(&self, tally: &Tally) -> Vec<Impact> {
        self.reader.impacts(tally, |event, is_scarce| {
            let Some(covered) = self.covered[event] else { return 0.0 };
            // Its share of the draws, any of which may be missed.
            let draws = (tally.samples as f64 / self.events.len() as f64).max(1.0);
            self.unseen(tally)
                + self.failures.scale * covered / if is_scarce { draws.sqrt() } else { draws }
        })
    }
}
