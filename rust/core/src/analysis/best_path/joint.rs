//! The joint probability that a whole path works.

use rand::RngExt;

use super::ways::Ways;
use crate::Result;
use crate::model::{Chance, Orthant};
use crate::run::{Meter, Streams};
use crate::sampling::{Moments, known_probability};
use crate::service::Case;
use crate::topology::EdgeId;

/// Lattice points while searching, and for each of the shifts of a final value.
const SEARCH_POINTS: usize = 64;
const FINAL_POINTS: usize = 512;
const FINAL_SHIFTS: usize = 12;
/// One fixed shift of the lattice, so that the errors of similar paths cancel.
const SEARCH_SHIFT: f64 = 0.3;
/// A rough sum must not rule a path out.
const NEARLY_CERTAIN: f64 = 1.0 - 1e-9;
/// A long path gets fewer points, so that a shift takes some milliseconds.
const SHIFT_WORK: usize = 5_000_000;
const FEWEST_POINTS: usize = 4;
/// The factoring of the covariance leaves noise of about this size.
const CORRELATION_NOISE: f64 = 1e-8;

pub(super) struct Joint<'a> {
    pub case: &'a Case,
    pub ways: &'a Ways<'a>,
    /// The probability of the known signals, and its relative error.
    known: (f64, f64),
}

impl<'a> Joint<'a> {
    pub fn new(case: &'a Case, ways: &'a Ways) -> Result<Self> {
        Ok(Self { case, ways, known: known_probability(&case.signals)? })
    }

    /// The known states, and the path's signals all strong, except perhaps the last.
    fn orthant(&self, path: &[EdgeId], last_is_up: bool) -> Orthant {
        let signals = &self.case.signals;
        let driven = path.iter().enumerate().filter(|&(_, &edge)| signals.drives(edge));
        let states =
            driven.map(|(position, &edge)| (edge, last_is_up || position + 1 < path.len()));
        Orthant::new(signals, &signals.known.iter().copied().chain(states).collect::<Vec<_>>())
    }

    /// The chance that the path's signals are all strong, from that of the path without its last
    /// edge. Failure grows by the chance that the last is the first to be weak.
    pub fn signals_after(
        &self,
        before: Chance,
        path: &[EdgeId],
        meter: &mut Meter,
    ) -> Result<Chance> {
        if !path.last().is_some_and(|&edge| self.case.signals.drives(edge)) {
            return Ok(before);
        }
        let is_poor = before.down > 0.5;
        let orthant = self.orthant(path, is_poor);
        meter.spend(
            SEARCH_POINTS * 2 * orthant.work() + path.len().pow(2) * self.case.signals.shared / 8,
        )?;
        let probability = orthant.probability(SEARCH_POINTS, || SEARCH_SHIFT) / self.known.0;
        Ok(if is_poor {
            Chance::working(probability.min(before.up))
        } else {
            Chance::failing((before.down + probability).min(NEARLY_CERTAIN))
        })
    }

    pub fn with_events(&self, signals: Chance, path: &[EdgeId]) -> Chance {
        signals.and(self.case.all_up_but_for_signals(&self.ways.components(path)))
    }

    /// The path's chance and its standard error.
    pub fn precisely(&self, path: &[EdgeId]) -> (Chance, f64) {
        let driven: Vec<_> =
            path.iter().copied().filter(|&edge| self.case.signals.drives(edge)).collect();
        let events = self.with_events(Chance::UP, path);
        let rng = &mut Streams::new(0).block(0);
        let mut integrate = |orthants: &[Orthant]| {
            let work: usize = orthants.iter().map(Orthant::work).sum();
            let (mut shifts, points) =
                (Moments::default(), (SHIFT_WORK / work.max(1)).clamp(FEWEST_POINTS, FINAL_POINTS));
            for _ in 0..FINAL_SHIFTS {
                shifts.add(
                    orthants
                        .iter()
                        .map(|orthant| orthant.probability(points, || rng.random()) / self.known.0)
                        .sum(),
                );
            }
            (shifts.mean.min(1.0), shifts.cautious_error() + shifts.mean * self.known.1)
        };
        let (down, error) = integrate(
            &(1..=driven.len()).map(|end| self.orthant(&driven[..end], false)).collect::<Vec<_>>(),
        );
        if down <= 0.5 {
            return (Chance::failing(down).and(events), error * events.up);
        }
        let (up, error) = integrate(&[self.orthant(&driven, true)]);
        (Chance::working(up).and(events), error * events.up)
    }

    /// The product of the components' reliabilities, if no correlation is negative (Wigmore 2021).
    /// Groups never make one so.
    pub fn lower_bound(&self, path: &[EdgeId]) -> f64 {
        let (marginal, signals) = (&self.case.marginal, &self.case.signals);
        let driven = path.iter().copied().filter(|&edge| signals.drives(edge));
        let components = self.ways.components(path);
        if driven
            .clone()
            .all(|a| driven.clone().all(|b| signals.correlation(a, b) > -CORRELATION_NOISE))
        {
            marginal.all_up(&components).up
        } else {
            (1.0 - components
                .iter()
                .map(|&component| marginal.chances[component].down)
                .sum::<f64>())
            .max(0.0)
        }
    }
}
