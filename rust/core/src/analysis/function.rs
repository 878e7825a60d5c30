//! The reliability as a function of the components' probabilities.

use fearless_simd::dispatch;
use num_bigint::BigUint;

use crate::exact::diagram::{Diagram, Effect};
use crate::exact::frontier::{DOWN, UP};
use crate::exact::full_budget;
use crate::model::{Chance, ComponentId, FailureModel};
use crate::run::{Control, Meter, VectorPath};
use crate::service::{Problem, VARIABLE};
use crate::{Error, Result};

/// Scenarios that go through the diagram together.
const LANES: usize = 8;
/// The work that makes a task worth handing to another thread.
const TASK_WORK: usize = 1_000_000;

/// A table of chances: it gives that of a component in a scenario.
pub trait Scenarios: Sync {
    fn count(&self) -> usize;
    fn chance(&self, scenario: usize, component: ComponentId) -> Chance;
}

impl Scenarios for [Vec<Chance>] {
    fn count(&self) -> usize {
        self.len()
    }

    fn chance(&self, scenario: usize, component: ComponentId) -> Chance {
        self[scenario][component]
    }
}

impl Scenarios for FailureModel {
    fn count(&self) -> usize {
        self.scenarios.len()
    }

    fn chance(&self, scenario: usize, event: ComponentId) -> Chance {
        self.scenarios[scenario].1.events[event]
    }
}

/// Compiled once, and then evaluated for any probabilities.
pub struct ReliabilityFunction {
    diagram: Diagram,
    components: usize,
    variables: usize,
}

impl ReliabilityFunction {
    /// The components marked in `is_variable` may take any probability later. The others must be
    /// certain in `problem`, and stay so.
    pub fn compile(problem: &Problem, is_variable: &[bool], control: &Control) -> Result<Self> {
        let pairs = problem.chances.iter().zip(is_variable);
        if is_variable.len() != problem.chances.len()
            || pairs.clone().any(|(c, &free)| !free && c.is_uncertain())
        {
            return Err(Error::Input(
                "every uncertain component must be marked as a variable".into(),
            ));
        }
        let structure = problem.with_chances(
            pairs.map(|(&chance, &free)| if free { VARIABLE } else { chance }).collect(),
        );
        let diagram = Diagram::compile(&structure, full_budget(control), &mut Meter::new(control))
            .map_err(|error| {
                error.explained(
                    "cannot compile the function",
                    "Raise the limit, or call reliability for each scenario",
                )
            })?;
        Ok(Self {
            diagram,
            components: is_variable.len(),
            variables: structure.uncertain().count(),
        })
    }

    /// The probability of being down, or else up, in each scenario.
    pub fn evaluate(
        &self,
        scenarios: &(impl Scenarios + ?Sized),
        of_failure: bool,
        control: &Control,
    ) -> Result<Vec<f64>> {
        probabilities(&self.diagram, scenarios, of_failure, control)
    }

    /// For each scenario in turn, the derivative of the unreliability by each component's
    /// probability of failure.
    pub fn gradient(
        &self,
        scenarios: &(impl Scenarios + ?Sized),
        control: &Control,
    ) -> Result<Vec<f64>> {
        effects(
            &self.diagram,
            scenarios,
            self.components,
            0.0,
            |component, effect| Some((component, effect.slope)),
            control,
        )
    }

    /// For each `k`, how many sets of `k` failed variables bring the network down.
    pub fn failing_sets(&self, control: &Control) -> Result<Vec<BigUint>> {
        self.diagram.failing_sets(self.variables, None, control)
    }
}

/// The probability that `diagram` is down, or else up, in each scenario.
pub(super) fn probabilities(
    diagram: &Diagram,
    scenarios: &(impl Scenarios + ?Sized),
    of_failure: bool,
    control: &Control,
) -> Result<Vec<f64>> {
    let verdict = if of_failure { DOWN } else { UP };
    let (level, last) = (VectorPath::best().level, scenarios.count().saturating_sub(1));
    in_groups(
        diagram,
        scenarios.count(),
        Diagram::probability_bytes,
        control,
        |first, lanes, scratch, meter, out| {
            let chance =
                |lane: usize, component| scenarios.chance(last.min(first + lane), component);
            if lanes == 1 {
                out.extend(diagram.probability::<1>(verdict, chance, scratch, meter)?);
            } else {
                out.extend(
                    &dispatch!(level, _ => {
                        diagram.probability::<LANES>(verdict, chance, scratch, meter)
                    })?[..lanes],
                );
            }
            Ok(())
        },
    )
}

/// A row of `width` values for each scenario, which `pick` fills from the components' effects.
pub(super) fn effects<T: Copy + Send + Sync>(
    diagram: &Diagram,
    scenarios: &(impl Scenarios + ?Sized),
    width: usize,
    default: T,
    pick: impl Fn(ComponentId, Effect) -> Option<(usize, T)> + Sync,
    control: &Control,
) -> Result<Vec<T>> {
    let (level, last) = (VectorPath::best().level, scenarios.count().saturating_sub(1));
    in_groups(
        diagram,
        scenarios.count(),
        Diagram::effects_bytes,
        control,
        |first, lanes, scratch, meter, out| {
            let chance =
                |lane: usize, component| scenarios.chance(last.min(first + lane), component);
            let start = out.len();
            out.resize(start + lanes * width, default);
            let mut store = |component, effects: &[_]| {
                for (lane, (column, value)) in effects[..lanes]
                    .iter()
                    .filter_map(|&effect| pick(component, effect))
                    .enumerate()
                {
                    out[start + lane * width + column] = value;
                }
            };
            if lanes == 1 {
                diagram
                    .effects::<1>(chance, scratch, meter, |component, effects| {
                        store(component, &effects)
                    })
                    .map(drop)
            } else {
                dispatch!(level, _ => {
                    diagram.effects::<LANES>(chance, scratch, meter, |component, effects| store(component, &effects))
                }).map(drop)
            }
        },
    )
}

/// Calls `run` with the first scenario of each group and their number, on all threads, and joins
/// what it appends. Groups are single scenarios where memory is short.
fn in_groups<T: Send>(
    diagram: &Diagram,
    count: usize,
    bytes: fn(&Diagram, usize) -> usize,
    control: &Control,
    run: impl Fn(usize, usize, &mut Vec<f64>, &mut Meter, &mut Vec<T>) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    let fits = control.reserve(diagram.bytes() + bytes(diagram, LANES)).is_ok();
    let lanes = if count > 2 && fits { LANES } else { 1 };
    let per_task = lanes * (TASK_WORK / (2 * diagram.node_count() + 100)).max(1);
    let tasks = count.div_ceil(per_task);
    control.reserve(bytes(diagram, lanes))?;
    let workers = if tasks > 1 { control.workers_holding(bytes(diagram, lanes))? } else { 1 };
    let parts = control.map(&mut vec![Vec::new(); workers], tasks, |scratch, task| {
        control.report("evaluating", task as f64 / tasks as f64);
        let (mut out, mut meter) = (Vec::new(), Meter::new(control));
        for first in (task * per_task..count.min((task + 1) * per_task)).step_by(lanes) {
            run(first, lanes.min(count - first), scratch, &mut meter, &mut out)?;
        }
        Ok(out)
    })?;
    Ok(parts.into_iter().flatten().collect())
}
