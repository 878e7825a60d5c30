//! Predicts how many states a sweep will meet.
//!
//! The prediction counts non-crossing partitions, which is right for planar networks and
//! optimistic for others: what it refuses is truly out of reach, and a `Pace` corrects it on
//! the way.

use std::array::from_fn;

use super::task::{Encoding, Purpose, Task};
use super::walk::{End, Walker};
use super::ways::Ways;
use super::widths::NIBBLE_SLOTS;
use crate::topology::ordering::{Costs, Item, MOST_INSIDE, Route};
use crate::topology::{Graph, strong_components};

/// A step that joins a leg's result costs one plain step, and this much more for each node past two.
const JOIN_EFFORT: f64 = 0.15;
/// Setting up a branch costs as much as moving this many states, and a side leg this much work.
const LEVEL_OVERHEAD: f64 = 25.0;
const LEG_WORK: f64 = 1000.0;
/// About how many blocks of a typical partition each unnamed node adds.
const BLOCKS_PER_NODE: f64 = 0.15;
/// A node that can fail has one more state, down, beside its several places in a partition. So two
/// states agree on it this often.
const GROWTH_PER_FALLIBLE: f64 = 1.25;
const AGREEMENT: f64 = 0.68;
/// Deciding a node that already has an edge adds fewer states than deciding a new one.
const LATE_GROWTH: f64 = 1.35;
/// Measured on water networks, for each node past three.
const GROWTH_IN_TREES: f64 = 1.17;
/// Where all edges of a mesh are arcs, each ordered pair of frontier nodes adds this many bits.
const BITS_PER_PAIR: f64 = 0.26;
/// Counts are cut here, where the forecast is long out of reach, to keep it cheap and finite.
const MOST_NODES: i32 = 100;
const MOST_TERMINALS: i32 = MOST_INSIDE as i32;
const MOST_PAIRS: i32 = 1000;
/// The work of one step. A partition in one word takes the same at any width, a partition in bytes
/// takes more for each slot, and a table of distances more for each cell.
const WORD_STEP_WORK: f64 = 3.0;
const BYTES_STEP_WORK: f64 = 10.0;
const BYTES_SLOT_WORK: f64 = 0.6;
const ROWS_STEP_WORK: f64 = 10.0;
const TABLE_STEP_WORK: usize = 60;
const TABLE_CELL_WORK: usize = 5;

#[derive(Clone, Debug, Default)]
pub(super) struct Forecast {
    pub work: f64,
    pub peak_states: f64,
    /// The most nodes that a state has to describe at once.
    pub width: usize,
    /// For each leg, the states going into each of its items and the work of one step there.
    pub legs: Vec<(Vec<f64>, f64)>,
}

/// A node that enters as another leaves along their edge can take over its place, unless a state has to
/// say that one of them has failed.
pub(super) fn hands_over(
    task: &Task,
    is_named: &[bool],
    item: Item,
    ends: &[End],
) -> Option<(End, End)> {
    let (Item::Edge(_), &[a, b]) = (item, ends) else { return None };
    let (old, new) = if a.leaves { (a, b) } else { (b, a) };
    let fits = old.leaves && !old.enters && new.enters && !new.leaves;
    let may = task.encoding == Encoding::Partitions && !task.is_traced();
    let is_plain =
        |end: End| !task.can_fail(end.node) || (task.decides_late() && !is_named[end.node]);
    (may && fits && is_plain(old) && is_plain(new)).then_some((old, new))
}

/// The work of a step that joins a leg with this many nodes in its boundary, in plain steps.
pub(super) fn join_effort(width: usize) -> f64 {
    1.0 + JOIN_EFFORT * width.saturating_sub(2) as f64
}

/// Makes the forecasts for any routes of one task.
pub(super) struct Forecaster<'a> {
    task: Task<'a>,
    is_named: Vec<bool>,
    /// The share of the edges that are arcs on a cycle.
    one_way: f64,
}

impl<'a> Forecaster<'a> {
    pub fn new(task: Task<'a>) -> Self {
        let is_directed = task.encoding == Encoding::Reachability;
        let one_way = if is_directed { share_of_arcs_on_cycles(&task.problem.graph) } else { 0.0 };
        Self { task, is_named: task.named(), one_way }
    }

    /// For the search among trees. Their boundaries seldom lie on one face, and so have more states.
    pub fn costs(&self) -> Costs {
        let (task, nodes) = (&self.task, 0..self.is_named.len());
        let states = |count: usize| {
            let counts =
                FrontierCounts { mattering: [count as i32; 2], ..FrontierCounts::default() };
            let extra = GROWTH_IN_TREES.powi(count.saturating_sub(3) as i32);
            extra * counts.most_relations(self.one_way, task.purpose == Purpose::Probe)
        };
        let growth =
            if task.decides_late() { GROWTH_PER_FALLIBLE.sqrt() } else { GROWTH_PER_FALLIBLE };
        Costs {
            is_named: self.is_named.clone(),
            can_fail: nodes.map(|node| task.can_fail(node)).collect(),
            states: from_fn(states),
            failures: from_fn(|count| growth.powi(count as i32)),
            markings: from_fn(|unnamed| from_fn(|gone| markings(unnamed as i32, gone as i32))),
            agreement: from_fn(|count| AGREEMENT.powi(count as i32)),
            effort: from_fn(|width| join_effort(width) * step_work(task.encoding, 0)),
        }
    }

    pub fn of(&self, route: &Route) -> Forecast {
        let (task, problem) = (&self.task, self.task.problem);
        let mut walker = Walker::new(&problem.graph, route);
        let mut ways = (task.encoding == Encoding::Reachability).then(|| Ways::new(*task));
        let mut forecast = Forecast::default();
        let mut finished: Vec<FrontierCounts> = Vec::with_capacity(route.legs.len());
        for (index, leg) in route.legs.iter().enumerate() {
            let mut counts = FrontierCounts { states: 1.0, ..FrontierCounts::default() };
            let (mut steps, mut width) = (0.0, 0);
            let mut going_in = Vec::with_capacity(leg.items.len());
            walker.walk(index, |item, ends| {
                let (mut branches, mut effort) = (2.0, 1.0);
                if let Item::Leg(other) = item {
                    let FrontierCounts { states, fallible, terminals_gone, .. } = finished[other];
                    branches = states * AGREEMENT.powi(fallible) + f64::from(terminals_gone > 0);
                    effort = join_effort(ends.len());
                    counts.terminals_gone += finished[other].terminals_gone;
                }
                let is_late = |end: &End| task.decides_late() && !self.is_named[end.node];
                let failing = ends.iter().filter(|end| task.can_fail(end.node));
                ends.iter()
                    .filter(|end| end.enters)
                    .for_each(|end| counts.count(self.is_named[end.node], 1));
                for _ in
                    failing.clone().filter(|end| if is_late(end) { end.opens } else { end.enters })
                {
                    counts.fallible += 1;
                    counts.states *= if task.decides_late() { LATE_GROWTH } else { 2.0 };
                }
                let shares_a_slot = hands_over(task, &self.is_named, item, ends).is_some();
                width = width.max(counts.width as usize - usize::from(shares_a_slot));
                let states = if problem.criterion.max_hops().is_some() {
                    counts.states.sqrt()
                } else {
                    counts.states
                };
                going_in.push(states);
                steps += (states + LEVEL_OVERHEAD) * branches * effort;
                forecast.peak_states = forecast.peak_states.max(states);
                for is_named in
                    ends.iter().filter(|end| end.leaves).map(|end| self.is_named[end.node])
                {
                    counts.count(is_named, -1);
                    counts.terminals_gone += i32::from(is_named);
                }
                counts.fallible -= failing
                    .filter(|end| if is_late(end) { end.closes } else { end.leaves })
                    .count() as i32;
                let most = match &mut ways {
                    Some(ways) => {
                        counts.follow(ways, item, ends);
                        counts.most_relations(self.one_way, task.purpose == Purpose::Probe)
                    }
                    None => counts.most_partitions(counts.width),
                };
                counts.states = (counts.states * branches).min(most);
            });
            // What a leg has not had to suppose yet, it does at its end.
            let fallible = leg.boundary.iter().filter(|&&node| task.can_fail(node)).count() as i32;
            counts.states *= GROWTH_PER_FALLIBLE.powi(fallible - counts.fallible);
            counts.fallible = fallible;
            ways.iter_mut().for_each(|ways| ways.finish_leg(route));
            let step_work = step_work(task.encoding, width);
            forecast.work += steps * step_work + if index > 0 { LEG_WORK } else { 0.0 };
            forecast.width = forecast.width.max(width);
            forecast.legs.push((going_in, step_work));
            finished.push(counts);
        }
        if forecast.width > task.max_width() {
            forecast.work = f64::INFINITY;
        }
        forecast
    }
}

/// Each terminal that has left marks one of the blocks that can still be reached.
fn markings(unnamed: i32, terminals_gone: i32) -> f64 {
    if unnamed == 0 || terminals_gone == 0 {
        return 1.0;
    }
    let blocks = 1.0 + BLOCKS_PER_NODE * f64::from(unnamed);
    let most = 1.0 + BLOCKS_PER_NODE * f64::from(unnamed.pow(2).min(MOST_PAIRS));
    blocks.powi(terminals_gone.min(MOST_TERMINALS)).min(most)
}

fn share_of_arcs_on_cycles(graph: &Graph) -> f64 {
    let component = strong_components(graph.node_count, graph.ways().map(|way| (way.0, way.1)));
    let inner = graph.edges.iter().filter(|edge| component[edge.tail] == component[edge.head]);
    inner.clone().filter(|edge| edge.directed).count() as f64 / inner.count().max(1) as f64
}

/// The nanoseconds that it takes to move one state along one branch.
fn step_work(encoding: Encoding, width: usize) -> f64 {
    match (encoding, width) {
        (Encoding::Distances, _) => (TABLE_STEP_WORK + TABLE_CELL_WORK * width * width) as f64,
        (Encoding::Reachability, _) => ROWS_STEP_WORK,
        (Encoding::Partitions, 0..=NIBBLE_SLOTS) => WORD_STEP_WORK,
        (Encoding::Partitions, _) => BYTES_STEP_WORK + BYTES_SLOT_WORK * width as f64,
    }
}

/// The predicted states of a leg so far, and the nodes of each kind in its frontier.
#[derive(Default)]
struct FrontierCounts {
    states: f64,
    width: i32,
    unnamed: i32,
    fallible: i32,
    terminals_gone: i32,
    /// With arcs: the nodes of which it matters who reaches them, and whom they reach.
    mattering: [i32; 2],
}

impl FrontierCounts {
    fn count(&mut self, is_named: bool, change: i32) {
        self.width += change;
        self.unnamed += change * i32::from(!is_named);
    }

    fn follow(&mut self, ways: &mut Ways, item: Item, ends: &[End]) {
        let mut count = |ways: &Ways, end: &End, change: i32| {
            let sides = self.mattering.iter_mut().zip(ways.matter(end.node));
            sides.for_each(|(count, matters)| *count += change * i32::from(matters));
        };
        ends.iter().for_each(|end| count(ways, end, -1));
        ways.decide(item, ends);
        ends.iter().filter(|end| !end.leaves).for_each(|end| count(ways, end, 1));
    }

    fn most_partitions(&self, width: i32) -> f64 {
        let catalan = (1..=width.min(MOST_NODES))
            .fold(1.0, |c, n| c * f64::from(4 * n - 2) / f64::from(n + 1));
        catalan
            * markings(self.unnamed, self.terminals_gone)
            * GROWTH_PER_FALLIBLE.powi(self.fallible.min(MOST_NODES))
    }

    /// Nodes that are passed both ways count as in a partition, and the others as one bit.
    fn most_relations(&self, one_way: f64, is_probed: bool) -> f64 {
        let [reached, reaching] = self.mattering.map(|count| count.min(MOST_NODES / 4));
        let both = reached.min(reaching);
        let bits = f64::from((reached - reaching).abs())
            + BITS_PER_PAIR * one_way * f64::from(both * (both - 1));
        let probes = if is_probed { 1.0 + 2.0 * BLOCKS_PER_NODE * f64::from(both) } else { 1.0 };
        self.most_partitions(both) * bits.exp2() * probes
    }
}
