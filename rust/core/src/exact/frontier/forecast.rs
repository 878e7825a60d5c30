//! Predicts how many states a sweep will meet.
//!
//! The prediction counts non-crossing partitions, which is right for planar networks and
//! optimistic for others: what it refuses is truly out of reach, and a `Pace` corrects it on
//! the way.

use super::task::{Encoding, Purpose, Task};
use super::walk::{End, Walker};
use super::ways::Ways;
use super::widths::NIBBLE_SLOTS;
use crate::topology::ordering::{Item, Route};
use crate::topology::{Graph, strong_components};

/// A step that joins a leg's result costs this many plain steps.
pub(super) const JOIN_EFFORT: f64 = 2.0;
/// Setting up a branch costs as much as moving this many states, and a side leg this much work.
const LEVEL_OVERHEAD: f64 = 25.0;
const LEG_WORK: f64 = 1000.0;
/// About how many blocks of a typical partition each unnamed node adds.
const BLOCKS_PER_NODE: f64 = 0.15;
/// A node that can fail has one more state, down, beside its several places in a partition. So two
/// states agree on it this often.
const GROWTH_PER_FALLIBLE: f64 = 1.25;
const AGREEMENT: f64 = 0.68;
/// Where all edges of a mesh are arcs, each ordered pair of frontier nodes adds this many bits.
const BITS_PER_PAIR: f64 = 0.2;
/// Counts are cut here, where the forecast is long out of reach, to keep it cheap and finite.
const MOST_NODES: i32 = 100;
const MOST_TERMINALS: i32 = 8;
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

/// A perfect node that enters as another leaves along their edge can take over its place.
pub(super) fn hands_over(task: &Task, item: Item, ends: &[End]) -> Option<(End, End)> {
    let (Item::Edge(_), &[a, b]) = (item, ends) else { return None };
    let (old, new) = if a.leaves { (a, b) } else { (b, a) };
    let fits = old.leaves && !old.enters && new.enters && !new.leaves;
    let may = task.encoding == Encoding::Partitions && !task.is_traced();
    (may && fits && !task.can_fail(old.node) && !task.can_fail(new.node)).then_some((old, new))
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
                    let agreeing = AGREEMENT.powi(finished[other].fallible);
                    (branches, effort) = (finished[other].states * agreeing + 1.0, JOIN_EFFORT);
                    counts.terminals_gone += finished[other].terminals_gone;
                }
                let kind = |end: &End| (self.is_named[end.node], task.can_fail(end.node));
                for (is_named, can_fail) in ends.iter().filter(|end| end.enters).map(kind) {
                    counts.count(is_named, can_fail, 1);
                    counts.states *= if can_fail { 2.0 } else { 1.0 };
                }
                let shares_a_slot = hands_over(task, item, ends).is_some();
                width = width.max(counts.width as usize - usize::from(shares_a_slot));
                let states = if problem.criterion.max_hops().is_some() {
                    counts.states.sqrt()
                } else {
                    counts.states
                };
                going_in.push(states);
                steps += (states + LEVEL_OVERHEAD) * branches * effort;
                forecast.peak_states = forecast.peak_states.max(states);
                for (is_named, can_fail) in ends.iter().filter(|end| end.leaves).map(kind) {
                    counts.count(is_named, can_fail, -1);
                    counts.terminals_gone += i32::from(is_named);
                }
                let most = match &mut ways {
                    Some(ways) => {
                        counts.follow(ways, item, ends);
                        counts.most_relations(self.one_way, task.purpose == Purpose::Probe)
                    }
                    None => counts.most_partitions(counts.width),
                };
                counts.states = (counts.states * branches).min(most);
            });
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
    fn count(&mut self, is_named: bool, can_fail: bool, change: i32) {
        self.width += change;
        self.unnamed += change * i32::from(!is_named);
        self.fallible += change * i32::from(can_fail);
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
        // Each terminal that has left marks one of the blocks that can still be reached.
        let blocks = 1.0 + BLOCKS_PER_NODE * f64::from(self.unnamed);
        let markings = blocks
            .powi(self.terminals_gone.min(MOST_TERMINALS))
            .min(1.0 + BLOCKS_PER_NODE * f64::from(self.unnamed.pow(2).min(MOST_PAIRS)));
        catalan * markings * GROWTH_PER_FALLIBLE.powi(self.fallible.min(MOST_NODES))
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
