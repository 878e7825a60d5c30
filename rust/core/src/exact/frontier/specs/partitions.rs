//! Connectivity in an undirected network: a state is a partition of the frontier.

use std::marker::PhantomData;

use fearless_simd::{Level as Vectors, dispatch};

use super::labels::{Bytes, Labels, MARKED, Nibbles};
use super::operations::{Operation, apply, leader};
use super::worsening::Worsening;
use crate::Result;
use crate::exact::frontier::folds::sweep;
use crate::exact::frontier::forecast::{Forecast, JOIN_EFFORT, hands_over};
use crate::exact::frontier::spec::{Fold, Level, Spec};
use crate::exact::frontier::walk::{End, Slots, Walker};
use crate::model::{Chance, ComponentId};
use crate::run::Control;
use crate::service::Problem;
use crate::topology::ordering::{Item, Route};

/// The transitions of one leg.
#[derive(Default)]
pub(in crate::exact::frontier) struct Partitions {
    levels: Vec<Level>,
    /// By level and branch.
    operations: Vec<Vec<Vec<Operation>>>,
    slots: usize,
    boundary_slots: Vec<u8>,
    /// The sources and terminals that no later leg will see.
    named_inside: usize,
}

/// How a finished leg can leave its boundary, with slots standing for positions in the boundary.
struct Outcomes {
    branches: Vec<(Vec<Operation>, f64)>,
    decided: Chance,
    named_inside: usize,
}

/// Calls `$body` with `$spec` bound to the narrowest packing that fits.
macro_rules! with_packing {
    ($partitions:expr, $spec:ident => $body:expr) => {
        if $partitions.slots <= Nibbles::SLOTS {
            let $spec = &Packed::<Nibbles>::new($partitions);
            $body
        } else if $partitions.slots <= Bytes::<24>::SLOTS {
            let $spec = &Packed::<Bytes<24>>::new($partitions);
            $body
        } else {
            let $spec = &Packed::<Bytes<64>>::new($partitions);
            $body
        }
    };
}

impl Partitions {
    pub fn along_path(problem: &Problem, route: &Route, forecast: &Forecast) -> Self {
        Compiler::new(problem, route, forecast).compile(
            0,
            &mut Walker::new(&problem.graph, route),
            &mut [],
        )
    }

    pub fn fold<F: Fold>(&self, fold: F) -> F::Output {
        with_packing!(self, spec => fold.over(spec))
    }

    /// Sweeps each leg of a route, feeding its outcomes to the leg that takes it in.
    pub fn solve(
        problem: &Problem,
        route: &Route,
        forecast: &Forecast,
        budget: &mut f64,
        control: &Control,
    ) -> Result<Chance> {
        let mut compiler = Compiler::new(problem, route, forecast);
        let mut walker = Walker::new(&problem.graph, route);
        let mut finished = Vec::with_capacity(route.legs.len());
        for leg in 0..route.legs.len() {
            let partitions = compiler.compile(leg, &mut walker, &mut finished);
            finished.push(with_packing!(&partitions, spec => spec.outcomes(budget, control))?);
        }
        Ok(finished[finished.len() - 1].decided)
    }
}

struct Packed<'a, L> {
    partitions: &'a Partitions,
    vectors: Vectors,
    packing: PhantomData<L>,
}

impl<'a, L: Labels> Packed<'a, L> {
    fn new(partitions: &'a Partitions) -> Self {
        Self { partitions, vectors: Vectors::new(), packing: PhantomData }
    }

    fn outcomes(&self, budget: &mut f64, control: &Control) -> Result<Outcomes> {
        let Partitions { boundary_slots, named_inside, .. } = self.partitions;
        let (decided, open) = sweep(self, budget, control)?;
        let describe = |state: L| {
            let positions = boundary_slots.iter().zip(0u8..);
            let changes = positions.clone().filter_map(|(&slot, position)| {
                let leading = leader(state, slot.into());
                match positions.clone().find(|&(&other, _)| u64::from(other) == leading) {
                    Some((_, first)) if first != position => Some(Operation::Join(first, position)),
                    _ => (state.get(leading) == MARKED).then_some(Operation::Mark(position)),
                }
            });
            changes.collect()
        };
        let branches = open.into_iter().map(|(state, mass)| (describe(state), mass)).collect();
        Ok(Outcomes { branches, decided, named_inside: *named_inside })
    }
}

impl<L: Labels> Spec for Packed<'_, L> {
    type State = L;

    fn start(&self) -> L {
        L::default()
    }

    fn levels(&self) -> &[Level] {
        &self.partitions.levels
    }

    fn step(&self, level: usize, branch: usize, states: &mut [L]) {
        let operations = &self.partitions.operations[level][branch];
        dispatch!(self.vectors, _ => apply(operations, states));
    }

    fn worsen(&self, usual: &L, states: &mut [L]) {
        let worsening = Worsening::new(*usual, self.partitions.slots);
        states.iter_mut().for_each(|state| *state = worsening.worse(*state));
    }
}

struct Compiler<'a> {
    problem: &'a Problem,
    route: &'a Route,
    forecast: &'a Forecast,
    is_named: Vec<bool>,
    named_count: usize,
    slots: Slots,
    leg: Partitions,
    named_seen: usize,
    states: f64,
    step_work: f64,
}

impl<'a> Compiler<'a> {
    fn new(problem: &'a Problem, route: &'a Route, forecast: &'a Forecast) -> Self {
        let is_named = problem.criterion.named_mask(problem.graph.node_count);
        Self {
            named_count: is_named.iter().filter(|&&named| named).count(),
            slots: Slots::new(problem.graph.node_count),
            leg: Partitions::default(),
            named_seen: 0,
            states: 1.0,
            step_work: 1.0,
            problem,
            route,
            forecast,
            is_named,
        }
    }

    fn compile(
        &mut self,
        leg: usize,
        walker: &mut Walker,
        finished: &mut [Outcomes],
    ) -> Partitions {
        let (going_in, step_work) = &self.forecast.legs[leg];
        let mut going_in = going_in.iter();
        (self.named_seen, self.step_work) = (0, *step_work);
        self.slots.clear();
        walker.walk(leg, |item, ends| {
            self.states = going_in.next().copied().unwrap_or(1.0);
            match (item, hands_over(self.problem, item, ends)) {
                (Item::Edge(edge), Some((old, new))) => self.hand_over(edge, old, new),
                (Item::Edge(edge), None) => self.decide_edge(edge, ends),
                (Item::Leg(other), _) => self.join(&mut finished[other], ends),
            }
        });
        let boundary = &self.route.legs[leg].boundary;
        Partitions {
            slots: self.slots.count,
            boundary_slots: boundary.iter().map(|&node| self.slots.of(node)).collect(),
            named_inside: self.named_seen
                - boundary.iter().filter(|&&node| self.is_named[node]).count(),
            ..std::mem::take(&mut self.leg)
        }
    }

    fn decide(&mut self, component: ComponentId, if_down: Vec<Operation>, if_up: Vec<Operation>) {
        let level = Level::deciding(self.problem, component, self.states, self.step_work);
        self.leg.operations.push(if level.component.is_some() {
            vec![if_down, if_up]
        } else {
            vec![if_up]
        });
        self.leg.levels.push(level);
    }

    /// Seats the entering nodes, deciding those that can fail, and returns their marks.
    fn enter(&mut self, ends: &[End]) -> Vec<Operation> {
        let mut marks = Vec::new();
        for end in ends.iter().filter(|end| end.enters) {
            let slot = self.slots.take(end.node);
            if self.is_named[end.node] {
                self.named_seen += 1;
                marks.push(Operation::Mark(slot));
            }
            if !self.problem.node_chance(end.node).never_fails() {
                let if_down = if self.is_named[end.node] {
                    Operation::DecideDown
                } else {
                    Operation::Kill(slot)
                };
                self.decide(self.problem.node_component(end.node), vec![if_down], Vec::new());
            }
        }
        marks
    }

    fn settle(&self) -> Option<Operation> {
        (self.named_seen == self.named_count).then_some(Operation::Settle)
    }

    fn leave(&mut self, ends: &[End]) -> Vec<Operation> {
        let settle = self.settle();
        let leaving = ends.iter().filter(|end| end.leaves);
        settle
            .into_iter()
            .chain(leaving.map(|end| Operation::Leave(self.slots.release(end.node))))
            .collect()
    }

    fn decide_edge(&mut self, edge: ComponentId, ends: &[End]) {
        let before = self.enter(ends);
        let join = [Operation::Join(self.slots.of(ends[0].node), self.slots.of(ends[1].node))];
        let after = self.leave(ends);
        self.decide(edge, [&before[..], &after].concat(), [&before[..], &join, &after].concat());
    }

    /// If the edge works, the new node simply stands where the old one stood.
    fn hand_over(&mut self, edge: ComponentId, old: End, new: End) {
        self.slots.hand_over(old.node, new.node);
        let slot = self.slots.of(new.node);
        let mut arrival = Vec::new();
        if self.is_named[new.node] {
            self.named_seen += 1;
            arrival.push(Operation::Mark(slot));
            arrival.extend(self.settle());
        }
        self.decide(edge, [&[Operation::Leave(slot)], &arrival[..]].concat(), arrival);
    }

    fn join(&mut self, outcomes: &mut Outcomes, ends: &[End]) {
        let before = self.enter(ends);
        let slots: Vec<_> = ends.iter().map(|end| self.slots.of(end.node)).collect();
        self.named_seen += outcomes.named_inside;
        let after = self.leave(ends);
        let seated = |operation| match operation {
            Operation::Join(a, b) => Operation::Join(slots[usize::from(a)], slots[usize::from(b)]),
            Operation::Mark(position) => Operation::Mark(slots[usize::from(position)]),
            other => other,
        };
        let open = std::mem::take(&mut outcomes.branches).into_iter().map(|(changes, mass)| {
            let changes = changes.into_iter().map(seated);
            (before.iter().copied().chain(changes).chain(after.iter().copied()).collect(), mass)
        });
        let Chance { down, up } = outcomes.decided;
        let decided = [(vec![Operation::DecideDown], down), (vec![Operation::DecideUp], up)];
        let (operations, weights): (Vec<_>, Vec<_>) =
            open.chain(decided).filter(|&(_, mass)| mass > 0.0).unzip();
        let work = self.states * self.step_work * JOIN_EFFORT * weights.len() as f64;
        self.leg.levels.push(Level { component: None, weights, work, states: self.states });
        self.leg.operations.push(operations);
    }
}
