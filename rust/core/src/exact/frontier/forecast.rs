//! Predicts how many states a sweep will meet.
//!
//! The prediction counts non-crossing partitions, which is right for planar networks and
//! optimistic for others: what it refuses is truly out of reach, and a `Pace` corrects it on
//! the way.

use super::walk::{End, Walker};
use super::widths::{NIBBLE_SLOTS, max_width};
use crate::service::Problem;
use crate::topology::ordering::{Item, Route};

/// A step that joins a leg's result costs this many plain steps.
pub(super) const JOIN_EFFORT: f64 = 2.0;
/// Setting up a branch costs as much as moving this many states.
const LEVEL_OVERHEAD: f64 = 25.0;
/// About how many blocks of a typical partition each unnamed node adds.
const BLOCKS_PER_NODE: f64 = 0.15;
/// A node that can fail has one more state, down, beside its several places in a partition.
const GROWTH_PER_FALLIBLE: f64 = 1.25;
/// Counts are cut here, where the forecast is long out of reach, to keep it cheap and finite.
const MOST_NODES: i32 = 100;
const MOST_TERMINALS: i32 = 8;
const MOST_PAIRS: i32 = 1000;
/// The work of one step. A partition in one word takes the same at any width, a partition in bytes
/// takes more for each slot, and a table of distances more for each cell.
const WORD_STEP_WORK: f64 = 3.0;
const BYTES_STEP_WORK: f64 = 10.0;
const BYTES_SLOT_WORK: f64 = 0.6;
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
pub(super) fn hands_over(problem: &Problem, item: Item, ends: &[End]) -> Option<(End, End)> {
    let (Item::Edge(_), &[a, b]) = (item, ends) else { return None };
    let (old, new) = if a.leaves { (a, b) } else { (b, a) };
    let is_perfect = |end: End| problem.node_chance(end.node).never_fails();
    let fits = old.leaves && !old.enters && new.enters && !new.leaves;
    (fits && is_perfect(old) && is_perfect(new)).then_some((old, new))
}

impl Forecast {
    pub fn of(problem: &Problem, route: &Route) -> Self {
        let is_named = problem.criterion.named_mask(problem.graph.node_count);
        let is_plain = problem.is_plain_connectivity();
        let mut walker = Walker::new(&problem.graph, route);
        let mut forecast = Self::default();
        let mut finished: Vec<FrontierCounts> = Vec::with_capacity(route.legs.len());
        for (index, leg) in route.legs.iter().enumerate() {
            let mut counts = FrontierCounts { states: 1.0, ..FrontierCounts::default() };
            let (mut steps, mut width) = (0.0, 0);
            let mut going_in = Vec::with_capacity(leg.items.len());
            walker.walk(index, |item, ends| {
                let (mut branches, mut effort) = (2.0, 1.0);
                if let Item::Leg(other) = item {
                    (branches, effort) = (finished[other].states + 1.0, JOIN_EFFORT);
                    counts.terminals_gone += finished[other].terminals_gone;
                }
                let kind =
                    |end: &End| (is_named[end.node], !problem.node_chance(end.node).never_fails());
                for (is_named, can_fail) in ends.iter().filter(|end| end.enters).map(kind) {
                    counts.count(is_named, can_fail, 1);
                    counts.states *= if can_fail { 2.0 } else { 1.0 };
                }
                let shares_a_slot = is_plain && hands_over(problem, item, ends).is_some();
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
                counts.states = (counts.states * branches).min(counts.most_states());
            });
            let step_work = step_work(is_plain, width);
            forecast.work += steps * step_work;
            forecast.width = forecast.width.max(width);
            forecast.legs.push((going_in, step_work));
            finished.push(counts);
        }
        if forecast.width > max_width(problem) {
            forecast.work = f64::INFINITY;
        }
        forecast
    }
}

/// The nanoseconds that it takes to move one state along one branch.
fn step_work(is_plain: bool, width: usize) -> f64 {
    match (is_plain, width) {
        (false, _) => (TABLE_STEP_WORK + TABLE_CELL_WORK * width * width) as f64,
        (true, 0..=NIBBLE_SLOTS) => WORD_STEP_WORK,
        (true, _) => BYTES_STEP_WORK + BYTES_SLOT_WORK * width as f64,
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
}

impl FrontierCounts {
    fn count(&mut self, is_named: bool, can_fail: bool, change: i32) {
        self.width += change;
        self.unnamed += change * i32::from(!is_named);
        self.fallible += change * i32::from(can_fail);
    }

    fn most_states(&self) -> f64 {
        let catalan = (1..=self.width.min(MOST_NODES))
            .fold(1.0, |c, n| c * f64::from(4 * n - 2) / f64::from(n + 1));
        // Each terminal that has left marks one of the blocks that can still be reached.
        let blocks = 1.0 + BLOCKS_PER_NODE * f64::from(self.unnamed);
        let markings = blocks
            .powi(self.terminals_gone.min(MOST_TERMINALS))
            .min(1.0 + BLOCKS_PER_NODE * f64::from(self.unnamed.pow(2).min(MOST_PAIRS)));
        catalan * markings * GROWTH_PER_FALLIBLE.powi(self.fallible.min(MOST_NODES))
    }
}
