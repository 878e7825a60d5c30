//! Puts risk groups through a diagram: once, or into a diagram of events that every fold serves.

use super::strikes::{Step, Strikes};
use super::{Decision, Diagram};
use crate::exact::frontier::{DOWN, UP};
use crate::model::{Chance, ComponentId, Scenario};
use crate::run::Meter;
use crate::service::Case;
use crate::{Error, Result};

/// The work of making one node of the diagram of events.
const NODE_WORK: usize = 12;
const UNSEEN: u32 = u32::MAX;

impl Diagram {
    /// Decides the groups, and the components that are uncertain or marked in `is_variable`.
    pub fn of_events(
        case: &Case,
        is_variable: &[bool],
        budget: f64,
        meter: &mut Meter,
    ) -> Result<Self> {
        if case.has_signals() {
            return Err(Error::Input(
                "Gaussian signals have no exact answer here: use method=\"auto\"".into(),
            ));
        }
        let plain = Self::compile(&case.structure(is_variable), budget, meter)?;
        plain.with_groups(case, &mut Meter::with_budget(meter.control(), budget))
    }

    /// The diagram that also decides the scenario's groups, and whom they hit.
    pub fn with_groups(self, scenario: &Scenario, meter: &mut Meter) -> Result<Self> {
        let components = self.decisions.iter().filter_map(|decision| decision.component);
        let mut own = components.filter(|&component| component < scenario.component_count());
        if own.all(|component| scenario.exposures[component].is_empty()) {
            return Ok(self);
        }
        // A node is a memory with a node of this diagram.
        let verdicts = vec![(0, DOWN as u32), (0, UP as u32)];
        let (mut events, mut nodes, mut ids) = (Self::default(), verdicts.clone(), Vec::new());
        let mut width = 2;
        for (step, memories) in Strikes::of(&self, scenario, meter)?.0 {
            if let Step::Level { level, .. } = step {
                width = self.width_after(level);
            }
            meter.spend(NODE_WORK * nodes.len())?;
            meter.control().reserve(self.bytes() + events.bytes() + 32 * memories * width)?;
            ids.clear();
            ids.resize(memories * width, UNSEEN);
            ids[UP] = UP as u32;
            let earlier = std::mem::replace(&mut nodes, verdicts.clone());
            let mut id = |memory: u32, node: u32| {
                if node == DOWN as u32 {
                    return node;
                }
                let id = &mut ids[memory as usize * width + node as usize];
                if *id == UNSEEN {
                    *id = nodes.len() as u32;
                    nodes.push((memory, node));
                }
                *id
            };
            let children = |(memory, node): (u32, u32)| match &step {
                Step::Event { next, .. } => next[memory as usize].map(|memory| id(memory, node)),
                Step::Level { level, next } => {
                    let (memory, is_doomed) = next[memory as usize];
                    let [down, up] = self.decisions[*level].children[node as usize];
                    [id(memory, down), id(memory, if is_doomed { down } else { up })]
                }
            };
            let children = earlier.into_iter().map(children).collect();
            let component = match step {
                Step::Event { event, .. } => Some(event),
                Step::Level { level, .. } => self.decisions[level].component,
            };
            events.push(Decision { component, children });
        }
        Ok(events)
    }

    /// The network's chance under the scenario's groups and own failures. Signals are left out, but
    /// the components in `forced_down` fail for certain.
    pub fn probability_with_groups(
        &self,
        scenario: &Scenario,
        forced_down: &[ComponentId],
        meter: &mut Meter,
    ) -> Result<Chance> {
        // The masses of a layer's nodes, in a row for each memory.
        let (mut masses, mut later, mut width) = (vec![0.0, 1.0], Vec::new(), 2);
        for (step, memories) in Strikes::of(self, scenario, meter)?.0 {
            meter.spend(masses.len())?;
            let rows = masses.chunks_exact(width);
            if let Step::Level { level, .. } = step {
                width = self.width_after(level);
            }
            later.clear();
            later.resize(memories * width, 0.0);
            match step {
                Step::Event { event, next } => {
                    let Chance { down, up } = scenario.events[event];
                    for (row, successors) in rows.zip(next) {
                        for (memory, share) in successors.into_iter().zip([down, up]) {
                            let sums = later[memory as usize * width..].iter_mut().zip(row);
                            sums.for_each(|(sum, mass)| *sum += share * mass);
                        }
                    }
                }
                Step::Level { level, next } => {
                    let Decision { component, children } = &self.decisions[level];
                    let own = match *component {
                        Some(own) if forced_down.contains(&own) => Chance::DOWN,
                        own => own.map_or(Chance::UP, |own| scenario.events[own]),
                    };
                    for (row, (memory, is_doomed)) in rows.zip(next) {
                        let chance = if is_doomed { Chance::DOWN } else { own };
                        let sums = &mut later[memory as usize * width..][..width];
                        for (mass, &[down, up]) in row.iter().zip(children) {
                            sums[down as usize] += mass * chance.down;
                            sums[up as usize] += mass * chance.up;
                        }
                    }
                }
            }
            std::mem::swap(&mut masses, &mut later);
        }
        Ok(Chance { down: masses[DOWN], up: masses[UP] }.normalized())
    }
}
