//! Chooses the cuts that get a design.
//!
//! Strong correlation makes thousands of cuts fail in nearly the same states. So a cut counts only
//! for the share of its failures that the designs before it would seldom draw.

use std::cell::{Cell, OnceCell};

use rand::RngExt;
use rand_distr::StandardNormal;

use super::design_points::Design;
use crate::Result;
use crate::error::within_limits;
use crate::model::ComponentId;
use crate::run::{Meter, Stream, Streams};
use crate::sampling::cuts::cuts_that_matter;
use crate::service::Case;
use crate::sets::{GroupCut, GroupCuts};

/// The list stops growing once its newer half weighs less than this share.
const NEGLIGIBLE: f64 = 1e-3;
const FIRST_CUTS: usize = 64;
const MOST_CUTS: usize = 16_384;
const MOST_SOUNDING_WORK: f64 = 2e8;
/// Cuts that together weigh less than this share are left to their neighbours' shifts.
const DROPPED: f64 = 1e-5;
/// The failures of a cut that are drawn to see how many are new.
const PROBES: usize = 4;
/// A state is not new if it is already drawn this often, relative to an ideal sampler.
const COVERED: f64 = 0.1;
/// A cut is compared with this many of the first designs, and with those that share a component.
const LEADERS: usize = 32;
/// If the newer half of the listed cuts weighs more than this share, the unlisted ones matter.
const HEAVY_TAIL: f64 = 0.01;
/// Each state is weighed against every design, so no more than this many are added near the cuts.
const MOST_NEAR: usize = 2048;

pub(in crate::sampling) struct Designs {
    pub list: Vec<Design>,
    /// How many cuts were looked at.
    pub examined: usize,
    /// Whether those were all that there are.
    pub is_complete: bool,
    /// What the newer half of them added, as a share of the whole; one if the list ends among cuts
    /// that are each negligible but too many to be so together.
    tail: f64,
}

impl Designs {
    /// Looks at `count` cuts, or else at as many as matter and `meter` allows.
    ///
    /// Cuts come in the order of their marginal probabilities. Correlation favours large cuts over
    /// that order, so the list doubles until its newer half is negligible.
    pub fn new(case: &Case, count: Option<usize>, meter: &mut Meter) -> Result<Self> {
        let (mut cuts, mut listing) = (GroupCuts::new(case, false), DesignSearch::new(case));
        let least = cuts_that_matter(&case.marginal, MOST_SOUNDING_WORK, meter.control())?;
        let first = if least > MOST_CUTS { FIRST_CUTS } else { FIRST_CUTS.max(least) };
        let mut is_complete = false;
        while listing.added.len() < count.unwrap_or(MOST_CUTS) {
            let examined = listing.added.len();
            let may_stop = count.is_none() && examined > 0;
            let is_due = examined >= first && examined.is_power_of_two();
            if may_stop && is_due && listing.tail() < NEGLIGIBLE {
                break;
            }
            let next = cuts
                .next_within(case, meter)
                .and_then(|cut| cut.map(|cut| listing.examine(&cut, meter)).transpose());
            let outcome = if may_stop { within_limits(next)? } else { Some(next?) };
            if outcome != Some(Some(())) {
                is_complete = outcome.is_some();
                break;
            }
        }
        let tail = if is_complete {
            0.0
        } else if listing.added.len() < least {
            1.0
        } else {
            listing.tail()
        };
        let DesignSearch { designs: mut list, added, .. } = listing;
        list.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let mut allowance = DROPPED * added.iter().sum::<f64>();
        while let Some(lightest) = list.pop_if(|lightest| lightest.weight <= allowance) {
            allowance -= lightest.weight;
        }
        // One more than were listed, so that the same count finds the end again.
        Ok(Self { list, examined: added.len() + usize::from(is_complete), is_complete, tail })
    }

    /// Why an estimate from these designs may mislead.
    pub fn doubt(&self) -> Option<String> {
        (self.tail > HEAVY_TAIL)
            .then(|| "failure is spread over more cuts than could be listed".into())
    }

    /// Shares half of the weight evenly among the components, each of which spends it on its own
    /// designs. `adds_near` adds as much again for the cuts less one weak signal.
    pub fn spread(&mut self, case: &Case, adds_near: bool, meter: &mut Meter) -> Result<()> {
        let mut near = Vec::new();
        for (groups, components) in self.list.iter().map(|design| &design.cut) {
            for &spared in components.iter().filter(|&&own| adds_near && case.signals.drives(own)) {
                if near.len() < MOST_NEAR {
                    let rest = Vec::from_iter(components.iter().copied().filter(|&c| c != spared));
                    near.push((Design::of(case, groups, &rest, meter)?, vec![spared]));
                }
            }
        }
        let owned = |design: Design| {
            let components = design.cut.1.clone();
            (design, components)
        };
        let cuts = Vec::from_iter(self.list.drain(..).map(owned));
        for family in [cuts, near] {
            let (mut covered, mut total) = (vec![0.0; case.component_count()], 0.0);
            for (design, owners) in &family {
                total += design.weight;
                owners.iter().for_each(|&owner| covered[owner] += design.weight);
            }
            let served = covered.iter().filter(|&&weight| weight > 0.0).count() as f64;
            for (mut design, owners) in family.into_iter().filter(|own| own.0.weight > 0.0) {
                let own: f64 = owners.iter().map(|&c| design.weight / covered[c] / served).sum();
                design.weight = design.weight / total + own;
                self.list.push(design);
            }
        }
        Ok(())
    }
}

struct DesignSearch<'a> {
    case: &'a Case,
    designs: Vec<Design>,
    /// For each component, the designs after the leaders whose cuts hold it.
    holders: Vec<Vec<usize>>,
    /// For each cut that was examined, the probability that is new.
    added: Vec<f64>,
    /// Fixed, so that a count of cuts makes the same list again.
    rng: Stream,
}

impl<'a> DesignSearch<'a> {
    fn new(case: &'a Case) -> Self {
        Self {
            case,
            designs: Vec::new(),
            holders: vec![Vec::new(); case.component_count()],
            added: Vec::new(),
            rng: Streams::new(0).block(0),
        }
    }

    fn tail(&self) -> f64 {
        self.added[self.added.len() / 2..].iter().sum::<f64>() / self.added.iter().sum::<f64>()
    }

    fn examine(&mut self, cut: &GroupCut, meter: &mut Meter) -> Result<()> {
        let mut design = Design::of(self.case, &cut.groups, &cut.components, meter)?;
        let rivals = self.rivals(&design, &cut.components);
        meter.spend(20 * rivals.len())?;
        let mut new = 0;
        for _ in 0..PROBES {
            new += usize::from(rivals.is_empty() || self.probe(&design, &rivals, meter)?);
        }
        let novelty = new as f64 / PROBES as f64;
        self.added.push(novelty * design.weight);
        if new > 0 {
            // The share of the samples that gives the least variance.
            design.weight *= novelty.sqrt();
            if self.designs.len() >= LEADERS {
                cut.components.iter().for_each(|&own| self.holders[own].push(self.designs.len()));
            }
            self.designs.push(design);
        }
        Ok(())
    }

    /// The designs that may draw failures of this one.
    fn rivals(&self, design: &Design, components: &[ComponentId]) -> Vec<usize> {
        let sharing = components.iter().flat_map(|&component| &self.holders[component]).copied();
        let mut rivals: Vec<_> = (0..self.designs.len().min(LEADERS)).chain(sharing).collect();
        rivals.sort_unstable();
        rivals.dedup();
        rivals
            .retain(|&other| self.designs[other].events.iter().all(|e| design.events.contains(e)));
        rivals
    }

    /// Draws a failure of `design`, and returns whether it is new.
    fn probe(&mut self, design: &Design, rivals: &[usize], meter: &mut Meter) -> Result<bool> {
        let signals = &self.case.signals;
        let mut point: Vec<f64> =
            (0..signals.rank).map(|_| self.rng.sample(StandardNormal)).collect();
        design.forcing.impose(signals, &mut point, &mut self.rng);
        let known = vec![OnceCell::new(); signals.row_count()];
        let work = Cell::new(known.len() + 10 * signals.rank + design.forcing.work());
        let signal = |edge: usize| {
            *known[edge].get_or_init(|| {
                work.update(|work| work + signals.shared / 3);
                signals.signal(edge, &point)
            })
        };
        let mut density = 0.0;
        for other in rivals.iter().map(|&other| &self.designs[other]) {
            let log_weight = other.weight.ln();
            let add =
                |share: f64, log_ratio: f64| density += share * (log_weight + log_ratio).exp();
            let further = other.densities(signal, add);
            meter.spend(20 + other.work() + further + work.take())?;
            if density >= COVERED {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
