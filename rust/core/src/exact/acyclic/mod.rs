//! Networks without cycles: a state is just the set of frontier nodes that are reached.
//!
//! So the states index a dense array, and each arc is one pass of vector arithmetic over it.

mod masses;
mod schedule;

use masses::Masses;
use schedule::{Operation, Ties, schedule};

use crate::Result;
use crate::model::Chance;
use crate::run::{Control, Meter};
use crate::service::Connectivity;
use crate::topology::{Lists, NodeId, strong_components};

/// The work for each state of an operation, and that of the operation itself.
const STATE_WORK: f64 = 0.4;
const OPERATION_WORK: f64 = 30.0;
/// The work of scheduling one component.
const SCHEDULE_WORK: usize = 150;
/// A schedule of this much work for each edge is not worth looking for a second.
const QUICK_WORK: f64 = 2000.0;

pub(crate) struct Acyclic {
    operations: Vec<Operation>,
    nodes: usize,
    width: usize,
    pub work: f64,
}

impl Acyclic {
    /// `None` if the network has a cycle that a route could use, or is too wide. If `reaches_all`, the terminals are
    /// not used.
    pub fn new(
        problem: Connectivity,
        reaches_all: bool,
        meter: &mut Meter,
    ) -> Result<Option<Self>> {
        let (graph, criterion) = (&problem.graph, &problem.criterion);
        let is_source = criterion.source_mask(graph.node_count);
        let mut is_terminal = criterion.terminal_mask(graph.node_count);
        is_terminal.iter_mut().for_each(|own| *own &= !reaches_all);
        let mut distant = (0..graph.node_count).filter(|&v| is_terminal[v] && !is_source[v]);
        let only_terminal = distant.next().filter(|_| distant.next().is_none());
        // It is of no use to go back to a source, or on from the only terminal.
        let ways = graph.ways().filter(|&(from, to, edge)| {
            let is_live = !problem.chances[edge].never_works();
            from != to && is_live && !is_source[to] && Some(from) != only_terminal
        });
        meter.spend(SCHEDULE_WORK * problem.chances.len())?;
        let component = strong_components(graph.node_count, ways.clone().map(|w| (w.0, w.1)));
        if component.iter().max().is_none_or(|&last| last + 1 < graph.node_count) {
            return Ok(None);
        }
        let mut arcs =
            Vec::from_iter(ways.map(|(from, to, edge)| (from, to, problem.chances[edge])));
        arcs.sort_by_key(|&(from, to, _)| (from, to));
        arcs.dedup_by(|twin, own| {
            let is_twin = (twin.0, twin.1) == (own.0, own.1);
            own.2 = if is_twin { own.2.or(twin.2) } else { own.2 };
            is_twin
        });
        let arcs: Lists<(NodeId, Chance)> =
            Lists::group(graph.node_count, arcs.iter().map(|&(from, to, own)| (from, (to, own))));
        let plan = |ties| {
            let operations = schedule(&problem, &arcs, (&is_source, &is_terminal), ties)?;
            Some(Self::of(operations, graph.node_count))
        };
        let first = plan(Ties::Oldest);
        let is_quick = |own: &Self| own.work < QUICK_WORK * graph.edges.len() as f64;
        let second = if first.as_ref().is_some_and(is_quick) { None } else { plan(Ties::Newest) };
        Ok(first.into_iter().chain(second).min_by(|a, b| a.work.total_cmp(&b.work)))
    }

    fn of(operations: Vec<Operation>, nodes: usize) -> Self {
        let (mut open, mut width, mut work) = (0, 0, 0.0);
        for operation in &operations {
            open += usize::from(matches!(operation, Operation::Enter(_)));
            work += OPERATION_WORK + STATE_WORK * (open as f64).exp2();
            width = width.max(open);
            open -= usize::from(matches!(operation, Operation::Leave(_)));
        }
        Self { operations, nodes, width, work }
    }

    pub fn bytes(&self) -> usize {
        (8.0 * (self.width as f64).exp2()) as usize
    }

    /// The chance that every terminal is reached.
    pub fn probability(&self, control: &Control) -> Result<Chance> {
        self.sweep(None, control)
    }

    /// The chance that each node is reached.
    pub fn reach(&self, control: &Control) -> Result<Vec<Chance>> {
        let mut found = vec![Chance::DOWN; self.nodes];
        self.sweep(Some(&mut found), control)?;
        Ok(found)
    }

    fn sweep(&self, mut found: Option<&mut [Chance]>, control: &Control) -> Result<Chance> {
        control.reserve(self.bytes())?;
        let (mut masses, mut down) = (Masses::new(self.nodes, self.width), 0.0);
        let meter = &mut Meter::new(control);
        for (done, &operation) in self.operations.iter().enumerate() {
            meter.spend(OPERATION_WORK as usize + masses.len() / 2)?;
            if masses.is_large() {
                control.report("frontier", done as f64 / self.operations.len() as f64);
            }
            match operation {
                Operation::Enter(node) => masses.enter(node),
                Operation::Arc { from, to, chance } => masses.reach(from, to, chance, control)?,
                Operation::Thin(node, chance) => masses.thin(node, chance, control)?,
                Operation::HandOver { from, to } => masses.hand_over(from, to),
                Operation::Finish(node) => {
                    found.iter_mut().for_each(|own| own[node] = masses.sides(node).normalized());
                }
                Operation::Require(node) => {
                    down += masses.sides(node).down;
                    masses.require(node, control)?;
                }
                Operation::Leave(node) => masses.leave(node),
            }
        }
        Ok(Chance { down, up: masses.total() }.normalized())
    }
}
