//! Karp and Luby's estimator over ranked cuts (Booker 2010, III.D).
//!
//! Each failed state is charged to one cut: the one nearest the sources that cuts off the first
//! lost terminal. The unreliability is then the sum over all cuts of the cut's probability times
//! the chance that, having failed, it is the one charged. The likeliest cuts are listed, and the
//! others are reached by random descents of the tree, so nothing is left out.

mod descent;
mod importance;
mod listing;
mod survey;

use std::sync::Arc;

use descent::{branch_chances, descend};
use fearless_simd::{Simd, dispatch};
pub(crate) use importance::{CutImportance, WeightedFailures};
pub(super) use listing::CutList;
pub(super) use survey::cuts_that_matter;
pub(crate) use survey::listed_bounds;

use super::estimate::{ErrorLaw, Estimate, ROUNDING};
use super::lottery::Lottery;
use super::sampler::{BLOCK_WORK, Sampler, Worker};
use super::tally::{Moments, Tally, length};
use crate::Result;
use crate::bits::{Circuit, CircuitState};
use crate::model::{BitSource, Chance, WideRng};
use crate::run::{Control, LANES, Lanes, Meter, Stream, VectorPath};
use crate::service::Problem;
use crate::sets::{Cut, CutNode, CutSolver, CutTree};
use crate::topology::NodeId;

/// The descents needed before their spread is believed, once they weigh at all.
const FEW_DESCENTS: u64 = 100;
/// Descents that find this many times the weight of the branches' own cuts have a tail too heavy
/// to judge, if they also make up more than this share of the estimate.
const WILD_GROWTH: f64 = 1.25;
const WILD_SHARE: f64 = 0.35;
/// What may lie too deep for them counts as error, and from this share on as a doubt.
const MUCH_BURIED: f64 = 0.02;

const UNLISTED_DOUBT: &str =
    "too much of the failure probability lies in cuts that could not be listed";

/// One row of draws. The descents take the first lanes.
struct Row {
    /// What each descent stands for, and which cut each other lane took from the list.
    descended: Vec<f64>,
    picks: Vec<usize>,
    charged: Lanes,
}

impl Row {
    fn tally(&self) -> Tally {
        let listed = self.charged.count() - self.charged.count_first(self.descended.len());
        let mut series = [Moments::of_hits(listed, self.picks.len() as u64), Moments::default()];
        for (lane, &term) in self.descended.iter().enumerate() {
            series[1].add(if self.charged.get(lane) { term } else { 0.0 });
        }
        Tally::of((self.descended.len() + self.picks.len()) as u64, series)
    }
}

/// Series 0 counts the listed cuts that were charged. Series 1 holds the descents' terms. Weights
/// are relative to that of the likeliest cut.
pub(super) struct Cuts {
    tree: Arc<CutTree>,
    least_cost: i64,
    listed: Vec<Cut>,
    listed_lottery: Lottery,
    open: Vec<CutNode>,
    open_weight: f64,
    buried_weight: f64,
    open_chances: Vec<f64>,
    open_lottery: Lottery,
    descents_per_row: usize,
    row_work: usize,
    circuit: Circuit,
    source: BitSource,
    /// In the tree's order.
    terminals: Vec<NodeId>,
    vectors: VectorPath,
}

impl Cuts {
    pub fn new(
        problem: &Problem,
        listing: &mut CutList,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let buried_weight = listing.buried_weight(control)?;
        let circuit = Circuit::new(problem);
        let source = BitSource::new(circuit.chances(problem));
        let (tree, open) =
            (Arc::clone(listing.tree()), listing.open().cloned().collect::<Vec<_>>());
        let listed_lottery = Lottery::new(listing.cuts.iter().map(|cut| listing.weight(cut.cost)));
        let weights = listing.open_weights();
        let (open_weight, open_chances) = (weights.iter().sum::<f64>(), branch_chances(&weights));

        // Each kind of draw gets lanes in proportion to its spread over the root of its cost.
        let (lanes_work, descent_work) =
            (source.work() + circuit.work() + 60 * LANES, 3.0 * listing.expansion_work());
        let share = open_weight / (open_weight + listed_lottery.total());
        let wanted = 10.0 * share * (lanes_work as f64 * LANES as f64 / descent_work).sqrt();
        let descents_per_row = match (open.is_empty(), listing.cuts.is_empty()) {
            (true, _) => 0,
            (_, true) => LANES,
            _ => (wanted as usize).clamp(4, LANES / 2),
        };
        Ok(Self {
            terminals: tree
                .order
                .iter()
                .map(|&position| problem.criterion.terminals[position])
                .collect(),
            least_cost: listing.least_cost,
            listed: listing.cuts.clone(),
            open_lottery: Lottery::new(open_chances.iter().copied()),
            row_work: lanes_work + descents_per_row * descent_work as usize,
            tree,
            listed_lottery,
            open,
            open_weight,
            buried_weight,
            open_chances,
            descents_per_row,
            circuit,
            source,
            vectors,
        })
    }

    /// Draws a cut for each of `lanes` lanes, and a state in which that cut has failed.
    #[inline(always)]
    fn draw_row<S: Simd>(
        &self,
        simd: S,
        (state, solver): &mut (CircuitState, CutSolver),
        lanes: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Row> {
        let descents = (lanes * self.descents_per_row).div_ceil(LANES);
        let mut found = Vec::with_capacity(descents);
        for _ in 0..descents {
            let branch = self.open_lottery.draw(rng);
            let weight = self.tree.costs.probability(self.open[branch].cost - self.least_cost);
            let (growth, cut) = descend(solver, &self.open[branch], rng, meter)?;
            found.push((growth * weight / self.open_chances[branch], cut));
        }
        let mut cuts: Vec<_> = found.iter().map(|(_, cut)| cut.as_ref()).collect();
        let picks: Vec<_> = (descents..lanes).map(|_| self.listed_lottery.draw(rng)).collect();
        cuts.extend(picks.iter().map(|&pick| Some(&self.listed[pick])));

        meter.spend(self.source.work() + 60 * lanes + 2 * self.terminals.len())?;
        self.source.fill(&mut state.rows, &mut WideRng::new(simd, rng), rng);
        for (lane, cut) in cuts.iter().enumerate() {
            let components = cut.iter().flat_map(|cut| &cut.components);
            components
                .filter_map(|&c| self.circuit.row(c))
                .for_each(|row| state.rows[row].set(lane, false));
        }
        self.circuit.evaluate(simd, state, meter)?;
        let first_lost = self.first_lost_terminals(state);
        let is_reached = |vertex, lane| match self.tree.graph.node_at(vertex) {
            (node, true) => self.circuit.is_fed(state, node, lane),
            (node, false) => self.circuit.reached(state, node).get(lane),
        };
        let is_charged = |lane: usize| {
            cuts[lane].is_some_and(|cut| {
                cut.stage == first_lost[lane] && cut.tails.iter().all(|&v| is_reached(v, lane))
            })
        };
        let mut charged = Lanes::NONE;
        (0..lanes).for_each(|lane| charged.set(lane, is_charged(lane)));
        Ok(Row { descended: found.iter().map(|&(term, _)| term).collect(), picks, charged })
    }

    fn first_lost_terminals(&self, state: &CircuitState) -> [usize; LANES] {
        let (mut first, mut served) = ([usize::MAX; LANES], Lanes::ALL);
        for (stage, &terminal) in self.terminals.iter().enumerate() {
            let reached = self.circuit.reached(state, terminal);
            (served & !*reached).each(|lane| first[lane] = stage);
            served = served & *reached;
        }
        first
    }
}

impl Sampler for Cuts {
    fn block_samples(&self) -> u64 {
        // Where descents are dear, a block is part of a row, with a few of them.
        let most = if self.row_work > 100 * BLOCK_WORK {
            8 * LANES / self.descents_per_row.max(8)
        } else {
            usize::MAX
        };
        ((BLOCK_WORK / self.row_work).max(1) * LANES).min(most) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.circuit.state_bytes() + CutSolver::bytes(&self.tree)
    }

    fn worker(&self) -> Worker<'_> {
        let mut workspace = (self.circuit.new_state(), CutSolver::new(Arc::clone(&self.tree)));
        Box::new(move |rng, samples, meter| {
            let mut tally = Tally::default();
            while tally.samples < samples {
                // Two lanes at least: one for the list and one for the rest.
                let lanes = (samples - tally.samples).clamp(2, LANES as u64) as usize;
                tally.merge(
                    &dispatch!(self.vectors.level, simd => {
                        self.draw_row(simd, &mut workspace, lanes, rng, meter)
                    })?
                    .tally(),
                );
            }
            Ok(tally)
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let [listed, descents] = &tally.series;
        let (total, scale) =
            (self.listed_lottery.total(), self.tree.costs.probability(self.least_cost));
        // Often every draw is charged. Four more of each outcome keep the error from vanishing.
        let smoothed = (listed.positive + 4) as f64 / (listed.count + 8) as f64;
        let listed_error =
            total * (smoothed * (1.0 - smoothed) / listed.count.max(1) as f64).sqrt();
        let few = if descents.count < FEW_DESCENTS { 5.0 } else { 2.0 };
        let unseen = few * self.open_weight.max(descents.mean) / descents.count.max(1) as f64;
        let value = total * listed.mean + descents.mean;
        let buried = self.buried_weight.min(value);
        let error =
            length([listed_error, descents.cautious_error(), unseen, buried, ROUNDING * value]);

        let is_wild =
            descents.mean > WILD_GROWTH * self.open_weight && descents.mean > WILD_SHARE * value;
        let doubt =
            if is_wild || self.open_weight > value || self.buried_weight > MUCH_BURIED * value {
                Some(UNLISTED_DOUBT.into())
            } else if value * scale >= 1.0 {
                Some("the network is nearly always down, which cuts cannot resolve".into())
            } else {
                (listed.positive + descents.positive < 10)
                    .then(|| "too few samples contributed".into())
            };
        Estimate {
            chance: Chance::failing((value * scale).min(1.0)),
            std_error: error * scale,
            law: ErrorLaw::Student { degrees: tally.samples - 1 },
            doubt,
        }
    }
}
