//! The importance spectra from random orders: how often a component and the network are both up
//! after each birth (Gertsbakh and Shpungin 2012).

use super::construction::{Construction, Item, deal};
use crate::Result;
use crate::run::Control;
use crate::sampling::{BLOCK_WORK, Estimate, Moments, Sampler, Tally, Worker};
use crate::service::Problem;

/// The counts have a row for each component and a last for the network, by the number of births
/// after which it is up together with the network.
pub(crate) struct ImportanceSpectrum(Construction);

impl ImportanceSpectrum {
    pub fn new(problem: &Problem, control: &Control) -> Result<Self> {
        Construction::new(problem, control).map(Self)
    }

    /// The counts by each number of births or fewer.
    pub fn cumulative(&self, tally: &Tally) -> Vec<Vec<u64>> {
        let running = |row: &[u64]| {
            let mut row = row[..=self.0.len()].to_vec();
            (1..row.len()).for_each(|births| row[births] += row[births - 1]);
            row
        };
        tally.counts.chunks(self.0.len() + 2).map(running).collect()
    }
}

impl Sampler for ImportanceSpectrum {
    fn block_samples(&self) -> u64 {
        (BLOCK_WORK / self.0.work()).max(self.0.len()) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.0.work() + 32 * (self.0.len() + 2).pow(2)
    }

    fn worker(&self) -> Worker<'_> {
        let (mut site, count) = (self.0.site(), self.0.len());
        Box::new(move |rng, samples, meter| {
            let (mut order, mut counts) =
                (Vec::from_iter(0..count as Item), vec![0; (count + 1) * (count + 2)]);
            for _ in 0..samples {
                meter.spend(self.0.work() + 5 * count)?;
                for position in 0..count {
                    deal(&mut order, position, rng);
                }
                let anchor = self.0.anchor(&mut site, |position| order[position]);
                for (births, item) in (1..).zip(order.iter().map(|&item| item as usize)) {
                    counts[item * (count + 2) + anchor.max(births)] += 1;
                }
                counts[count * (count + 2) + anchor] += 1;
            }
            Ok(Tally { samples, counts, ..Tally::default() })
        })
    }

    /// The probability that the network is down when half of the components are.
    fn estimate(&self, tally: &Tally) -> Estimate {
        let (count, anchors) = (self.0.len(), &tally.counts[self.0.len() * (self.0.len() + 2)..]);
        Estimate::binomial(&Moments::of_hits(anchors[count / 2 + 1..].iter().sum(), tally.samples))
    }
}
