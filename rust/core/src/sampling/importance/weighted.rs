//! Blames rare failures on the components and groups whose repair would end them.

use fearless_simd::{Simd, dispatch};

use super::decisive::repairs;
use super::{Borders, GainReader, ImportanceSampler};
use crate::Result;
use crate::bits::{Breaks, Floods, Pivots, Suspects};
use crate::model::{EventId, Impact};
use crate::reduce::{Pruned, prune};
use crate::run::{LANES, Meter, Stream, VectorPath};
use crate::sampling::{
    BLOCK_WORK, Estimate, FailureRow, Moments, Sampler, Tally, WeightedFailures, Worker, length,
};
use crate::service::Case;

/// A run does not grow longer for more components than this.
const MOST_SERVED: usize = 500;
/// The lesser components get their share too, with about this many times the error.
const LESSER_ERROR: f64 = 3.0;

/// Under signals a component's slope is not its gain over its probability, since its failure says
/// something of the others. So the many series go on with each component's slope.
pub(crate) struct WeightedImportance<'a> {
    failures: WeightedFailures,
    pivots: Pivots,
    breaks: Option<Breaks>,
    reader: GainReader<'a>,
    /// By event: whether it can matter.
    is_relevant: Vec<bool>,
    vectors: VectorPath,
}

struct Workspace<'a> {
    row: FailureRow,
    floods: Floods,
    suspects: Suspects,
    borders: Borders<'a>,
}

impl<'a> WeightedImportance<'a> {
    pub fn new(
        case: &Case,
        failures: WeightedFailures,
        reader: GainReader<'a>,
        vectors: VectorPath,
        meter: &mut Meter,
    ) -> Result<Self> {
        let circuit = &failures.simulation().circuit;
        let breaks = failures
            .weighs_working_states()
            .then(|| Breaks::new(&case.structure(&[]), circuit, meter));
        let mut is_relevant = vec![false; reader.events.len()];
        if let Pruned::Open(part) = prune(&case.marginal) {
            part.origin.into_iter().flatten().for_each(|component| is_relevant[component] = true);
        }
        for group in case.groups() {
            is_relevant[group] = case.members(group).iter().any(|own| is_relevant[own.component]);
        }
        let (pivots, breaks) = (Pivots::new(circuit), breaks.transpose()?);
        Ok(Self { failures, pivots, breaks, reader, is_relevant, vectors })
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        simd: S,
        Workspace { row, floods, suspects, borders }: &mut Workspace,
        (tally, slopes): (&mut Tally, &mut [Moments]),
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        self.failures.draw(simd, row, rng, meter)?;
        let (simulation, down) = (self.failures.simulation(), row.unreliability());
        let FailureRow { draw, failed, working, weights, .. } = row;
        let mut decided = vec![0.0; slopes.len()];
        if let Some(breaks) = &self.breaks {
            let circuit = &simulation.circuit;
            breaks.find(
                (simd, circuit),
                (&mut draw.circuit, suspects),
                *working,
                meter,
                |own, lanes| {
                    lanes.each(|lane| decided[circuit.components()[own]] += weights[lane]);
                },
            )?;
            simulation.judge(simd, draw, meter)?;
        }
        repairs(
            (simd, simulation, &self.pivots),
            (draw, floods),
            *failed,
            meter,
            |event, lanes| {
                lanes.each(|lane| {
                    borders.add(event, lane, weights[lane]);
                    decided.get_mut(event).into_iter().for_each(|own| *own += weights[lane]);
                });
            },
        )?;
        slopes.iter_mut().zip(decided).for_each(|(series, term)| series.add(term));
        borders.close(down, tally);
        Ok(())
    }

    /// How much of an event's gain the run could have missed.
    fn unseen(&self, tally: &Tally, event: EventId, is_scarce: bool) -> f64 {
        let scenario = self.failures.simulation().scenario();
        if !self.is_relevant[event] {
            return 0.0;
        }
        // Where no list tells, as much as an even share of the draws can miss of the whole.
        let of = |component| self.failures.covered(component).unwrap_or(tally.series[0].mean);
        let covered = match scenario.groups().contains(&event) {
            true => scenario.members(event).iter().map(|own| of(own.component)).fold(0.0, f64::max),
            false => of(event),
        };
        // Its share of the draws, any of which may be missed.
        let rows = self.failures.simulation().circuit.components().len();
        let share = (rows as f64).recip().max(self.failures.least_share(covered));
        let draws = (tally.samples as f64 * share).max(1.0);
        self.failures.unseen(tally.series[0].count)
            + covered / if is_scarce { draws.sqrt() } else { draws }
    }

    fn slope_count(&self) -> usize {
        self.breaks.as_ref().map_or(0, |_| self.failures.simulation().scenario().component_count())
    }
}

impl Sampler for WeightedImportance<'_> {
    fn block_samples(&self) -> u64 {
        ((BLOCK_WORK / (self.failures.row_work() + self.pivots.work())).max(1) * LANES) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.failures.bytes() + self.pivots.bytes() + 200 * self.reader.events.len()
    }

    fn worker(&self) -> Worker<'_> {
        let mut workspace = Workspace {
            row: self.failures.new_row(),
            floods: self.pivots.floods(),
            suspects: Suspects::new(),
            borders: Borders::new(&self.reader, LANES),
        };
        Box::new(move |rng, samples, meter| {
            let mut tally = workspace.borders.tally();
            let mut slopes = vec![Moments::default(); self.slope_count()];
            while tally.samples < samples {
                dispatch!(self.vectors.level, simd => {
                    self.row(simd, &mut workspace, (&mut tally, &mut slopes), rng, meter)
                })?;
            }
            tally.many.append(&mut slopes);
            Ok(Borders::finish(tally))
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let served = self.failures.simulation().circuit.components().len().min(MOST_SERVED);
        let share = (served as f64 / tally.samples as f64).sqrt() / LESSER_ERROR;
        let estimate = self.least_sure(tally);
        Estimate {
            std_error: estimate.std_error.max(share * estimate.chance.smaller()),
            ..estimate
        }
    }
}

impl ImportanceSampler for WeightedImportance<'_> {
    fn reader(&self) -> &GainReader<'_> {
        &self.reader
    }

    fn network(&self, tally: &Tally) -> Estimate {
        self.failures.estimate(&tally.series[0])
    }

    fn impacts(&self, tally: &Tally) -> Vec<Impact> {
        let simulation = self.failures.simulation();
        let is_tried = |event| {
            simulation.scenario().groups().contains(&event)
                || simulation.circuit.row(event).is_some()
        };
        let mut impacts = self
            .reader
            .impacts(tally, is_tried, |event, is_scarce| self.unseen(tally, event, is_scarce));
        let slopes = &tally.many[tally.many.len() - self.slope_count()..];
        // No state of the run tells of a slope that is far below the steepest.
        let steepest = slopes.iter().map(|terms| terms.mean).fold(0.0, f64::max);
        let signals = &self.failures.simulation().scenario().signals;
        for component in signals.driven().filter(|_| !slopes.is_empty()) {
            let ((slope, error), gain) =
                (GainReader::with_error(&slopes[component]), tally.many[component].mean);
            let missed = steepest * f64::from(self.is_relevant[component]) / tally.samples as f64;
            impacts[component] = Impact {
                slope,
                std_error: length([error, missed]),
                loss: (slope - gain).max(0.0),
                gain,
                spared: (tally.series[0].mean - gain).max(0.0),
            };
        }
        impacts
    }
}
