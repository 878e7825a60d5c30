//! Connectivity in an undirected network: a state is a partition of the frontier.

use std::marker::PhantomData;

use fearless_simd::{Level as Vectors, dispatch};

use super::labels::{Bytes, DEAD, IS_DOWN, Labels, MARKED, MEMBER, Nibbles, SUPPOSING};
use super::operations::{Operation, apply, leader};
use super::worsening::Worsening;
use crate::Result;
use crate::exact::frontier::forecast::{Forecast, hands_over, join_effort};
use crate::exact::frontier::spec::{Fold, Joining, Key, Level, Role, Spec, TreeFold};
use crate::exact::frontier::task::Task;
use crate::exact::frontier::walk::{End, Slots, Walker};
use crate::model::ComponentId;
use crate::topology::NodeId;
use crate::topology::ordering::{Item, Route};

/// The transitions of one leg.
#[derive(Default)]
pub(in crate::exact::frontier) struct Partitions {
    levels: Vec<Level>,
    transitions: Vec<Transition>,
    slots: usize,
    boundary_slots: Vec<u8>,
    /// The slots of the boundary's nodes that can fail, in its order.
    supposed_slots: Vec<u8>,
    /// The sources and terminals that no later leg will see.
    named_inside: usize,
}

struct Transition {
    /// By branch.
    operations: Vec<Vec<Operation>>,
    /// The slots of the nodes that have been supposed, in a leg that has any such.
    supposed: Option<Vec<u8>>,
    /// The slots on whose failure a leg that is joined must agree.
    shared: Vec<u8>,
}

/// One way in which a finished leg leaves its boundary.
struct Outcome {
    key: Key,
    id: u32,
    weight: f64,
    /// Slots stand for positions in the boundary.
    operations: Vec<Operation>,
}

struct Finished {
    outcomes: Vec<Outcome>,
    boundary_slots: Vec<u8>,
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
    pub fn along_path(task: Task, route: &Route, forecast: &Forecast) -> Self {
        let walker = &mut Walker::new(&task.problem.graph, route);
        Compiler::new(task, route, forecast).compile(0, walker, &mut [])
    }

    pub fn fold<F: Fold>(&self, fold: F) -> F::Output {
        with_packing!(self, spec => fold.over(spec))
    }

    /// Folds each leg of a route, feeding its outcomes to the leg that takes it in.
    pub fn fold_tree(
        task: Task,
        route: &Route,
        forecast: &Forecast,
        fold: &mut impl TreeFold,
    ) -> Result<()> {
        let mut compiler = Compiler::new(task, route, forecast);
        let mut walker = Walker::new(&task.problem.graph, route);
        let mut finished = Vec::with_capacity(route.legs.len());
        for leg in 0..route.legs.len() {
            let partitions = compiler.compile(leg, &mut walker, &mut finished);
            let outcomes = with_packing!(&partitions, spec => spec.outcomes(fold))?;
            let Self { boundary_slots, named_inside, .. } = partitions;
            finished.push(Finished { outcomes, boundary_slots, named_inside });
        }
        Ok(())
    }
}

fn key_of<L: Labels>(state: L, slots: &[u8]) -> Key {
    slots.iter().fold(0, |key, &slot| (key | Key::from(state.get(slot.into()) == DEAD)) << 1)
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

    /// In the order of their keys.
    fn outcomes(&self, fold: &mut impl TreeFold) -> Result<Vec<Outcome>> {
        let ending = fold.over_leg(self)?.into_iter().zip(0..).filter(|own| own.0.1 > 0.0);
        let mut outcomes = Vec::from_iter(ending.map(|((state, weight), id)| {
            let key = key_of(state, &self.partitions.supposed_slots);
            Outcome { key, id, weight, operations: self.describe(state) }
        }));
        outcomes.sort_by_key(|own| own.key);
        Ok(outcomes)
    }

    fn describe(&self, state: L) -> Vec<Operation> {
        match state.get(L::VERDICT) & !SUPPOSING {
            0 => {}
            IS_DOWN => return vec![Operation::DecideDown],
            _ => return vec![Operation::DecideUp],
        }
        let positions = self.partitions.boundary_slots.iter().zip(0u8..);
        let changes = positions.clone().filter_map(|(&slot, position)| {
            let leading = leader(state, slot.into());
            match positions.clone().find(|&(&other, _)| u64::from(other) == leading) {
                Some((_, first)) if first != position => Some(Operation::Join(first, position)),
                _ => (state.get(leading) == MARKED).then_some(Operation::Mark(position)),
            }
        });
        changes.collect()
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
        let Transition { operations, supposed, .. } = &self.partitions.transitions[level];
        dispatch!(self.vectors, _ => apply(&operations[branch], supposed.as_deref(), states));
    }

    fn is_idle(&self, level: usize, branch: usize) -> bool {
        let own = &self.partitions.transitions[level];
        own.operations[branch].is_empty() && own.supposed.is_none()
    }

    fn key(&self, level: usize, &state: &L) -> Key {
        key_of(state, &self.partitions.transitions[level].shared)
    }

    fn heir(&self, slot: u8, state: &L) -> Option<u8> {
        let own = state.get(slot.into()).checked_sub(MEMBER);
        own.or_else(|| state.first_member(slot.into())).map(|heir| heir as u8)
    }

    fn worsen(&self, usual: &L, states: &mut [L]) {
        let worsening = Worsening::new(*usual, self.partitions.slots);
        states.iter_mut().for_each(|state| *state = worsening.worse(*state));
    }
}

struct Compiler<'a> {
    task: Task<'a>,
    route: &'a Route,
    forecast: &'a Forecast,
    is_named: Vec<bool>,
    named_count: usize,
    slots: Slots,
    leg: Partitions,
    /// The nodes of its boundary that it supposes down and up, and the slots of those that have entered.
    supposed: Vec<NodeId>,
    supposed_so_far: Vec<u8>,
    named_seen: usize,
    states: f64,
    step_work: f64,
}

impl<'a> Compiler<'a> {
    fn new(task: Task<'a>, route: &'a Route, forecast: &'a Forecast) -> Self {
        let is_named = task.named();
        Self {
            named_count: is_named.iter().filter(|&&named| named).count(),
            slots: Slots::new(task.problem.graph.node_count),
            leg: Partitions::default(),
            supposed: Vec::new(),
            supposed_so_far: Vec::new(),
            named_seen: 0,
            states: 1.0,
            step_work: 1.0,
            task,
            route,
            forecast,
            is_named,
        }
    }

    /// A terminal that fails ends the matter in the leg that decides it, so others take it to work.
    fn must_agree_on(&self, node: NodeId) -> bool {
        self.task.can_fail(node) && !self.is_named[node]
    }

    fn compile(
        &mut self,
        leg: usize,
        walker: &mut Walker,
        finished: &mut [Finished],
    ) -> Partitions {
        let (going_in, step_work) = &self.forecast.legs[leg];
        let (boundary, mut going_in) = (&self.route.legs[leg].boundary, going_in.iter());
        (self.named_seen, self.step_work) = (0, *step_work);
        self.supposed = boundary.iter().copied().filter(|&node| self.must_agree_on(node)).collect();
        self.supposed_so_far.clear();
        self.slots.clear();
        walker.walk(leg, |item, ends| {
            self.states = going_in.next().copied().unwrap_or(1.0);
            if let (Item::Edge(edge), Some((old, new))) =
                (item, hands_over(&self.task, &self.is_named, item, ends))
            {
                self.open(item, ends);
                return self.hand_over(edge, old, new);
            }
            let before = self.enter(ends, boundary);
            self.open(item, ends);
            match item {
                Item::Edge(edge) => self.decide_edge(edge, ends, &before),
                Item::Leg(other) => self.join((other, &mut finished[other]), ends, &before),
            }
            if self.task.is_traced() {
                ends.iter().filter(|end| end.leaves).for_each(|end| self.release(end.node));
            }
        });
        for node in self.supposed.clone() {
            if !self.supposed_so_far.contains(&self.slots.of(node)) {
                let slot = self.slots.of(node);
                self.fail(node, vec![Operation::Leave(slot), Operation::Kill(slot)]);
            }
        }
        let slots_of = |nodes: &[NodeId]| nodes.iter().map(|&node| self.slots.of(node)).collect();
        Partitions {
            slots: self.slots.count,
            boundary_slots: slots_of(boundary),
            supposed_slots: slots_of(&self.supposed),
            named_inside: self.named_seen
                - boundary.iter().filter(|&&node| self.is_named[node]).count(),
            ..std::mem::take(&mut self.leg)
        }
    }

    fn push(&mut self, level: Level, operations: Vec<Vec<Operation>>, shared: Vec<u8>) {
        let supposed = (!self.supposed.is_empty()).then(|| self.supposed_so_far.clone());
        self.leg.levels.push(level);
        self.leg.transitions.push(Transition { operations, supposed, shared });
    }

    fn decide(&mut self, component: ComponentId, if_down: Vec<Operation>, if_up: Vec<Operation>) {
        let level = Level::deciding(self.task.problem, component, self.states, self.step_work);
        let operations = if level.is_binary() { vec![if_down, if_up] } else { vec![if_up] };
        self.push(level, operations, Vec::new());
    }

    /// Seats the entering nodes, deciding those that can fail, and returns their marks.
    fn enter(&mut self, ends: &[End], boundary: &[NodeId]) -> Vec<Operation> {
        let mut marks = Vec::new();
        for &End { node, .. } in ends.iter().filter(|end| end.enters) {
            let slot = self.slots.take(node);
            if self.is_named[node] {
                self.named_seen += 1;
                marks.push(Operation::Mark(slot));
            }
            if self.must_agree_on(node) && !self.task.decides_late() {
                self.fail(node, vec![Operation::Kill(slot)]);
            } else if self.task.can_fail(node) && self.is_named[node] && !boundary.contains(&node) {
                self.fail(node, vec![Operation::DecideDown]);
            }
        }
        marks
    }

    fn is_late(&self, end: &End) -> bool {
        self.task.decides_late() && self.must_agree_on(end.node)
    }

    /// Decides the nodes through which routes can now pass. One that fails drops out of its block.
    fn open(&mut self, item: Item, ends: &[End]) {
        for end in ends {
            if end.opens && self.is_late(end) {
                let slot = self.slots.of(end.node);
                let is_dead_end = end.leaves && matches!(item, Item::Edge(_));
                let alone = (!end.enters).then_some(Operation::Leave(slot));
                let if_down =
                    alone.into_iter().chain((!is_dead_end).then_some(Operation::Kill(slot)));
                self.fail(end.node, if_down.collect());
            }
        }
    }

    /// Decides a node, or supposes it both ways if a later leg decides it.
    fn fail(&mut self, node: NodeId, if_down: Vec<Operation>) {
        if !self.supposed.contains(&node) {
            return self.decide(self.task.problem.node_component(node), if_down, Vec::new());
        }
        self.supposed_so_far.push(self.slots.of(node));
        let level = Level::new(Role::Supposes, vec![1.0; 2], self.states, self.step_work);
        self.push(level, vec![if_down, Vec::new()], Vec::new());
    }

    fn settle(&self) -> Option<Operation> {
        (self.named_seen == self.named_count).then_some(Operation::Settle)
    }

    /// Where nodes are traced, each leaves in a level of its own instead.
    fn leave(&mut self, ends: &[End]) -> Vec<Operation> {
        if self.task.is_traced() {
            return Vec::new();
        }
        let closing = ends.iter().filter(|end| end.closes && !end.leaves && self.is_late(end));
        let revived = closing.map(|end| Operation::Revive(self.slots.of(end.node)));
        let first = Vec::from_iter(revived.chain(self.settle()));
        let leaving = ends.iter().filter(|end| end.leaves);
        first
            .into_iter()
            .chain(leaving.map(|end| Operation::Leave(self.slots.release(end.node))))
            .collect()
    }

    fn release(&mut self, node: NodeId) {
        let slot = self.slots.release(node);
        let level = Level::new(Role::Releases(node, slot), vec![1.0], self.states, self.step_work);
        self.push(level, vec![vec![Operation::Leave(slot)]], Vec::new());
    }

    fn decide_edge(&mut self, edge: ComponentId, ends: &[End], before: &[Operation]) {
        let join = [Operation::Join(self.slots.of(ends[0].node), self.slots.of(ends[1].node))];
        let after = self.leave(ends);
        self.decide(edge, [before, &after].concat(), [before, &join, &after].concat());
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
        let if_down = [&[Operation::Leave(slot)], &arrival[..]].concat();
        // The block of one terminal is marked for the next.
        arrival.retain(|&own| !(self.is_named[old.node] && own == Operation::Mark(slot)));
        self.decide(edge, if_down, arrival);
    }

    fn join(&mut self, (leg, other): (usize, &mut Finished), ends: &[End], before: &[Operation]) {
        let slots = Vec::from_iter(ends.iter().map(|end| self.slots.of(end.node)));
        let agreed = ends.iter().filter(|end| self.must_agree_on(end.node));
        let shared = Vec::from_iter(agreed.map(|end| self.slots.of(end.node)));
        self.named_seen += other.named_inside;
        let after = self.leave(ends);
        let seated = |operation| match operation {
            Operation::Join(a, b) => Operation::Join(slots[usize::from(a)], slots[usize::from(b)]),
            Operation::Mark(position) => Operation::Mark(slots[usize::from(position)]),
            other => other,
        };
        let whole = |own: &Outcome| match own.operations[..] {
            [verdict @ (Operation::DecideDown | Operation::DecideUp)] => vec![verdict],
            _ => {
                let own = own.operations.iter().copied().map(seated);
                before.iter().copied().chain(own).chain(after.iter().copied()).collect()
            }
        };
        let outcomes = std::mem::take(&mut other.outcomes);
        let joining = Joining {
            leg,
            ids: outcomes.iter().map(|own| own.id).collect(),
            keys: outcomes.iter().filter(|_| !shared.is_empty()).map(|own| own.key).collect(),
            seats: other.boundary_slots.iter().zip(&slots).map(|(&a, &b)| [a, b]).collect(),
        };
        let (weights, work) = (
            outcomes.iter().map(|own| own.weight).collect(),
            join_effort(ends.len()) * self.step_work,
        );
        let level = Level::new(Role::Joins(Box::new(joining)), weights, self.states, work);
        self.push(level, outcomes.iter().map(whole).collect(), shared);
    }
}
