//! Draws failed states over the cuts, so that every component is seen to matter.
//!
//! Half of the draws are shared evenly among the components, each of which spends its share on its
//! own cuts. So one that matters little is estimated about as well as one that matters most.

use fearless_simd::Simd;

use super::draws::{MUCH_BURIED, UNLISTED_DOUBT};
use super::{CutList, CutScratch, ForcedCuts};
use crate::Result;
use crate::error::within_limits;
use crate::model::ComponentId;
use crate::run::{Control, LANES, Lanes, Meter, Stream, VectorPath};
use crate::sampling::Lottery;
use crate::sampling::correlated::{Draw, Simulation};
use crate::service::{Case, Problem};

/// Listing goes on until what is left weighs this share of the least component's cuts, for this
/// share of the time limit, and for this much work at most.
const UNLISTED: f64 = 0.05;
const LISTING_SHARE: f64 = 0.1;
const MOST_LISTING_WORK: f64 = 1e9;
/// The cuts that the network's own figure needs may take this many times as much.
const NEEDED_CUTS: f64 = 3.0;
/// Descents are not trusted with more than this share of the estimate.
const MOST_OPEN: f64 = 0.25;

pub(in crate::sampling) struct SpreadCuts {
    pub cuts: ForcedCuts,
    /// Of each listed cut: its probability over its chance of being drawn.
    weights: Vec<f64>,
    /// By component, the weight of its listed cuts.
    covered: Vec<f64>,
    /// The least probability that the listed cuts add up to.
    listed: f64,
    /// The sum of their weights, by which they are drawn.
    total: f64,
}

impl SpreadCuts {
    /// The scenario is discrete, and its outcome uncertain.
    pub fn new(
        case: &Case,
        structure: &Problem,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let mut list = CutList::of_case(case, &mut Meter::new(control))?;
        let work = control.work_in(LISTING_SHARE).min(MOST_LISTING_WORK);
        let early = &control.for_share(0.5);
        list.grow(NEEDED_CUTS * work, early)?;
        let cover = |list: &CutList| {
            let mut covered = vec![0.0; case.component_count()];
            for (cut, weight) in list.cuts.iter().zip(list.weights()) {
                cut.components.iter().for_each(|&component| covered[component] += weight);
            }
            covered
        };
        let (mut covered, graph) = (cover(&list), &list.tree().graph);
        let relevant =
            Vec::from_iter((0..graph.arc_count()).filter_map(|arc| graph.component(arc)));
        while list.work < work
            && list.open_weight()
                > UNLISTED * relevant.iter().map(|&c| covered[c]).fold(f64::INFINITY, f64::min)
        {
            let grown = within_limits(list.expand_to(1 + list.expansions * 3 / 2, work, early))?;
            covered = cover(&list);
            if grown.is_none() {
                break;
            }
        }

        let mut cuts = ForcedCuts::new(case, structure, &mut list, vectors, control)?;
        let draws = &mut cuts.draws;
        let (total, served) = (draws.lottery.total(), covered.iter().filter(|&&w| w > 0.0).count());
        let favours: Vec<_> = (draws.listed.iter())
            .map(|cut| {
                let own: f64 = cut.components.iter().map(|&c| covered[c].max(1e-300).recip()).sum();
                (total.recip() + own / served.max(1) as f64) / 2.0
            })
            .collect();
        draws.lottery =
            Lottery::new(list.weights().zip(&favours).map(|(own, favour)| own * favour));
        let weights =
            favours.iter().map(|favour| draws.scale * draws.lottery.total() / favour).collect();
        let listed = cuts.draws.scale * list.listed_weight;
        Ok(Self { cuts, weights, covered, listed, total })
    }

    /// What the listed cuts add up to, if they seem to hold most of the weight.
    pub fn most_listed(&self) -> Option<f64> {
        Some(self.listed).filter(|&own| own > 0.0 && self.doubt(own).is_none())
    }

    pub fn simulation(&self) -> &Simulation {
        &self.cuts.simulation
    }

    pub fn row_work(&self) -> usize {
        self.cuts.draws.row_work
    }

    /// Returns the failed lanes that count. Their weights sum to an estimate of the unreliability.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        simd: S,
        workspace: (&mut Draw, &mut CutScratch),
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<(Lanes, [f64; LANES])> {
        let row = self.cuts.row(simd, workspace, LANES, rng, meter)?;
        let (descents, mut weights) = (row.descended.len(), [0.0; LANES]);
        row.charged.each(|lane| {
            weights[lane] = match lane.checked_sub(descents) {
                Some(pick) => self.weights[row.picks[pick]] / row.picks.len() as f64,
                None => self.cuts.draws.scale * row.descended[lane].0 / descents as f64,
            }
        });
        Ok((row.charged, weights))
    }

    /// The probability of a component's listed cuts.
    pub fn covered(&self, component: ComponentId) -> f64 {
        self.cuts.draws.scale * self.covered[component]
    }

    /// Half of the draws from the list go by probability, and descents take half of all at most.
    pub fn least_share(&self, covered: f64) -> f64 {
        covered / (4.0 * self.cuts.draws.scale * self.total).max(f64::MIN_POSITIVE)
    }

    /// The probability that a few more descents than those of `rows` might have found.
    pub fn unseen(&self, rows: u64) -> f64 {
        let draws = &self.cuts.draws;
        2.0 * draws.scale * draws.open_weight / (rows * draws.descents_per_row as u64).max(1) as f64
    }

    /// Why an estimate of the unreliability may mislead.
    pub fn doubt(&self, unreliability: f64) -> Option<String> {
        let (draws, value) = (&self.cuts.draws, unreliability / self.cuts.draws.scale);
        (draws.open_weight > MOST_OPEN * value || draws.buried_weight > MUCH_BURIED * value)
            .then(|| UNLISTED_DOUBT.into())
    }
}
