//! Tests whether every member of a cut or path is needed, one lane for each.

use fearless_simd::dispatch;

use super::Family;
use crate::Result;
use crate::bits::{Circuit, CircuitState};
use crate::model::ComponentId;
use crate::run::{LANES, Lanes, Meter, VectorPath};
use crate::service::Problem;

pub(super) struct Minimality {
    circuit: Circuit,
    state: CircuitState,
    /// The state of the members; all other components have the opposite one.
    member_is_up: bool,
    vectors: VectorPath,
}

impl Minimality {
    pub fn new(problem: &Problem, family: Family) -> Self {
        let circuit = Circuit::new(problem);
        Self {
            state: circuit.new_state(),
            circuit,
            member_is_up: family == Family::Paths,
            vectors: VectorPath::best(),
        }
    }

    /// Whether the network is down when just these components are.
    pub fn is_cut(
        &mut self,
        failed: impl Iterator<Item = ComponentId>,
        meter: &mut Meter,
    ) -> Result<bool> {
        self.holds_a_cut(&[failed.collect()], meter)
    }

    /// Whether that is so of any of these sets.
    pub fn holds_a_cut(&mut self, sets: &[Vec<ComponentId>], meter: &mut Meter) -> Result<bool> {
        let Self { circuit, state, vectors, .. } = self;
        for sets in sets.chunks(LANES) {
            meter.spend(state.rows.len() + 10 * sets.iter().map(Vec::len).sum::<usize>())?;
            state.rows.fill(Lanes::ALL);
            for (lane, set) in sets.iter().enumerate() {
                let rows = set.iter().filter_map(|&component| circuit.row(component));
                rows.for_each(|row| state.rows[row].set(lane, false));
            }
            let up = dispatch!(vectors.level, simd => circuit.evaluate(simd, state, meter))?;
            if up.count_first(sets.len()) < sets.len() as u64 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn holds(&mut self, set: &[ComponentId], meter: &mut Meter) -> Result<bool> {
        let Self { circuit, state, member_is_up, vectors } = self;
        let Some(rows) =
            set.iter().map(|&component| circuit.row(component)).collect::<Option<Vec<_>>>()
        else {
            return Ok(false);
        };
        let (member, other) =
            if *member_is_up { (Lanes::ALL, Lanes::NONE) } else { (Lanes::NONE, Lanes::ALL) };
        for tested in rows.chunks(LANES) {
            state.rows[..circuit.components().len()].fill(other);
            rows.iter().for_each(|&row| state.rows[row] = member);
            tested
                .iter()
                .enumerate()
                .for_each(|(lane, &row)| state.rows[row].set(lane, !*member_is_up));
            let up = dispatch!(vectors.level, simd => circuit.evaluate(simd, state, meter))?;
            if up.count_first(tested.len()) != if *member_is_up { 0 } else { tested.len() as u64 } {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
