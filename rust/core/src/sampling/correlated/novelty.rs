//! Gives designs to the cuts that are offered, for what is new in them.
//!
//! Strong correlation makes thousands of cuts fail in nearly the same states. So a cut counts only
//! for the share of its failures that the designs before it would seldom draw.

use std::cell::{Cell, OnceCell};

use rand::RngExt;
use rand_distr::StandardNormal;
use rustc_hash::FxHashSet;

use super::design_points::Design;
use crate::Result;
use crate::model::ComponentId;
use crate::run::{Meter, Stream, Streams};
use crate::service::Case;

/// The failures of a cut that are drawn to see how many are new.
const PROBES: usize = 4;
/// A state is not new if it is already drawn this often, relative to an ideal sampler.
const COVERED: f64 = 0.1;
/// A cut is compared with this many of the first designs, and with those that share a component.
const LEADERS: usize = 32;

pub(super) struct DesignSearch<'a> {
    case: &'a Case,
    pub designs: Vec<Design>,
    /// The sum of what was new.
    pub found: f64,
    /// Whether every mix of causes of every cut was examined.
    pub has_all_mixes: bool,
    /// For each component, the designs after the leaders whose cuts hold it.
    holders: Vec<Vec<usize>>,
    seen: FxHashSet<(Vec<usize>, Vec<ComponentId>)>,
    /// Fixed, so that the same cuts make the same list again.
    rng: Stream,
}

impl<'a> DesignSearch<'a> {
    pub fn new(case: &'a Case) -> Self {
        Self {
            case,
            designs: Vec::new(),
            found: 0.0,
            has_all_mixes: true,
            holders: vec![Vec::new(); case.component_count()],
            seen: FxHashSet::default(),
            rng: Streams::new(0).block(0),
        }
    }

    /// Returns the probability that is new in a cut. Ways to fail that are less likely than `least`
    /// are passed over. If a limit ends it, the search is as it was.
    pub fn examine(
        &mut self,
        cut: (&[usize], &[ComponentId]),
        least: f64,
        meter: &mut Meter,
    ) -> Result<f64> {
        let mut members = (cut.0.to_vec(), cut.1.to_vec());
        members.1.sort_unstable();
        if self.seen.contains(&members) {
            return Ok(0.0);
        }
        let ((mixes, are_all), rng) =
            (Design::mixes(self.case, cut, meter)?, &mut self.rng.clone());
        let mut judged = Vec::new();
        for design in mixes.into_iter().filter(|own| own.weight > least) {
            judged.push((self.novelty(&design, rng, meter)?, design));
        }
        let new = judged.iter().map(|(novelty, design)| novelty * design.weight).sum();
        for (novelty, mut design) in judged.into_iter().filter(|own| own.0 > 0.0) {
            // The share of the samples that gives the least variance.
            design.weight *= novelty.sqrt();
            if self.designs.len() >= LEADERS {
                cut.1.iter().for_each(|&own| self.holders[own].push(self.designs.len()));
            }
            self.designs.push(design);
        }
        self.seen.insert(members);
        self.rng = rng.clone();
        self.found += new;
        self.has_all_mixes &= are_all;
        Ok(new)
    }

    fn novelty(&self, design: &Design, rng: &mut Stream, meter: &mut Meter) -> Result<f64> {
        let rivals = self.rivals(design, meter)?;
        let mut new = 0;
        for _ in 0..PROBES {
            new += usize::from(rivals.is_empty() || self.probe(design, &rivals, rng, meter)?);
        }
        Ok(new as f64 / PROBES as f64)
    }

    /// The designs that may draw failures of this one.
    fn rivals(&self, design: &Design, meter: &mut Meter) -> Result<Vec<usize>> {
        let sharing = design.cut.1.iter().flat_map(|&component| &self.holders[component]).copied();
        let mut rivals: Vec<_> = (0..self.designs.len().min(LEADERS)).chain(sharing).collect();
        meter.spend(20 * rivals.len())?;
        rivals.sort_unstable();
        rivals.dedup();
        rivals
            .retain(|&other| self.designs[other].events.iter().all(|e| design.events.contains(e)));
        Ok(rivals)
    }

    /// Draws a failure of `design`, and returns whether it is new.
    fn probe(
        &self,
        design: &Design,
        rivals: &[usize],
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<bool> {
        let signals = &self.case.signals;
        let mut point: Vec<f64> = (0..signals.rank).map(|_| rng.sample(StandardNormal)).collect();
        design.forcing.impose(signals, &mut point, rng);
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
