//! Records every layer, so that other probabilities can be put through later.

use std::borrow::Cow;
use std::ops::Range;

use crate::Result;
use crate::exact::frontier::builder::{RUN, expand, meetings};
use crate::exact::frontier::numbering::number;
use crate::exact::frontier::pace::Pace;
use crate::exact::frontier::spec::{Ending, Joining, PROBED, Role, Spec, State, TreeFold};
use crate::exact::frontier::steps::{Block, CLOSED, Cause, Decision, Join, Release, Step};
use crate::exact::frontier::table::{DOWN, FIRST_OPEN, Table, UP};
use crate::model::ComponentId;
use crate::run::Meter;

/// A level of this many steps is numbered in shards, by tasks of about this many.
const SHARED_STEPS: usize = 400_000;
const TASK_STEPS: usize = 32_768;

/// What holds the layers.
pub(crate) trait Recorder {
    fn side_legs(&self) -> usize;
    /// The last layer of a side leg has `width` nodes. The trunk goes on from that of the last plan.
    fn record(&mut self, steps: Vec<Step>, width: usize, is_trunk: bool);
    fn recorded_bytes(&self) -> usize;
}

/// Appends a plan's legs to a diagram, which is then up only if the plan's problem is too.
pub(in crate::exact::frontier) struct Record<'a, 'b> {
    pub diagram: &'a mut dyn Recorder,
    /// The diagram's name for each of the spec's components.
    pub origin: &'a [Option<ComponentId>],
    pub budget: f64,
    pub meter: &'a mut Meter<'b>,
    /// The diagram's number for the plan's first leg.
    pub first_leg: usize,
    pub legs_left: usize,
    /// Stored covers rest on the counted work of their paths, which shards would change.
    pub may_share: bool,
}

impl TreeFold for Record<'_, '_> {
    fn over_leg<P: Spec>(&mut self, spec: &P) -> Result<Ending<P::State>> {
        let control = self.meter.control();
        let mut pace = Pace::new(spec.levels(), self.budget);
        let mut next = Next { table: Table::default(), run: Vec::new(), states: Vec::new() };
        let (mut states, mut is_reached) = (vec![spec.start()], [false; 2]);
        let (mut steps, mut bytes) = (Vec::new(), self.diagram.recorded_bytes());
        for (level, own) in spec.levels().iter().enumerate() {
            control.report("compiling", pace.enter(level, states.len())?);
            let state_bytes = states.first().map_or(0, State::bytes);
            let held = bytes + 3 * (FIRST_OPEN + states.len()) * (2 * state_bytes + 40);
            control.reserve(held)?;
            // In a leg's first layer, the start takes the place of "up so far".
            let first = if level == 0 { UP } else { FIRST_OPEN };
            let layer = Layer { spec, level, states: &states, first, held };
            let step = match &own.role {
                Role::Joins(joining) => Step::Join(self.join(&layer, joining, &mut next)?),
                _ => Step::Decision(self.decision(&layer, &mut next)?),
            };
            // A verdict that a side leg never reaches need not be joined.
            for verdict in [DOWN, UP].into_iter().filter(|_| self.legs_left > 1) {
                is_reached[verdict] = is_reached[verdict] || leads_to(&step, first, verdict as u32);
            }
            bytes += step.bytes();
            steps.push(step);
            std::mem::swap(&mut states, &mut next.states);
        }
        (self.budget, self.legs_left) = (pace.budget_left(), self.legs_left - 1);
        self.diagram.record(steps, FIRST_OPEN + states.len(), self.legs_left == 0);
        let decided = [P::State::down(), P::State::up()].into_iter().zip(is_reached.map(f64::from));
        Ok(decided.chain(states.into_iter().map(|state| (state, 1.0))).collect())
    }
}

/// Whether a node from `first` on does.
fn leads_to(step: &Step, first: usize, child: u32) -> bool {
    match step {
        Step::Decision(own) => own.children[first..].as_flattened().contains(&child),
        Step::Join(own) => {
            let mut open = own.blocks.iter().filter(|block| block.rows[0] as usize >= first);
            open.any(|block| block.children.contains(&child))
        }
    }
}

/// The undecided states that go into a level, the id of the first, and the memory in use.
struct Layer<'a, P: Spec> {
    spec: &'a P,
    level: usize,
    states: &'a [P::State],
    first: usize,
    held: usize,
}

/// The undecided states that come out, and what finds them.
struct Next<S> {
    states: Vec<S>,
    table: Table<S>,
    run: Vec<S>,
}

impl<P: Spec> Layer<'_, P> {
    /// The children of some states, branch by branch, by their ids in `table`.
    fn children(
        &self,
        (states, branches): (&[P::State], Range<usize>),
        (table, run): (&mut Table<P::State>, &mut Vec<P::State>),
        meter: &mut Meter,
    ) -> Result<Vec<u32>> {
        let (first, mut children) = (branches.start, vec![0; states.len() * branches.len()]);
        expand(self.spec, (self.level, branches), states, run, meter, |branch, start, run| {
            let column = &mut children[(branch - first) * states.len() + start..][..run.len()];
            table.insert(run, |position, id| column[position] = id as u32);
            Ok(())
        })?;
        Ok(children)
    }
}

impl Record<'_, '_> {
    /// The children in each of `tasks`, which `part` gives as states and branches.
    fn successors<'s, P: Spec<State: 's>>(
        &mut self,
        (layer, next): (&Layer<P>, &mut Next<P::State>),
        (tasks, steps): (usize, usize),
        part: impl Fn(usize) -> (Cow<'s, [P::State]>, Range<usize>) + Sync,
    ) -> Result<Vec<Vec<u32>>> {
        let (control, held) =
            (self.meter.control(), layer.held.saturating_add(steps.saturating_mul(4)));
        let find = |task, table: &mut _, run: &mut _, meter: &mut Meter| {
            let (states, branches) = part(task);
            layer.children((&states, branches), (table, run), meter)
        };
        if self.may_share && steps >= SHARED_STEPS {
            control.reserve(held)?;
            let find =
                |task, table: &mut _, meter: &mut Meter| find(task, table, &mut Vec::new(), meter);
            let children;
            (children, next.states) = number((tasks, layer.states.len()), find, held, self.meter)?;
            return Ok(children);
        }
        next.table.reset(FIRST_OPEN + layer.states.len());
        let children =
            (0..tasks).map(|task| find(task, &mut next.table, &mut next.run, self.meter));
        let children = children.collect::<Result<_>>()?;
        next.table.open().clone_into(&mut next.states);
        Ok(children)
    }

    fn decision<P: Spec>(
        &mut self,
        layer: &Layer<P>,
        next: &mut Next<P::State>,
    ) -> Result<Decision> {
        let Layer { spec, level, states, first, .. } = *layer;
        let (own, branches) = (&spec.levels()[level], spec.levels()[level].weights.len());
        let parts = Vec::from_iter(states.chunks(TASK_STEPS / 2));
        let part = |task: usize| (Cow::Borrowed(parts[task]), 0..branches);
        let mut children = Vec::with_capacity(first + states.len());
        children.extend((0..first as u32).map(|verdict| [verdict; 2]));
        for found in self.successors((layer, next), (parts.len(), branches * states.len()), part)? {
            // The last branch may be the only one.
            let if_up = &found[found.len() - found.len() / branches..];
            children.extend(found.iter().zip(if_up).map(|(&down, &up)| [down, up]));
        }
        let cause = match own.role {
            Role::Decides(component) => self.origin[component].map_or(Cause::None, Cause::Event),
            Role::Supposes => Cause::Supposed,
            Role::Releases(node, slot) => {
                let heir = |state| spec.heir(slot, state).map_or(CLOSED, |heir| heir + 1);
                let heirs = std::iter::repeat_n(CLOSED, first).chain(states.iter().map(heir));
                Cause::Release(Box::new(Release { node, seat: slot + 1, heirs: heirs.collect() }))
            }
            Role::Certain | Role::Joins(_) => Cause::None,
        };
        Ok(Decision { cause, children })
    }

    fn join<P: Spec>(
        &mut self,
        layer: &Layer<P>,
        joining: &Joining,
        next: &mut Next<P::State>,
    ) -> Result<Join> {
        let mut blocks = Vec::new();
        for (positions, columns) in meetings(layer.spec, layer.level, layer.states) {
            let rows = (TASK_STEPS / columns.len().max(1)).max(RUN);
            blocks.extend(positions.chunks(rows).map(|positions| Block {
                rows: positions.iter().map(|&own| own + layer.first as u32).collect(),
                columns: columns.clone(),
                children: Vec::new(),
            }));
        }
        let steps = blocks.iter().map(|own| own.rows.len() * own.columns.len()).sum();
        let part = |task: usize| {
            let state = |&row: &u32| layer.states[row as usize - layer.first].clone();
            (blocks[task].rows.iter().map(state).collect(), blocks[task].columns.clone())
        };
        let children = self.successors((layer, next), (blocks.len(), steps), part)?;
        blocks.iter_mut().zip(children).for_each(|(block, children)| block.children = children);
        // A verdict stands whatever the leg does. Its branches of any one key have a total weight of 1.
        let columns = 0..match joining.keys.is_empty() {
            true => joining.ids.len(),
            false => joining.keys.partition_point(|&key| key <= PROBED),
        };
        let rows = Vec::from_iter(0..layer.first as u32);
        blocks.push(Block { children: rows.repeat(columns.len()), rows, columns });
        Ok(Join {
            leg: self.first_leg + joining.leg,
            width: layer.first + layer.states.len(),
            columns: joining.ids.clone(),
            blocks,
            seats: joining.seats.iter().map(|seats| seats.map(|slot| slot + 1)).collect(),
        })
    }
}
