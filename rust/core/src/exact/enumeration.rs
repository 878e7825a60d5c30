//! The sum over all states (Dotson 1974; Wigmore 2021), 512 of them at a time.

use fearless_simd::{Simd, dispatch};

use crate::bits::{Circuit, CircuitState};
use crate::model::Chance;
use crate::run::{Control, LANES, Lanes, Meter, VectorPath};
use crate::service::Problem;
use crate::{Error, Result};

/// The components whose states vary within a row of lanes.
const IN_LANES: usize = LANES.ilog2() as usize;
/// The components whose states vary within one task.
const IN_TASK: usize = 12;
/// More would take hours, whatever the time limit allows.
const MAX_COMPONENTS: usize = 44;
/// Tasks go in rounds, so that their partial sums take little memory.
const TASKS_PER_ROUND: usize = 1024;

pub(crate) fn enumerate(problem: &Problem, budget: f64, control: &Control) -> Result<Chance> {
    let circuit = Circuit::new(problem);
    let count = circuit.components().len();
    let rows_of_lanes = 2f64.powi(count.saturating_sub(IN_LANES).min(1000) as i32);
    if count > MAX_COMPONENTS || rows_of_lanes * circuit.work() as f64 > budget {
        return Err(Error::TooLarge(format!("{count} uncertain components have 2^{count} states")));
    }
    let mut chances: Vec<_> = circuit.chances(problem).collect();
    chances.resize(count.max(IN_LANES), Chance::UP);
    let (in_lanes, rest) = chances.split_at(IN_LANES);
    let (in_task, by_task) = rest.split_at(rest.len().min(IN_TASK));
    let job = Job {
        circuit: &circuit,
        lanes: LaneWeights::new(in_lanes),
        in_task: state_weights(in_task),
    };

    let tasks = 1usize << by_task.len();
    let workers = if tasks > 1 { control.workers_holding(circuit.state_bytes())? } else { 1 };
    let mut workspaces: Vec<_> = (0..workers).map(|_| circuit.new_state()).collect();
    let (level, mut total) = (VectorPath::best().level, Chance::default());
    for first in (0..tasks).step_by(TASKS_PER_ROUND) {
        let sums = control.map(&mut workspaces, TASKS_PER_ROUND.min(tasks), |wires, task| {
            control.report("enumeration", (first + task) as f64 / tasks as f64);
            let sum = dispatch!(level, simd => job.sum(simd, first + task, wires, control))?;
            Ok(sum.scaled(weight(by_task, first + task)))
        })?;
        sums.into_iter().for_each(|sum| total += sum);
    }
    Ok(total.normalized())
}

/// The probability of the state in which the components at the set bits are up.
fn weight(chances: &[Chance], state: usize) -> f64 {
    let factor = |(bit, chance): (usize, &Chance)| {
        if state >> bit & 1 == 1 { chance.up } else { chance.down }
    };
    chances.iter().enumerate().map(factor).product()
}

fn state_weights(chances: &[Chance]) -> Vec<f64> {
    (0..1 << chances.len()).map(|state| weight(chances, state)).collect()
}

/// Sums the weights of a set of lanes, a byte at a time.
struct LaneWeights {
    within_byte: [f64; 256],
    of_byte: Vec<f64>,
}

impl LaneWeights {
    fn new(chances: &[Chance]) -> Self {
        let of_bit = state_weights(&chances[..3]);
        let mut within_byte = [0.0; 256];
        for byte in 1..256usize {
            within_byte[byte] =
                within_byte[byte & (byte - 1)] + of_bit[byte.trailing_zeros() as usize];
        }
        Self { within_byte, of_byte: state_weights(&chances[3..]) }
    }

    #[inline(always)]
    fn split(&self, up: Lanes) -> Chance {
        match up {
            Lanes::NONE => return Chance::DOWN,
            Lanes::ALL => return Chance::UP,
            _ => {}
        }
        let mut total = Chance::default();
        for (word, weights) in up.0.iter().zip(self.of_byte.chunks_exact(8)) {
            let mut sum = Chance::default();
            for (byte, &weight) in word.to_le_bytes().into_iter().zip(weights) {
                let (down, up) =
                    (self.within_byte[usize::from(!byte)], self.within_byte[usize::from(byte)]);
                sum += Chance { down, up }.scaled(weight);
            }
            total += sum;
        }
        total
    }
}

struct Job<'a> {
    circuit: &'a Circuit,
    lanes: LaneWeights,
    in_task: Vec<f64>,
}

impl Job<'_> {
    #[inline(always)]
    fn sum<S: Simd>(
        &self,
        simd: S,
        task: usize,
        wires: &mut CircuitState,
        control: &Control,
    ) -> Result<Chance> {
        let count = self.circuit.components().len();
        for (bit, row) in wires.rows[..count.min(IN_LANES)].iter_mut().enumerate() {
            (0..LANES).for_each(|lane| row.set(lane, lane >> bit & 1 == 1));
        }
        let (mut meter, mut sum) = (Meter::new(control), Chance::default());
        for (state, &weight) in (task * self.in_task.len()..).zip(&self.in_task) {
            for (bit, row) in wires.rows[count.min(IN_LANES)..count].iter_mut().enumerate() {
                *row = if state >> bit & 1 == 1 { Lanes::ALL } else { Lanes::NONE };
            }
            sum += self.lanes.split(self.circuit.evaluate(simd, wires, &mut meter)?).scaled(weight);
        }
        Ok(sum)
    }
}
