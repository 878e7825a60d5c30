//! Draws 512 states of a scenario, and finds those in which the network is up.

use fearless_simd::Simd;

use crate::Result;
use crate::bits::{Circuit, CircuitState};
use crate::model::{Drawing, Scenario, States};
use crate::run::{Lanes, Meter};
use crate::service::Problem;

pub(crate) struct Simulation {
    pub drawing: Drawing,
    pub circuit: Circuit,
}

/// The working memory of one thread.
pub(crate) struct Draw {
    pub states: States,
    pub circuit: CircuitState,
}

impl Simulation {
    /// The circuit gets a row for each component that is uncertain in `structure`.
    pub fn new(scenario: &Scenario, structure: &Problem) -> Self {
        Self { drawing: Drawing::new(scenario), circuit: Circuit::new(structure) }
    }

    pub fn scenario(&self) -> &Scenario {
        &self.drawing.scenario
    }

    pub fn work(&self) -> usize {
        self.drawing.work() + self.circuit.work()
    }

    pub fn bytes(&self) -> usize {
        self.drawing.bytes() + self.circuit.state_bytes()
    }

    pub fn new_draw(&self) -> Draw {
        Draw { states: self.drawing.new_states(), circuit: self.circuit.new_state() }
    }

    /// The lanes in which the network is up, in the states that were drawn.
    #[inline(always)]
    pub fn judge<S: Simd>(&self, simd: S, draw: &mut Draw, meter: &mut Meter) -> Result<Lanes> {
        for (row, &component) in draw.circuit.rows.iter_mut().zip(self.circuit.components()) {
            *row = self.drawing.up(&draw.states, component);
        }
        self.circuit.evaluate(simd, &mut draw.circuit, meter)
    }
}
