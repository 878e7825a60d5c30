//! The network's lifetime by Lomonosov's lemma (Gertsbakh and Shpungin, Algorithm 8.2 and 8.3.1).

use rand::RngExt;

use super::construction::{Construction, Item};
use crate::run::{Control, Stream};
use crate::sampling::{BLOCK_WORK, Estimate, Sampler, Tally, Worker};
use crate::service::Case;
use crate::{Error, Result};

/// Distribution functions on one grid of times. Between two times a failure is equally likely
/// anywhere, and what has not failed by the last never does.
pub struct LifetimeTables {
    pub times: Vec<f64>,
    /// One row after another.
    pub cdfs: Vec<f64>,
    /// The row of each component and group. One without is down from the start, or never.
    pub rows: Vec<Option<usize>>,
}

/// Series 0 holds the finite lifetimes. The counts are by the first time of the grid at which the
/// network is down, with a last for never.
pub(crate) struct Lifetimes<'a> {
    case: &'a Case,
    tables: &'a LifetimeTables,
    construction: Construction,
}

impl<'a> Lifetimes<'a> {
    pub fn new(case: &'a Case, tables: &'a LifetimeTables, control: &Control) -> Result<Self> {
        let LifetimeTables { times, cdfs, rows } = tables;
        if times.is_empty()
            || rows.len() != case.groups().end
            || rows.iter().flatten().any(|row| (row + 1) * times.len() > cdfs.len())
        {
            return Err(Error::Input("the tables do not fit the network".into()));
        }
        let ages: Vec<_> = rows.iter().map(Option::is_some).collect();
        Ok(Self { case, tables, construction: Construction::new(&case.structure(&ages), control)? })
    }

    /// The moment of an event as a position on the grid.
    fn moment(&self, event: usize, rng: &mut Stream) -> f64 {
        let width = self.tables.times.len();
        let share = 1.0 - rng.random::<f64>();
        let Some(&Some(row)) = self.tables.rows.get(event) else {
            return if share <= self.case.events[event].down { 0.0 } else { width as f64 };
        };
        let cdf = &self.tables.cdfs[row * width..][..width];
        match cdf.partition_point(|&below| below < share) {
            cell if cell == 0 || cell == width => cell as f64,
            cell => cell as f64 - (cdf[cell] - share) / (cdf[cell] - cdf[cell - 1]) * (1.0 - 1e-9),
        }
    }

    fn work(&self) -> usize {
        self.construction.work() + 50 * self.construction.len() + 20 * self.case.groups().len()
    }
}

impl Sampler for Lifetimes<'_> {
    fn block_samples(&self) -> u64 {
        (BLOCK_WORK / self.work()).max(1) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.work()
    }

    fn worker(&self) -> Worker<'_> {
        let (mut site, mut strikes, mut failures) =
            (self.construction.site(), Vec::new(), Vec::new());
        let (times, groups) = (&self.tables.times, self.case.groups());
        Box::new(move |rng, samples, meter| {
            let mut tally = Tally { samples, counts: vec![0; times.len() + 1], ..Tally::default() };
            for _ in 0..samples {
                meter.spend(self.work())?;
                strikes.clear();
                strikes.extend(groups.clone().map(|group| self.moment(group, rng)));
                failures.clear();
                for (&component, item) in self.construction.components.iter().zip(0 as Item..) {
                    let mut moment = self.moment(component, rng);
                    for exposure in &self.case.exposures[component] {
                        moment = moment.min(
                            self.moment(exposure.hit, rng)
                                .max(strikes[exposure.group - groups.start]),
                        );
                    }
                    failures.push((moment, item));
                }
                failures.sort_unstable_by_key(|(moment, _)| !moment.to_bits());
                let end = match self.construction.anchor(&mut site, |position| failures[position].1)
                {
                    0 => times.len() as f64,
                    anchor => failures.get(anchor - 1).map_or(0.0, |&(moment, _)| moment),
                };
                let cell = end.ceil() as usize;
                tally.counts[cell] += 1;
                if let Some(time) = times.get(cell) {
                    tally.series[0]
                        .add(time - (cell as f64 - end) * (time - times[cell.saturating_sub(1)]));
                }
            }
            Ok(tally)
        })
    }

    /// Of ever failing.
    fn estimate(&self, tally: &Tally) -> Estimate {
        Estimate::binomial(&crate::sampling::Moments::of_hits(tally.series[0].count, tally.samples))
    }
}
