//! Finds the failed lanes that one repair would bring up, for every component.
//!
//! A flood from the component through what is cut off shows it, without running the circuit again.
//! Where one terminal alone is lost, a single flood back from that serves all components.

use std::collections::VecDeque;

use fearless_simd::Simd;

use super::{Circuit, CircuitState};
use crate::Result;
use crate::run::{LANES, Lanes, Meter};
use crate::topology::Lists;

/// The nanoseconds for one operation on a row of lanes.
const WIRE_WORK: usize = 3;
/// With this many terminals lost in a row of states, and a repair that serves up to this many lanes,
/// counting each lane's terminals is quicker than going through them all.
const MANY_LOST: usize = 16;
const FEW_LANES: u64 = 4;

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
    /// The lanes in which each gate would pass service on to the one lost terminal.
    back: Flood,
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
        3 * size_of::<Lanes>() * self.is_terminal.len()
    }

    pub fn floods(&self) -> Floods {
        let flood = || Flood::new(self.is_terminal.len());
        Floods { flood: flood(), back: flood(), lost: Vec::new() }
    }

    #[inline(always)]
    fn terminal_lanes(&self, flood: &Flood) -> Lanes {
        let mut lanes = Lanes::NONE;
        for &gate in flood.touched.iter().filter(|&&gate| self.is_terminal[gate as usize]) {
            lanes = lanes | flood.lanes[gate as usize];
        }
        lanes
    }

    /// Floods back from the last of the lost terminals, in the lanes that lose no other. Returns those.
    #[inline(always)]
    fn flood_back(
        &self,
        (circuit, state): (&Circuit, &CircuitState),
        (lost, back): (&[u32], &mut Flood),
        down: Lanes,
        meter: &mut Meter,
    ) -> Result<Lanes> {
        back.clear();
        // A terminal that nothing leads to has a gate past the last.
        let suits =
            |own: &(&u32, _)| lost.len() < MANY_LOST && (*own.0 as usize) < circuit.inputs.len();
        let Some((&last, others)) = lost.split_last().filter(suits) else {
            return Ok(Lanes::NONE);
        };
        let alone = others.iter().fold(down, |lanes, &gate| lanes & state.reached[gate as usize]);
        back.pour(last, alone & is_open(circuit, state, last));
        while let Some((gate, lanes)) = back.next() {
            meter.spend(WIRE_WORK * (2 + self.inward[gate].len()))?;
            for link in &self.inward[gate] {
                let passes = state.rows[link.row as usize] & is_open(circuit, state, link.from);
                back.pour(link.from, lanes & passes);
            }
        }
        Ok(alone)
    }

    /// The lanes in which a gate would be reached if its node worked.
    #[inline(always)]
    fn fed(&self, circuit: &Circuit, state: &CircuitState, gate: u32) -> Lanes {
        let mut fed = if (gate as usize) < circuit.sources { Lanes::ALL } else { Lanes::NONE };
        for link in &self.inward[gate as usize] {
            fed = fed | (state.reached[link.from as usize] & state.rows[link.row as usize]);
        }
        fed
    }

    /// The lanes in which a row joins what is reached to the flood back from the gate `last`.
    #[inline(always)]
    fn bridged(
        &self,
        (circuit, state): (&Circuit, &CircuitState),
        (last, back): (u32, &Flood),
        row: usize,
    ) -> Lanes {
        let mut lanes = Lanes::NONE;
        if let Some(gate) = self.gates[row] {
            let mut leads = if gate == last { Lanes::ALL } else { Lanes::NONE };
            for link in &self.onward[gate as usize] {
                leads = leads | (state.rows[link.row as usize] & back.lanes[link.to as usize]);
            }
            lanes = leads & self.fed(circuit, state, gate);
        }
        for link in &self.links[row] {
            lanes = lanes | (state.reached[link.from as usize] & back.lanes[link.to as usize]);
        }
        lanes
    }

    /// The lanes in which a flood has reached every lost terminal. `counts` remembers how many of
    /// those a lane has.
    #[inline(always)]
    fn made_whole(
        &self,
        (flood, reached): (&Flood, &[Lanes]),
        (lost, counts): (&[u32], &mut [usize; LANES]),
        meter: &mut Meter,
    ) -> Result<Lanes> {
        let mut served = self.terminal_lanes(flood);
        if lost.len() >= MANY_LOST && served.count() <= FEW_LANES {
            let mut work = 0;
            served.each(|lane| {
                if counts[lane] == 0 {
                    counts[lane] =
                        lost.iter().filter(|&&own| !reached[own as usize].get(lane)).count();
                    work += lost.len();
                }
                let is_mended = |&&gate: &&u32| {
                    self.is_terminal[gate as usize] && flood.lanes[gate as usize].get(lane)
                };
                served.set(lane, flood.touched.iter().filter(is_mended).count() == counts[lane]);
            });
            return meter.spend(work).map(|()| served);
        }
        for &gate in lost {
            if !served.any() {
                return Ok(served);
            }
            served = served & (reached[gate as usize] | flood.lanes[gate as usize]);
        }
        meter.spend(lost.len()).map(|()| served)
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
        let (Floods { flood, back, lost }, counts) = (floods, &mut [0; LANES]);
        lost.clear();
        lost.extend(
            circuit.terminals.iter().filter(|&&gate| (down & !state.reached[gate as usize]).any()),
        );
        let alone = match circuit.max_hops {
            Some(_) => Lanes::NONE,
            None => self.flood_back((circuit, state), (lost, back), down, meter)?,
        };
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
            let mut served = open & alone;
            if let Some(&last) = lost.last().filter(|_| served.any()) {
                served = served & self.bridged((circuit, state), (last, back), row);
            }
            let (open, CircuitState { rows, reached, .. }) = (open & !alone, &*state);
            if open.any() {
                flood.clear();
                if let Some(gate) = self.gates[row] {
                    flood.pour(gate, open & self.fed(circuit, state, gate));
                }
                for link in &self.links[row] {
                    let lanes = open & reached[link.from as usize];
                    flood.pour(link.to, lanes & is_open(circuit, state, link.to));
                }
                while let Some((gate, lanes)) = flood.next() {
                    meter.spend(WIRE_WORK * (2 + self.onward[gate].len()))?;
                    for link in &self.onward[gate] {
                        let lanes = lanes & rows[link.row as usize];
                        flood.pour(link.to, lanes & is_open(circuit, state, link.to));
                    }
                }
                served = served | self.made_whole((flood, reached), (lost, counts), meter)?;
            }
            if served.any() {
                visit(row, served);
            }
        }
        if circuit.max_hops.is_some() {
            circuit.evaluate(simd, state, meter)?;
        }
        Ok(())
    }
}

/// The lanes in which a gate's node works, but is not reached.
#[inline(always)]
fn is_open(circuit: &Circuit, state: &CircuitState, gate: u32) -> Lanes {
    state.rows[circuit.node_rows[gate as usize] as usize] & !state.reached[gate as usize]
}
