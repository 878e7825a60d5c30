//! Finds the working lanes that one more failure would take down, for every component.
//!
//! That is the XOR of the network's bits with and without the component (Zhu, Han, Guo and
//! Lombardi). A detour nearby clears most components in most lanes. Each lane then takes out a
//! different one of those that are left, so one run of the circuit tests many components.

use fearless_simd::Simd;

use super::detours::Detours;
use super::{Circuit, CircuitState};
use crate::Result;
use crate::run::{Lanes, Meter};
use crate::service::Problem;

/// About as many runs of the circuit as a row takes.
const USUAL_ROUNDS: usize = 12;

pub(crate) struct Breaks {
    detours: Detours,
    /// By row, the nodes that must have been reached for it to be of use.
    ends: Vec<[usize; 2]>,
    is_terminal: Vec<bool>,
    work: usize,
}

/// A row, the lanes in which it is yet to be tested, and those in which it is being tested.
pub(crate) type Suspects = Vec<(usize, Lanes, Lanes)>;

impl Breaks {
    pub fn new(problem: &Problem, circuit: &Circuit, meter: &mut Meter) -> Result<Self> {
        let (edges, terminals) =
            (&problem.graph.edges, problem.criterion.terminal_mask(problem.graph.node_count));
        let components =
            || circuit.components().iter().map(|&own| (own, own.checked_sub(edges.len())));
        let detours = Detours::new(problem, circuit, meter)?;
        Ok(Self {
            ends: components()
                .map(|(own, node)| node.map_or_else(|| edges[own].ends(), |node| [node; 2]))
                .collect(),
            is_terminal: components()
                .map(|(_, node)| node.is_some_and(|node| terminals[node]))
                .collect(),
            work: detours.work() + USUAL_ROUNDS * circuit.work(),
            detours,
        })
    }

    pub fn work(&self) -> usize {
        self.work
    }

    pub fn bytes(&self) -> usize {
        3 * size_of::<Lanes>() * self.ends.len()
    }

    /// Shows `visit` rows with lanes of `up` that their failure alone would take down, each such
    /// lane once. The circuit has just been evaluated.
    #[inline(always)]
    pub fn find<S: Simd>(
        &self,
        (simd, circuit): (S, &Circuit),
        (state, suspects): (&mut CircuitState, &mut Suspects),
        up: Lanes,
        meter: &mut Meter,
        mut visit: impl FnMut(usize, Lanes),
    ) -> Result<()> {
        meter.spend(self.detours.work())?;
        suspects.clear();
        for (row, &[tail, head]) in self.ends.iter().enumerate() {
            let used = up
                & state.rows[row]
                & *circuit.reached(state, tail)
                & *circuit.reached(state, head);
            if self.is_terminal[row] {
                visit(row, up);
            } else if used.any() {
                let lanes = used & self.detours.doubtful(row, state);
                suspects.extend(lanes.any().then_some((row, lanes, Lanes::NONE)));
            }
        }
        while !suspects.is_empty() {
            meter.spend(6 * suspects.len())?;
            let mut taken = Lanes::NONE;
            for (row, left, tested) in suspects.iter_mut() {
                (*tested, *left, taken) = (*left & !taken, *left & taken, taken | *left);
                state.rows[*row] = state.rows[*row] & !*tested;
            }
            let down = taken & !circuit.evaluate(simd, state, meter)?;
            let mut kept = 0;
            for index in 0..suspects.len() {
                let (row, left, tested) = suspects[index];
                state.rows[row] = state.rows[row] | tested;
                if (tested & down).any() {
                    visit(row, tested & down);
                }
                suspects[kept] = suspects[index];
                kept += usize::from(left.any());
            }
            suspects.truncate(kept);
        }
        Ok(())
    }
}
