//! The network as logic gates: a node is reached if it works and a working edge leads to it from
//! a node that is reached.

use std::collections::VecDeque;

use fearless_simd::{Simd, SimdBase, u64x8};

use crate::Result;
use crate::model::{Chance, ComponentId};
use crate::run::{Lanes, Meter, any};
use crate::service::Problem;
use crate::topology::{Lists, NodeId, hop_distances};

/// After this many sweeps only a few nodes still change, and a work list is cheaper.
const FULL_SWEEPS: usize = 5;

#[derive(Clone, Copy, Default)]
pub(super) struct Wire {
    pub(super) from: u32,
    pub(super) row: u32,
}

/// Nodes are numbered by their distance from the sources, so that one sweep carries most state
/// all the way. Each uncertain component has a row of lanes; the last row is always up.
pub(crate) struct Circuit {
    /// The component of each row but the last.
    components: Vec<ComponentId>,
    rows: Vec<u32>,
    /// The gate of each node. Nodes that can never be reached share the last, which stays off.
    gates: Vec<u32>,
    pub(super) inputs: Lists<Wire>,
    outputs: Lists<u32>,
    pub(super) node_rows: Vec<u32>,
    pub(super) sources: usize,
    pub(super) terminals: Vec<u32>,
    pub(super) max_hops: Option<usize>,
}

/// The working memory of one thread.
pub(crate) struct CircuitState {
    /// For each row, the lanes in which its component is up.
    pub rows: Vec<Lanes>,
    pub(super) reached: Vec<Lanes>,
    previous: Vec<Lanes>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl Circuit {
    pub fn new(problem: &Problem) -> Self {
        let Problem { graph, criterion, chances } = problem;
        let can_work = |node: &NodeId| !problem.node_chance(*node).never_works();
        let ways = graph
            .ways()
            .filter(|(from, to, edge)| from != to && !chances[*edge].never_works() && can_work(to));
        let sources = criterion.sources.iter().copied().filter(can_work);
        let (_, order) =
            hop_distances(graph.node_count, ways.clone().map(|(u, v, _)| (u, v)), sources.clone());
        let (sources, count) = (sources.count(), order.len());
        let mut gates = vec![count as u32; graph.node_count];
        order.iter().zip(0..).for_each(|(&node, gate)| gates[node] = gate);

        let wired = ways.map(|(from, to, edge)| (gates[from], gates[to] as usize, edge as u32));
        let wired = wired.filter(|&(from, to, _)| (from as usize) < count && to >= sources);
        let mut inputs =
            Lists::group(count, wired.clone().map(|(from, to, row)| (to, Wire { from, row })));
        let outputs = Lists::group(count, wired.map(|(from, to, _)| (from as usize, to as u32)));

        // Rows are numbered in the order in which a sweep reads them.
        const ALWAYS_UP: u32 = u32::MAX;
        let mut rows = vec![ALWAYS_UP; chances.len()];
        let mut components = Vec::new();
        let mut row_of = |component: ComponentId| {
            if rows[component] == ALWAYS_UP && chances[component].is_uncertain() {
                rows[component] = components.len() as u32;
                components.push(component);
            }
            rows[component]
        };
        let mut node_rows = Vec::with_capacity(count);
        for (gate, &node) in order.iter().enumerate() {
            inputs[gate].iter_mut().for_each(|wire| wire.row = row_of(wire.row as usize));
            node_rows.push(row_of(problem.node_component(node)));
        }
        let last = components.len() as u32;
        for (gate, row) in node_rows.iter_mut().enumerate() {
            inputs[gate].iter_mut().for_each(|wire| wire.row = wire.row.min(last));
            *row = last.min(*row);
        }
        let mut terminals: Vec<_> = criterion.terminals.iter().map(|&node| gates[node]).collect();
        terminals.sort_unstable();
        Self {
            components,
            rows,
            gates,
            inputs,
            outputs,
            node_rows,
            sources,
            terminals,
            max_hops: criterion.max_hops(),
        }
    }

    /// The uncertain components that can matter, by row.
    pub fn components(&self) -> &[ComponentId] {
        &self.components
    }

    /// The row of a component, if it is uncertain and can matter.
    pub fn row(&self, component: ComponentId) -> Option<usize> {
        Some(self.rows[component] as usize).filter(|&row| row < self.components.len())
    }

    pub fn chances(&self, problem: &Problem) -> impl Iterator<Item = Chance> {
        self.components.iter().map(|&component| problem.chances[component])
    }

    /// The work of one sweep.
    pub fn sweep_work(&self) -> usize {
        10 + self.inputs.len() + self.inputs.item_count() / 2
    }

    /// The typical work of one [`Self::evaluate`].
    pub fn work(&self) -> usize {
        self.sweep_work() * self.max_hops.unwrap_or(FULL_SWEEPS)
    }

    pub fn state_bytes(&self) -> usize {
        let node_rows = if self.max_hops.is_some() { 2 } else { 1 };
        (self.components.len() + node_rows * self.inputs.len()) * size_of::<Lanes>()
    }

    pub fn new_state(&self) -> CircuitState {
        let gates = self.inputs.len() + 1;
        CircuitState {
            rows: vec![Lanes::ALL; self.components.len() + 1],
            reached: vec![Lanes::NONE; gates],
            previous: vec![Lanes::NONE; if self.max_hops.is_some() { gates } else { 0 }],
            queue: VecDeque::new(),
            is_queued: vec![false; gates],
        }
    }

    /// Whether a working edge leads to `node` from a reached node in one lane, whether `node` is
    /// itself up or down.
    pub fn is_fed(&self, state: &CircuitState, node: NodeId, lane: usize) -> bool {
        let gate = self.gates[node] as usize;
        let carries = |wire: &Wire| {
            state.reached[wire.from as usize].get(lane) && state.rows[wire.row as usize].get(lane)
        };
        gate < self.sources || (gate < self.inputs.len() && self.inputs[gate].iter().any(carries))
    }

    /// The lanes in which `node` was reached, after [`Self::evaluate`]. In a lane where the
    /// criterion holds, only the terminals are sure to be up to date.
    pub fn reached<'a>(&self, state: &'a CircuitState, node: NodeId) -> &'a Lanes {
        &state.reached[self.gates[node] as usize]
    }

    /// The lanes in which the criterion holds, given `state.rows`.
    #[inline(always)]
    pub fn evaluate<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        meter: &mut Meter,
    ) -> Result<Lanes> {
        let count = self.inputs.len();
        state.reached[self.sources..].fill(Lanes::NONE);
        for source in 0..self.sources {
            state.reached[source] = state.rows[self.node_rows[source] as usize];
        }
        if let Some(hops) = self.max_hops {
            self.spread_hop_by_hop(simd, state, hops, meter)?;
            return Ok(Lanes::store(self.served(simd, state)));
        }
        for sweep in 0..FULL_SWEEPS {
            meter.spend(self.sweep_work())?;
            let (reached, rows) = (&mut state.reached[..], &state.rows[..]);
            let changed = if sweep % 2 == 0 {
                self.sweep(simd, self.sources..count, reached, rows)
            } else {
                self.sweep(simd, (self.sources..count).rev(), reached, rows)
            };
            let served = self.served(simd, state);
            if !any(changed & !served) {
                return Ok(Lanes::store(served));
            }
        }
        self.spread_by_work_list(simd, state, meter)?;
        Ok(Lanes::store(self.served(simd, state)))
    }

    /// Like [`Self::evaluate`], with `lanes` in place of one row.
    #[inline(always)]
    pub(super) fn evaluate_with<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        row: usize,
        lanes: Lanes,
        meter: &mut Meter,
    ) -> Result<Lanes> {
        let drawn = std::mem::replace(&mut state.rows[row], lanes);
        let up = self.evaluate(simd, state, meter);
        state.rows[row] = drawn;
        up
    }

    /// Updates `gates` in turn, and returns the lanes in which any changed.
    #[inline(always)]
    fn sweep<S: Simd>(
        &self,
        simd: S,
        gates: impl Iterator<Item = usize>,
        reached: &mut [Lanes],
        rows: &[Lanes],
    ) -> u64x8<S> {
        let mut changed = u64x8::splat(simd, 0);
        for gate in gates {
            let now = self.pull(simd, gate, reached, rows);
            changed |= now ^ reached[gate].load(simd);
            reached[gate] = Lanes::store(now);
        }
        changed
    }

    #[inline(always)]
    fn pull<S: Simd>(&self, simd: S, gate: usize, reached: &[Lanes], rows: &[Lanes]) -> u64x8<S> {
        let mut incoming = u64x8::splat(simd, 0);
        for wire in &self.inputs[gate] {
            incoming |= reached[wire.from as usize].load(simd) & rows[wire.row as usize].load(simd);
        }
        incoming & rows[self.node_rows[gate] as usize].load(simd)
    }

    #[inline(always)]
    fn served<S: Simd>(&self, simd: S, state: &CircuitState) -> u64x8<S> {
        let mut served = u64x8::splat(simd, u64::MAX);
        for &gate in &self.terminals {
            served &= state.reached[gate as usize].load(simd);
        }
        served
    }

    #[inline(always)]
    fn spread_by_work_list<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        meter: &mut Meter,
    ) -> Result<()> {
        let open = !self.served(simd, state);
        let CircuitState { rows, reached, queue, is_queued, .. } = state;
        let count = self.inputs.len();
        queue.clear();
        is_queued.fill(true);
        let mut first_pass = self.sources..count;
        meter.spend(self.sweep_work())?;
        while let Some(gate) =
            first_pass.next().or_else(|| queue.pop_front().map(|gate| gate as usize))
        {
            is_queued[gate] = false;
            let now = self.pull(simd, gate, reached, rows);
            if any((now ^ reached[gate].load(simd)) & open) {
                meter.spend(10 + 5 * self.outputs[gate].len())?;
                reached[gate] = Lanes::store(now);
                for &next in &self.outputs[gate] {
                    if !std::mem::replace(&mut is_queued[next as usize], true) {
                        queue.push_back(next);
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn spread_hop_by_hop<S: Simd>(
        &self,
        simd: S,
        state: &mut CircuitState,
        hops: usize,
        meter: &mut Meter,
    ) -> Result<()> {
        let CircuitState { rows, reached, previous, .. } = state;
        previous.copy_from_slice(reached);
        for _ in 0..hops {
            meter.spend(self.sweep_work())?;
            std::mem::swap(reached, previous);
            let mut changed = u64x8::splat(simd, 0);
            for gate in self.sources..self.inputs.len() {
                let now = self.pull(simd, gate, previous, rows);
                changed |= now ^ previous[gate].load(simd);
                reached[gate] = Lanes::store(now);
            }
            if !any(changed) {
                break;
            }
        }
        Ok(())
    }
}
