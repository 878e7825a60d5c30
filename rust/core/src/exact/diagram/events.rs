//! A diagram that decides the events of a model with risk groups, so that every fold serves it.

use rustc_hash::FxHashMap;

use super::{Decision, Diagram};
use crate::exact::frontier::{DOWN, UP};
use crate::model::EventId;
use crate::run::Meter;
use crate::service::Case;
use crate::{Error, Result};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct State {
    node: u32,
    /// The remembered groups that have struck, by slot.
    struck: u64,
    /// Whether one of them took down the component that is decided next.
    is_hit: bool,
}

struct Expansion {
    diagram: Diagram,
    states: Vec<State>,
}

fn verdicts() -> Vec<State> {
    [DOWN, UP].map(|node| State { node: node as u32, ..State::default() }).to_vec()
}

impl Expansion {
    fn decide(
        &mut self,
        event: Option<EventId>,
        meter: &mut Meter,
        next: impl Fn(State, bool) -> State,
    ) -> Result<()> {
        meter.control().reserve(self.diagram.bytes() + 200 * self.states.len())?;
        let earlier = std::mem::replace(&mut self.states, verdicts());
        let mut ids: FxHashMap<_, _> = self.states.iter().copied().zip(0..).collect();
        let mut children = Vec::with_capacity(earlier.len());
        for state in earlier {
            meter.spend(60)?;
            children.push([false, true].map(|is_up| match next(state, is_up) {
                state if state.node == DOWN as u32 => DOWN as u32,
                state => *ids.entry(state).or_insert_with(|| {
                    self.states.push(state);
                    self.states.len() as u32 - 1
                }),
            }));
        }
        self.diagram.push(Decision { component: event, children });
        Ok(())
    }
}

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
        if case.groups().is_empty() {
            return Ok(plain);
        }
        let meter = &mut Meter::with_budget(meter.control(), budget);
        let mut expansion = Expansion { diagram: Self::default(), states: verdicts() };
        for (Decision { component, children }, visit) in
            plain.decisions.iter().zip(plain.visits(case)?)
        {
            for &(bit, group) in &visit.met {
                expansion.decide(Some(group), meter, |state, is_up| State {
                    struck: state.struck | if is_up { 0 } else { bit },
                    ..state
                })?;
            }
            let mut fatal = 0;
            for &(bit, hit) in &visit.hits {
                if case.events[hit].never_works() {
                    fatal |= bit;
                } else {
                    expansion.decide(Some(hit), meter, |state, is_up| State {
                        is_hit: state.is_hit || (!is_up && state.struck & bit != 0),
                        ..state
                    })?;
                }
            }
            expansion.decide(*component, meter, |state, is_up| {
                let works = is_up && !state.is_hit && state.struck & fatal == 0;
                State {
                    node: children[state.node as usize][usize::from(works)],
                    struck: state.struck & !visit.forgotten,
                    is_hit: false,
                }
            })?;
        }
        Ok(expansion.diagram)
    }
}
