//! A recorded sweep: the structure of a problem, apart from its probabilities.

mod evaluate;
mod events;
mod impacts;
mod polynomial;
mod strikes;

pub(crate) use evaluate::Effect;
use rustc_hash::FxHashMap;

use super::frontier::{DOWN, Decision, Plan, Recorder, UP};
use crate::Result;
use crate::model::ComponentId;
use crate::reduce::{Part, Pruned, prune, split, with_one_source};
use crate::run::{Control, Meter};
use crate::service::Problem;

/// Evaluation starts at node 1 of the first layer, and ends at node 0 or 1 after the last.
#[derive(Default)]
pub(crate) struct Diagram {
    decisions: Vec<Decision>,
    nodes: usize,
    widest: usize,
}

impl Recorder for Diagram {
    fn record(&mut self, decision: Decision) {
        self.push(decision);
    }

    fn recorded_bytes(&self) -> usize {
        self.bytes()
    }
}

impl Diagram {
    /// Decides every component that is uncertain in `problem` and can matter.
    pub fn compile(problem: &Problem, budget: f64, meter: &mut Meter) -> Result<Self> {
        let mut diagram = Self::default();
        let whole = match prune(problem) {
            Pruned::Open(part) => with_one_source(part),
            Pruned::Certain(chance) => {
                let verdict = if chance.never_fails() { UP } else { DOWN } as u32;
                diagram.push(Decision { component: None, children: vec![[0, 0], [verdict; 2]] });
                return Ok(diagram);
            }
        };
        let pieces = split(&whole.problem);
        for component in pieces.required {
            diagram.push(Decision {
                component: whole.origin[component],
                children: vec![[0, 0], [0, 1]],
            });
        }
        for Part { problem, origin } in pieces.parts {
            let origin: Vec<_> = origin.iter().map(|own| whole.origin[(*own)?]).collect();
            let plan = Plan::search(&problem, false, budget, meter)?;
            plan.refuse_beyond(budget, meter.control())?;
            plan.program().record(&mut diagram, &origin, budget, meter)?;
        }
        Ok(diagram)
    }

    pub fn push(&mut self, decision: Decision) {
        self.nodes += decision.children.len();
        self.widest = self.widest.max(decision.children.len());
        self.decisions.push(decision);
    }

    /// Each layer's component, and its nodes' successors if that is down and up.
    pub fn layers(&self) -> impl DoubleEndedIterator<Item = (Option<ComponentId>, &[[u32; 2]])> {
        self.decisions.iter().map(|decision| (decision.component, &decision.children[..]))
    }

    /// The same with each component's number in `origin`.
    pub fn renamed(mut self, origin: &[ComponentId]) -> Self {
        let components = self.decisions.iter_mut().filter_map(|own| own.component.as_mut());
        components.for_each(|component| *component = origin[*component]);
        self
    }

    pub fn node_count(&self) -> usize {
        self.nodes
    }

    pub fn bytes(&self) -> usize {
        8 * self.nodes + 48 * self.decisions.len()
    }

    /// The number of nodes in the layer after `level`.
    fn width_after(&self, level: usize) -> usize {
        self.decisions.get(level + 1).map_or(2, |next| next.children.len())
    }

    /// The probability of being up in a better state and down in a worse one, without subtracting.
    /// Each component is down in both, up in the better only, or up in both, with its `shares`.
    pub fn probability_between(&self, shares: &[[f64; 3]], control: &Control) -> Result<f64> {
        let mut meter = Meter::new(control);
        let mut pairs = FxHashMap::from_iter([([UP as u32; 2], 1.0)]);
        for Decision { component, children } in &self.decisions {
            let shares = component.map_or([1.0, 0.0, 0.0], |component| shares[component]);
            control.reserve(self.bytes() + 150 * pairs.len())?;
            for ([better, worse], mass) in std::mem::take(&mut pairs) {
                meter.spend(60)?;
                let (better, worse) = (children[better as usize], children[worse as usize]);
                let outcomes =
                    [[better[0], worse[0]], [better[1], worse[0]], [better[1], worse[1]]];
                for (pair, share) in
                    outcomes.into_iter().zip(shares).filter(|&(_, share)| share > 0.0)
                {
                    *pairs.entry(pair).or_default() += mass * share;
                }
            }
        }
        Ok(pairs.get(&[UP as u32, DOWN as u32]).copied().unwrap_or(0.0))
    }
}
