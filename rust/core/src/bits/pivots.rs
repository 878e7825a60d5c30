//! Finds the lanes in which one component decides the outcome, for every component.
//!
//! That is the XOR of the network's bits with and without the component (Zhu, Han, Guo and
//! Lombardi, V). A flood around the component finds it, so the whole circuit seldom runs again.

use std::collections::VecDeque;

use fearless_simd::Simd;

use super::{Circuit, Lanes, Signals};
use crate::Result;
use crate::run::Meter;
use crate::topology::Lists;

const WIRE_WORK: usize = 3;

#[derive(Clone, Copy, Default)]
struct Link {
    from: u32,
    to: u32,
    row: u32,
    id: u32,
}

pub(crate) struct Pivots {
    onward: Lists<Link>,
    inward: Lists<Link>,
    /// By row: an edge's wires, or a node's gate.
    links: Lists<Link>,
    gates: Vec<Option<u32>>,
    is_terminal: Vec<bool>,
    is_two_way: bool,
}

/// Lanes by gate that are mostly empty, with the gates that have yet to pass theirs on.
struct Flood {
    lanes: Vec<Lanes>,
    touched: Vec<u32>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl Flood {
    fn new(gates: usize) -> Self {
        Self {
            lanes: vec![Lanes::NONE; gates],
            touched: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; gates],
        }
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.queue.clear();
        for gate in self.touched.drain(..) {
            (self.lanes[gate as usize], self.is_queued[gate as usize]) = (Lanes::NONE, false);
        }
    }

    /// Returns the lanes that are new.
    #[inline(always)]
    fn pour(&mut self, gate: u32, lanes: Lanes) -> Lanes {
        let own = &mut self.lanes[gate as usize];
        let fresh = lanes & !*own;
        if fresh.any() {
            if !own.any() {
                self.touched.push(gate);
            }
            *own = *own | fresh;
            if !std::mem::replace(&mut self.is_queued[gate as usize], true) {
                self.queue.push_back(gate);
            }
        }
        fresh
    }

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, Lanes)> {
        let gate = self.queue.pop_front()? as usize;
        self.is_queued[gate] = false;
        Some((gate, self.lanes[gate]))
    }
}

/// The working memory of one thread.
pub(crate) struct Floods {
    flood: Flood,
    /// A spanning tree of each lane: the gates in it, and by wire the lanes that use it.
    tree: Flood,
    branches: Vec<Lanes>,
    /// Gates that stay reached without the component.
    anchors: Flood,
    lost: Vec<u32>,
}

impl Pivots {
    /// `is_two_way` says that every edge carries both ways.
    pub fn new(circuit: &Circuit, is_two_way: bool) -> Self {
        let (count, rows) = (circuit.inputs.len(), circuit.components().len() + 1);
        let wires = (0..count).flat_map(|to| circuit.inputs[to].iter().map(move |wire| (to, wire)));
        let all = wires.zip(0..).map(|((to, wire), id)| Link {
            from: wire.from,
            to: to as u32,
            row: wire.row,
            id,
        });
        let mut gates = vec![None; rows];
        circuit.node_rows.iter().zip(0..).for_each(|(&row, gate)| gates[row as usize] = Some(gate));
        let mut is_terminal = vec![false; count + 1];
        circuit.terminals.iter().for_each(|&gate| is_terminal[gate as usize] = true);
        Self {
            onward: Lists::group(count, all.clone().map(|link| (link.from as usize, link))),
            inward: Lists::group(count, all.clone().map(|link| (link.to as usize, link))),
            links: Lists::group(rows, all.map(|link| (link.row as usize, link))),
            gates,
            is_terminal,
            is_two_way,
        }
    }

    /// The typical work of finding the pivots of one kind.
    pub fn work(&self) -> usize {
        50 + 20 * self.links.item_count()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Lanes>() * (4 * self.is_terminal.len() + self.links.item_count())
    }

    pub fn floods(&self) -> Floods {
        let flood = || Flood::new(self.is_terminal.len());
        Floods {
            flood: flood(),
            tree: flood(),
            anchors: flood(),
            branches: vec![Lanes::NONE; self.links.item_count()],
            lost: Vec::new(),
        }
    }

    #[inline(always)]
    fn terminal_lanes(&self, flood: &Flood) -> Lanes {
        let mut lanes = Lanes::NONE;
        for &gate in flood.touched.iter().filter(|&&gate| self.is_terminal[gate as usize]) {
            lanes = lanes | flood.lanes[gate as usize];
        }
        lanes
    }

    /// Shows `visit` each row with those of the lanes `down` that it alone would bring up. The
    /// circuit has just been evaluated.
    #[inline(always)]
    pub fn repairs<S: Simd>(
        &self,
        (simd, circuit): (S, &Circuit),
        (signals, floods): (&mut Signals, &mut Floods),
        down: Lanes,
        meter: &mut Meter,
        mut visit: impl FnMut(usize, Lanes),
    ) -> Result<()> {
        let Floods { flood, lost, .. } = floods;
        lost.clear();
        lost.extend(
            circuit
                .terminals
                .iter()
                .filter(|&&gate| (down & !signals.reached[gate as usize]).any()),
        );
        for row in 0..circuit.components().len() {
            meter.spend(4 * WIRE_WORK)?;
            let open = down & !signals.rows[row];
            if !open.any() {
                continue;
            }
            if circuit.max_hops.is_some() {
                visit(row, open & circuit.evaluate_with(simd, signals, row, Lanes::ALL, meter)?);
                continue;
            }
            let Signals { rows, reached, .. } = &*signals;
            let is_open = |gate: u32| {
                rows[circuit.node_rows[gate as usize] as usize] & !reached[gate as usize]
            };
            flood.clear();
            if let Some(gate) = self.gates[row] {
                let mut fed =
                    if (gate as usize) < circuit.sources { Lanes::ALL } else { Lanes::NONE };
                for link in &self.inward[gate as usize] {
                    fed = fed | (reached[link.from as usize] & rows[link.row as usize]);
                }
                flood.pour(gate, open & fed);
            }
            for link in &self.links[row] {
                flood.pour(link.to, open & reached[link.from as usize] & is_open(link.to));
            }
            while let Some((gate, lanes)) = flood.next() {
                meter.spend(WIRE_WORK * (2 + self.onward[gate].len()))?;
                for link in &self.onward[gate] {
                    flood.pour(link.to, lanes & rows[link.row as usize] & is_open(link.to));
                }
            }
            let mut served = self.terminal_lanes(flood);
            for &gate in lost.iter() {
                if !served.any() {
                    break;
                }
                served = served & (reached[gate as usize] | flood.lanes[gate as usize]);
            }
            if served.any() {
                meter.spend(lost.len())?;
                visit(row, served);
            }
        }
        Ok(())
    }

    /// Shows `visit` each row with those of the lanes `up` that its failure alone would take down.
    #[inline(always)]
    pub fn breaks<S: Simd>(
        &self,
        (simd, circuit): (S, &Circuit),
        (signals, floods): (&mut Signals, &mut Floods),
        up: Lanes,
        meter: &mut Meter,
        mut visit: impl FnMut(usize, Lanes),
    ) -> Result<()> {
        self.grow_tree(circuit, signals, floods, up, meter)?;
        for row in 0..circuit.components().len() {
            let gate = self.gates[row];
            if gate.is_some_and(|gate| self.is_terminal[gate as usize]) {
                visit(row, up);
                continue;
            }
            floods.anchors.clear();
            for link in gate.map_or(&[][..], |gate| &self.inward[gate as usize]) {
                floods.anchors.pour(link.from, floods.branches[link.id as usize]);
            }
            let (mut broken, mut is_unsure) = (Lanes::NONE, circuit.max_hops.is_some());
            for link in gate.map_or(&self.links[row], |gate| &self.onward[gate as usize]) {
                if !is_unsure && floods.branches[link.id as usize].any() {
                    let cut_off = self.cut_off(circuit, signals, floods, link, row, meter)?;
                    let lost = cut_off & self.terminal_lanes(&floods.flood);
                    broken = broken | lost;
                    // One-way edges may lead on from there to a terminal.
                    is_unsure = !self.is_two_way && (cut_off & !lost).any();
                }
            }
            if is_unsure {
                broken = up & !circuit.evaluate_with(simd, signals, row, Lanes::NONE, meter)?;
            }
            visit(row, broken);
        }
        Ok(())
    }

    #[inline(always)]
    fn grow_tree(
        &self,
        circuit: &Circuit,
        signals: &Signals,
        floods: &mut Floods,
        up: Lanes,
        meter: &mut Meter,
    ) -> Result<()> {
        let Floods { tree, branches, .. } = floods;
        let works = |gate: u32| signals.rows[circuit.node_rows[gate as usize] as usize];
        tree.clear();
        branches.fill(Lanes::NONE);
        for source in 0..circuit.sources as u32 {
            tree.pour(source, up & works(source));
        }
        while let Some((gate, lanes)) = tree.next() {
            meter.spend(WIRE_WORK * (2 + self.onward[gate].len()))?;
            for link in &self.onward[gate] {
                let fresh =
                    tree.pour(link.to, lanes & signals.rows[link.row as usize] & works(link.to));
                branches[link.id as usize] = branches[link.id as usize] | fresh;
            }
        }
        Ok(())
    }

    /// The lanes in which the head of a branch of the tree is lost without `row`. It floods
    /// backwards until it meets a gate that is reached before that row is needed.
    #[inline(always)]
    fn cut_off(
        &self,
        circuit: &Circuit,
        signals: &Signals,
        floods: &mut Floods,
        branch: &Link,
        row: usize,
        meter: &mut Meter,
    ) -> Result<Lanes> {
        let Floods { flood, tree, branches, anchors, .. } = floods;
        let mut active = branches[branch.id as usize];
        flood.clear();
        flood.pour(branch.to, active);
        while let Some((gate, lanes)) = flood.next() {
            meter.spend(WIRE_WORK * (2 + self.inward[gate].len()))?;
            for link in &self.inward[gate] {
                let from = link.from as usize;
                if link.row as usize == row || circuit.node_rows[from] as usize == row {
                    continue;
                }
                let met = lanes & active & signals.rows[link.row as usize] & tree.lanes[from];
                let is_safe = from < circuit.sources || link.from == branch.from;
                active = active & !if is_safe { met } else { met & anchors.lanes[from] };
                flood.pour(link.from, met & active);
            }
            if !active.any() {
                break;
            }
        }
        Ok(active)
    }
}
