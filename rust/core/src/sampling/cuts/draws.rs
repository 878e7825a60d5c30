//! Draws a cut for each lane, and tells the states that are charged to their cut.

use std::sync::Arc;

use super::CutList;
use super::descent::{branch_chances, descend};
use crate::Result;
use crate::bits::{Circuit, CircuitState};
use crate::model::Chance;
use crate::run::{Control, LANES, Lanes, Meter, Stream};
use crate::sampling::estimate::ROUNDING;
use crate::sampling::{BLOCK_WORK, ErrorLaw, Estimate, Lottery, Moments, Tally, length};
use crate::sets::{Cut, CutNode, CutSolver, CutTree};
use crate::topology::NodeId;

/// The descents needed before their spread is believed, once they weigh at all.
const FEW_DESCENTS: u64 = 100;
/// Descents that find this many times the weight of the branches' own cuts have a tail too heavy
/// to judge, if they also make up more than this share of the estimate.
const WILD_GROWTH: f64 = 1.25;
const WILD_SHARE: f64 = 0.35;
/// What may lie too deep for them counts as error, and from this share on as a doubt.
pub(super) const MUCH_BURIED: f64 = 0.02;
/// With fewer charged draws, a standard error describes the estimate poorly.
const FEW_CHARGED: u64 = 10;
/// The work of giving one lane its cut, and the expansions of a usual descent.
pub(super) const LANE_WORK: usize = 60;
const DESCENT_EXPANSIONS: f64 = 3.0;
/// A descent's term spreads about this many times as far as a listed cut's.
const DESCENT_SPREAD: f64 = 10.0;

pub(super) const UNLISTED_DOUBT: &str =
    "too much of the failure probability lies in cuts that could not be listed";

/// One row of draws. The descents take the first lanes.
pub(super) struct Row {
    /// What each descent stands for, with the cut that it found.
    pub descended: Vec<(f64, Option<Cut>)>,
    /// The cut that each other lane took from the list.
    pub picks: Vec<usize>,
    pub charged: Lanes,
}

impl Row {
    /// Series 0 counts the listed cuts that were charged. Series 1 holds the descents' terms.
    pub fn tally(&self) -> Tally {
        let listed = self.charged.count() - self.charged.count_first(self.descended.len());
        let mut series = [Moments::of_hits(listed, self.picks.len() as u64), Moments::default()];
        for (lane, &(term, _)) in self.descended.iter().enumerate() {
            series[1].add(if self.charged.get(lane) { term } else { 0.0 });
        }
        Tally::of((self.descended.len() + self.picks.len()) as u64, series)
    }
}

/// Weights are relative to that of the likeliest cut, which is `scale`.
pub(super) struct CutDraws {
    pub tree: Arc<CutTree>,
    least_cost: i64,
    pub scale: f64,
    pub listed: Vec<Cut>,
    pub lottery: Lottery,
    open: Vec<CutNode>,
    pub open_weight: f64,
    pub buried_weight: f64,
    open_chances: Vec<f64>,
    open_lottery: Lottery,
    pub descents_per_row: usize,
    pub row_work: usize,
    /// In the tree's order.
    terminals: Vec<NodeId>,
}

impl CutDraws {
    /// `states_work` is that of drawing and judging a row of states.
    pub fn new(
        list: &mut CutList,
        terminals: &[NodeId],
        states_work: usize,
        control: &Control,
    ) -> Result<Self> {
        let buried_weight = list.buried_weight(control)?;
        let (tree, open) = (Arc::clone(list.tree()), list.open().cloned().collect::<Vec<_>>());
        let lottery = Lottery::new(list.weights());
        let weights = list.open_weights();
        let (open_weight, open_chances) = (weights.iter().sum::<f64>(), branch_chances(&weights));

        // Each kind of draw gets lanes in proportion to its spread over the root of its cost.
        let lanes_work = states_work + LANE_WORK * LANES;
        let descent_work = DESCENT_EXPANSIONS * list.expansion_work();
        let share = open_weight / (open_weight + lottery.total());
        let wanted =
            DESCENT_SPREAD * share * (lanes_work as f64 * LANES as f64 / descent_work).sqrt();
        let descents_per_row = match (open.is_empty(), list.cuts.is_empty()) {
            (true, _) => 0,
            (_, true) => LANES,
            _ => (wanted as usize).clamp(4, LANES / 2),
        };
        Ok(Self {
            terminals: tree.order.iter().map(|&position| terminals[position]).collect(),
            least_cost: list.least_cost,
            scale: tree.costs.probability(list.least_cost),
            listed: list.cuts.clone(),
            open_lottery: Lottery::new(open_chances.iter().copied()),
            row_work: lanes_work + descents_per_row * descent_work as usize,
            tree,
            lottery,
            open,
            open_weight,
            buried_weight,
            open_chances,
            descents_per_row,
        })
    }

    pub fn solver(&self) -> CutSolver {
        CutSolver::new(Arc::clone(&self.tree))
    }

    /// Draws a cut for each of `lanes` lanes. None is charged yet.
    pub fn pick(
        &self,
        solver: &mut CutSolver,
        lanes: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Row> {
        let descents = (lanes * self.descents_per_row).div_ceil(LANES);
        let mut descended = Vec::with_capacity(descents);
        for _ in 0..descents {
            let branch = self.open_lottery.draw(rng);
            let weight = self.tree.costs.probability(self.open[branch].cost - self.least_cost);
            let (growth, cut) = descend(solver, &self.open[branch], rng, meter)?;
            descended.push((growth * weight / self.open_chances[branch], cut));
        }
        let picks = (descents..lanes).map(|_| self.lottery.draw(rng)).collect();
        meter.spend(LANE_WORK * lanes + 2 * self.terminals.len())?;
        Ok(Row { descended, picks, charged: Lanes::NONE })
    }

    /// Each lane that has a cut, with that cut.
    pub fn cuts<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (usize, &'a Cut)> {
        let listed = row.picks.iter().map(|&pick| Some(&self.listed[pick]));
        let all = row.descended.iter().map(|(_, cut)| cut.as_ref()).chain(listed);
        all.enumerate().filter_map(|(lane, cut)| Some((lane, cut?)))
    }

    /// The lanes whose states, which the circuit has just judged, are charged to their own cut.
    #[inline(always)]
    pub fn charged(&self, row: &Row, circuit: &Circuit, state: &CircuitState) -> Lanes {
        let (mut first_lost, mut served) = ([usize::MAX; LANES], Lanes::ALL);
        for (stage, &terminal) in self.terminals.iter().enumerate() {
            let reached = circuit.reached(state, terminal);
            (served & !*reached).each(|lane| first_lost[lane] = stage);
            served = served & *reached;
        }
        let is_reached = |vertex, lane| match self.tree.graph.node_at(vertex) {
            (node, true) => circuit.is_fed(state, node, lane),
            (node, false) => circuit.reached(state, node).get(lane),
        };
        let mut charged = Lanes::NONE;
        for (lane, cut) in self.cuts(row) {
            let is_nearest = || cut.tails.iter().all(|&vertex| is_reached(vertex, lane));
            charged.set(lane, cut.stage == first_lost[lane] && is_nearest());
        }
        charged
    }

    pub fn block_samples(&self) -> u64 {
        // Where descents are dear, a block is part of a row, with a few of them.
        let most = if self.row_work > 100 * BLOCK_WORK {
            8 * LANES / self.descents_per_row.max(8)
        } else {
            usize::MAX
        };
        ((BLOCK_WORK / self.row_work).max(1) * LANES).min(most) as u64
    }

    /// Adds up rows of the sizes that `draw` is asked for, until there are `samples`.
    pub fn block(samples: u64, mut draw: impl FnMut(usize) -> Result<Row>) -> Result<Tally> {
        let mut tally = Tally::default();
        while tally.samples < samples {
            // Two lanes at least: one for the list and one for the rest.
            tally.merge(&draw((samples - tally.samples).clamp(2, LANES as u64) as usize)?.tally());
        }
        Ok(tally)
    }

    pub fn estimate(&self, tally: &Tally) -> Estimate {
        let [listed, descents] = &tally.series;
        let (total, scale) = (self.lottery.total(), self.scale);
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
                (listed.positive + descents.positive < FEW_CHARGED)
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
