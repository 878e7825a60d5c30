//! Finds the failed lanes that one repair would bring up, for every component.
//!
//! A flood from the component through what is cut off shows it, without running the circuit again.

use std::collections::VecDeque;

use fearless_simd::Simd;

use super::{Circuit, CircuitState};
use crate::Result;
use crate::run::{Lanes, Meter};
use crate::topology::Lists;

/// The nanoseconds for one operation on a row of lanes.
const WIRE_WORK: usize = 3;

#[derive(Clone, Copy, Default)]
struct Link {
    from: u32,
    to: u32,
    row: u32,
}

pub(crate) struct Pivots {
    onward: Lists<Link>,
    inward: Lists<Link>,
    /// By row: an edge's wires, or a node's gate.
    links: Lists<Link>,
    gates: Vec<Option<u32>>,
    is_terminal: Vec<bool>,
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

    #[inline(always)]
    fn pour(&mut self, gate: u32, lanes: Lanes) {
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
    lost: Vec<u32>,
}

impl Pivots {
    pub fn new(circuit: &Circuit) -> Self {
        let (count, rows) = (circuit.inputs.len(), circuit.components().len() + 1);
        let wires = (0..count).flat_map(|to| circuit.inputs[to].iter().map(move |wire| (to, wire)));
        let all = wires.map(|(to, wire)| Link { from: wire.from, to: to as u32, row: wire.row });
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
        }
    }

    /// The typical work of one [`Self::repairs`].
    pub fn work(&self) -> usize {
        50 + 10 * self.links.item_count()
    }

    pub fn bytes(&self) -> usize {
        2 * size_of::<Lanes>() * self.is_terminal.len()
    }

    pub fn floods(&self) -> Floods {
        Floods { flood: Flood::new(self.is_terminal.len()), lost: Vec::new() }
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
    /// circuit has just been evaluated, and is left so.
    #[inline(always)]
    pub fn repairs<S: Simd>(
        &self,
        (simd, circuit): (S, &Circuit),
        (state, floods): (&mut CircuitState, &mut Floods),
        down: Lanes,
        meter: &mut Meter,
        mut visit: impl FnMut(usize, Lanes),
    ) -> Result<()> {
        let Floods { flood, lost } = floods;
        lost.clear();
        lost.extend(
            circuit.terminals.iter().filter(|&&gate| (down & !state.reached[gate as usize]).any()),
        );
        for row in 0..circuit.components().len() {
            meter.spend(4 * WIRE_WORK)?;
            let open = down & !state.rows[row];
            if !open.any() {
                continue;
            }
            if circuit.max_hops.is_some() {
                visit(row, open & circuit.evaluate_with(simd, state, row, Lanes::ALL, meter)?);
                continue;
            }
            let CircuitState { rows, reached, .. } = &*state;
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
        if circuit.max_hops.is_some() {
            circuit.evaluate(simd, state, meter)?;
        }
        Ok(())
    }
}
