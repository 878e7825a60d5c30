//! The destruction spectrum from random orders: which failure is fatal
//! (Gertsbakh and Shpungin 2012).
//!
//! Its first terms decide the unreliability at a small probability, and are too rare to be seen.
//! So the smallest cuts are listed, and each size is a stratum of orders that start with such a cut.

use rand::RngExt;
use statrs::function::factorial::ln_binomial;

use super::construction::{Construction, Item, Site, deal};
use super::strata::Strata;
use crate::error::within_limits;
use crate::model::Chance;
use crate::run::{Control, Meter, Stream};
use crate::sampling::estimate::ROUNDING;
use crate::sampling::{BLOCK_WORK, ErrorLaw, Estimate, Sampler, Tally, Worker};
use crate::service::{Costs, Problem};
use crate::sets::{Family, RankedSets};
use crate::topology::Lists;
use crate::{Error, Result};

/// Each size of cut is a stratum, and more would leave each too few samples.
const MOST_SIZES: usize = 8;
/// Listing gets this share of the work of the samples, within these limits.
const LISTING_SHARE: f64 = 0.05;
const LISTING_WORK: [f64; 2] = [2e7, 2e9];
/// Only rare sizes need strata, so they end where the listed cuts' probabilities sum to this.
const RARE: f64 = 0.05;
/// A stratified order nearly always counts, so few are needed.
const PLAIN_PER_STRATIFIED: u64 = 32;
/// On a slow machine, listing still leaves the samples this much of the time.
const LISTING_TIME_SHARE: f64 = 0.5;
/// A tally has a count for every rank, so blocks are this many times longer than usual.
const BLOCK_LENGTH: usize = 4;

pub(crate) struct Spectrum {
    construction: Construction,
    /// The smallest first, and by item those that hold it.
    cuts: Vec<Vec<Item>>,
    cuts_of: Lists<u32>,
    /// With no counts yet.
    strata: Strata,
    /// The distribution of the number of failures, at the problem's own probability.
    tails: Vec<Chance>,
}

struct Workspace {
    site: Site,
    order: Vec<Item>,
    /// When each item fails.
    ranks: Vec<u32>,
}

/// The smallest cuts that the work allows, and whether that is all of them.
fn smallest_cuts(
    problem: &Problem,
    work: f64,
    control: &Control,
) -> Result<(Vec<Vec<usize>>, bool)> {
    let meter = &mut Meter::new(control);
    let costs = Costs::new(problem, |_| 1.0);
    let Some(mut ranked) =
        within_limits(RankedSets::by_cost(problem, Family::Cuts, costs, false, meter))?
    else {
        return Ok((Vec::new(), false));
    };
    let mut cuts: Vec<Vec<usize>> = Vec::new();
    // The smallest size is worth more work: it gives the leading term exactly.
    let is_first_size =
        |cuts: &[Vec<usize>]| cuts.first().map(Vec::len) == cuts.last().map(Vec::len);
    let meter = &mut Meter::with_budget(control, LISTING_WORK[1]);
    while meter.spent() < work || is_first_size(&cuts) {
        match within_limits(ranked.next_costing(i64::MAX, meter))? {
            Some(Some(cut)) => cuts.push(cut),
            end => return Ok((cuts, end.is_some())),
        }
    }
    Ok((cuts, false))
}

impl Spectrum {
    /// The outcome of the problem is uncertain. `samples` is about how many will be drawn.
    pub fn new(problem: &Problem, samples: f64, control: &Control) -> Result<Self> {
        let construction = Construction::new(problem, control)?;
        let (count, each) = (construction.len(), problem.chances[construction.components[0]]);
        if construction.components.iter().any(|&component| problem.chances[component] != each) {
            return Err(Error::Input(
                "method \"spectrum\" needs one probability for all that can fail: use \
                 \"turnip\" or \"sampling\""
                    .into(),
            ));
        }
        let work = (LISTING_SHARE * samples * construction.work() as f64)
            .clamp(LISTING_WORK[0], LISTING_WORK[1]);
        let (listed, is_all) =
            smallest_cuts(problem, work, &control.for_share(LISTING_TIME_SHARE))?;
        let mut sizes: Vec<_> = listed
            .chunk_by(|a, b| a.len() == b.len())
            .map(|cuts| (cuts[0].len(), cuts.len()))
            .collect();
        let mut complete =
            if is_all { count } else { listed.last().map_or(0, |cut| cut.len() - 1) };

        let union_bound = |rank: usize| -> f64 {
            let share = |size: usize| {
                (ln_binomial(rank as u64, size as u64) - ln_binomial(count as u64, size as u64))
                    .exp()
            };
            sizes.iter().map(|&(size, cuts)| cuts as f64 * share(size)).sum()
        };
        let last_rare = sizes.first().map_or(0, |&(least, _)| {
            (least + 1..=count)
                .take_while(|&rank| union_bound(rank) <= RARE)
                .last()
                .unwrap_or(least)
        });
        let kept =
            sizes.iter().take(MOST_SIZES).take_while(|&&(size, _)| size <= last_rare).count();
        complete =
            complete.min(last_rare).min(sizes.get(kept).map_or(count, |&(size, _)| size - 1));
        sizes.truncate(kept);

        let items =
            |cut: &Vec<usize>| cut.iter().map(|&component| construction.items[component]).collect();
        let cuts: Vec<Vec<_>> =
            listed.iter().take(sizes.iter().map(|&(_, cuts)| cuts).sum()).map(items).collect();
        let cuts_of = Lists::group(
            count,
            cuts.iter()
                .zip(0..)
                .flat_map(|(cut, id)| cut.iter().map(move |&item| (item as usize, id))),
        );
        let strata = Strata { components: count, last_rare, complete, sizes, counts: Vec::new() };
        Ok(Self { construction, cuts, cuts_of, tails: strata.tails(each), strata })
    }

    pub fn strata(&self, tally: &Tally) -> Strata {
        Strata { counts: tally.counts.clone(), ..self.strata.clone() }
    }

    /// The rank by which each listed cut that holds `item`, up to the `end`th, has failed.
    fn completions(&self, item: Item, end: usize, ranks: &[u32]) -> impl Iterator<Item = usize> {
        let earlier =
            self.cuts_of[item as usize].iter().take_while(move |&&cut| (cut as usize) < end);
        earlier.map(|&cut| {
            self.cuts[cut as usize].iter().map(|&item| ranks[item as usize]).max().unwrap_or(0)
                as usize
        })
    }

    /// The rank of the fatal failure in a random order, or zero if a stratum counts it.
    fn plain(&self, Workspace { site, order, ranks }: &mut Workspace, rng: &mut Stream) -> usize {
        let anchor = self.construction.anchor(site, |position| deal(order, position, rng));
        let rank = order.len() + 1 - anchor;
        if rank > self.strata.last_rare {
            return rank;
        }
        ranks.fill(u32::MAX);
        order[anchor - 1..].iter().for_each(|&item| ranks[item as usize] = 0);
        if self.completions(order[anchor - 1], self.cuts.len(), ranks).any(|rank| rank == 0) {
            0
        } else {
            rank
        }
    }

    /// All of a cut fails first, but for one item. Returns the last rank at which that item's
    /// failure would be the fatal one, with no earlier cut of the list to blame.
    fn stratified(
        &self,
        cut: usize,
        Workspace { site, order, ranks }: &mut Workspace,
        rng: &mut Stream,
    ) -> usize {
        let (members, count) = (&self.cuts[cut], order.len());
        let withheld = members[rng.random_range(0..members.len())];
        ranks.fill(u32::MAX);
        members.iter().for_each(|&item| ranks[item as usize] = 0);
        order.clear();
        order.push(withheld);
        order.extend((0..count as Item).filter(|&item| ranks[item as usize] != 0));
        let free = order.len();
        for position in 1..free {
            ranks[deal(&mut order[..free], position, rng) as usize] = (count - position) as u32;
        }
        order.extend(members.iter().filter(|&&item| item != withheld));
        let fatal = count + 1 - self.construction.anchor(site, |position| order[position]);
        self.completions(withheld, cut, ranks).fold(fatal, usize::min).min(self.strata.last_rare)
    }
}

impl Sampler for Spectrum {
    fn block_samples(&self) -> u64 {
        (BLOCK_LENGTH * BLOCK_WORK / self.construction.work()).max(PLAIN_PER_STRATIFIED as usize)
            as u64
    }

    fn worker_bytes(&self) -> usize {
        self.construction.work() + 100 * self.construction.len()
    }

    fn worker(&self) -> Worker<'_> {
        let Strata { components, last_rare, ref sizes, .. } = self.strata;
        let mut workspace = Workspace {
            site: self.construction.site(),
            order: Vec::new(),
            ranks: vec![0; components],
        };
        Box::new(move |rng, samples, meter| {
            let mut counts = vec![0; components + 1 + sizes.len() * (last_rare + 1)];
            workspace.order.clear();
            workspace.order.extend(0..components as Item);
            for _ in 0..samples {
                meter.spend(self.construction.work())?;
                counts[self.plain(&mut workspace, rng)] += 1;
            }
            for _ in (0..samples.div_ceil(PLAIN_PER_STRATIFIED)).filter(|_| !sizes.is_empty()) {
                meter.spend(2 * self.construction.work())?;
                // The smallest cuts weigh most.
                let stratum = if rng.random() { 0 } else { rng.random_range(0..sizes.len()) };
                let first: usize = sizes[..stratum].iter().map(|&(_, cuts)| cuts).sum();
                let cut = first + rng.random_range(0..sizes[stratum].1);
                counts[components
                    + 1
                    + stratum * (last_rare + 1)
                    + self.stratified(cut, &mut workspace, rng)] += 1;
            }
            Ok(Tally { samples, counts, ..Tally::default() })
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let (chance, error) = self.strata(tally).chance(&self.tails);
        let std_error = error.max(ROUNDING * chance.smaller());
        Estimate {
            chance,
            std_error,
            law: ErrorLaw::Student { degrees: tally.samples.max(2) - 1 },
            doubt: None,
        }
    }
}
