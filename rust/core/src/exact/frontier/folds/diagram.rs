//! Records every layer, so that other probabilities can be put through later.

use std::ops::Range;

use crate::Result;
use crate::exact::frontier::builder::{RUN, expand, meetings};
use crate::exact::frontier::pace::Pace;
use crate::exact::frontier::spec::{Ending, Joining, PROBED, Role, Spec, State, TreeFold};
use crate::exact::frontier::steps::{Block, CLOSED, Cause, Decision, Join, Release, Step};
use crate::exact::frontier::table::{DOWN, FIRST_OPEN, Table, UP};
use crate::model::ComponentId;
use crate::run::Meter;

/// A join of this many steps is shared among threads, if each state meets so many branches that
/// merging what the threads found is the lesser part.
const SHARED_STEPS: usize = 1_000_000;
const SHARED_BRANCHES: usize = 24;
/// Each thread gets this many blocks at a time, which bounds the states that wait to be merged.
const BLOCKS_AT_ONCE: usize = 8;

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
}

impl TreeFold for Record<'_, '_> {
    fn over_leg<P: Spec>(&mut self, spec: &P) -> Result<Ending<P::State>> {
        let control = self.meter.control();
        let mut pace = Pace::new(spec.levels(), self.budget);
        let (mut table, mut next, mut run) = (Table::default(), Table::default(), Vec::new());
        let (mut steps, mut bytes) = (Vec::new(), self.diagram.recorded_bytes());
        let mut is_reached = [false; 2];
        table.reset(1);
        table.insert(&[spec.start()], |_, _| {});
        for (level, own) in spec.levels().iter().enumerate() {
            control.report("compiling", pace.enter(level, table.open().len())?);
            let state_bytes = table.open().first().map_or(0, State::bytes);
            let held = bytes + 3 * table.len() * (2 * state_bytes + 40);
            control.reserve(held)?;
            next.reset(table.len());
            // In a leg's first layer, the start takes the place of "up so far".
            let first = if level == 0 { UP } else { FIRST_OPEN };
            let layers = Layers { spec, level, states: table.open(), first };
            let step = match &own.role {
                Role::Joins(joining) => Step::Join(self.join(&layers, joining, &mut next, held)?),
                _ => Step::Decision(self.decision(&layers, &mut next, &mut run)?),
            };
            // A verdict that a side leg never reaches need not be joined.
            for verdict in [DOWN, UP].into_iter().filter(|_| self.legs_left > 1) {
                is_reached[verdict] = is_reached[verdict] || leads_to(&step, first, verdict as u32);
            }
            bytes += step.bytes();
            steps.push(step);
            std::mem::swap(&mut table, &mut next);
        }
        (self.budget, self.legs_left) = (pace.budget_left(), self.legs_left - 1);
        self.diagram.record(steps, table.len(), self.legs_left == 0);
        let decided = [P::State::down(), P::State::up()].into_iter().zip(is_reached.map(f64::from));
        Ok(decided.chain(table.open().iter().map(|state| (state.clone(), 1.0))).collect())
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

/// The undecided states that go into a level, and the id of the first.
struct Layers<'a, P: Spec> {
    spec: &'a P,
    level: usize,
    states: &'a [P::State],
    first: usize,
}

impl<P: Spec> Layers<'_, P> {
    /// The children of some states on some branches, by their ids in `next`.
    fn children(
        &self,
        (rows, branches): (&[u32], &Range<usize>),
        next: &mut Table<P::State>,
        meter: &mut Meter,
    ) -> Result<Vec<u32>> {
        let state = |&id: &u32| self.states[id as usize - self.first].clone();
        let (states, run) = (Vec::from_iter(rows.iter().map(state)), &mut Vec::new());
        let mut children = vec![0; rows.len() * branches.len()];
        expand(
            self.spec,
            (self.level, branches.clone()),
            &states,
            run,
            meter,
            |branch, _, run| {
                let column = &mut children[(branch - branches.start) * rows.len()..][..run.len()];
                next.insert(run, |position, id| column[position] = id as u32);
                Ok(())
            },
        )?;
        Ok(children)
    }
}

impl Record<'_, '_> {
    fn decision<P: Spec>(
        &mut self,
        &Layers { spec, level, states, first }: &Layers<P>,
        next: &mut Table<P::State>,
        run: &mut Vec<P::State>,
    ) -> Result<Decision> {
        let own = &spec.levels()[level];
        let mut children = vec![[DOWN as u32; 2]; first + states.len()];
        children[UP] = [UP as u32; 2];
        expand(
            spec,
            (level, 0..own.weights.len()),
            states,
            run,
            self.meter,
            |branch, start, run| {
                let children = &mut children[first + start..][..run.len()];
                // The first branch fills both, for it may be the only one.
                next.insert(run, |position, id| {
                    children[position][1] = id as u32;
                    children[position][branch] = id as u32;
                });
                Ok(())
            },
        )?;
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

    /// `held` is the memory in use.
    fn join<P: Spec>(
        &mut self,
        layers: &Layers<P>,
        joining: &Joining,
        next: &mut Table<P::State>,
        held: usize,
    ) -> Result<Join> {
        let (control, mut blocks) = (self.meter.control(), Vec::new());
        for (positions, columns) in meetings(layers.spec, layers.level, layers.states) {
            blocks.extend(positions.chunks(RUN).map(|positions| Block {
                rows: positions.iter().map(|&own| own + layers.first as u32).collect(),
                columns: columns.clone(),
                children: Vec::new(),
            }));
        }
        let steps: usize = blocks.iter().map(|own| own.rows.len() * own.columns.len()).sum();
        control.reserve(held.saturating_add(steps.saturating_mul(size_of::<u32>())))?;
        let is_large = steps >= SHARED_STEPS.max(SHARED_BRANCHES * layers.states.len());
        if is_large && control.threads() > 1 {
            self.join_on_threads(layers, &mut blocks, next)?;
        } else {
            for own in &mut blocks {
                own.children = layers.children((&own.rows, &own.columns), next, self.meter)?;
                control
                    .reserve(held + 4 * steps + next.len() * (2 * size_of::<P::State>() + 40))?;
            }
        }
        // A verdict stands whatever the leg does. Its branches of any one key have a total weight of 1.
        let columns = 0..match joining.keys.is_empty() {
            true => joining.ids.len(),
            false => joining.keys.partition_point(|&key| key <= PROBED),
        };
        let rows = Vec::from_iter(0..layers.first as u32);
        blocks.push(Block { children: rows.repeat(columns.len()), rows, columns });
        Ok(Join {
            leg: self.first_leg + joining.leg,
            width: layers.first + layers.states.len(),
            columns: joining.ids.clone(),
            blocks,
            seats: joining.seats.iter().map(|seats| seats.map(|slot| slot + 1)).collect(),
        })
    }

    /// Each block numbers its own states, which are then merged in order. So the ids are the same as
    /// on one thread.
    fn join_on_threads<P: Spec>(
        &mut self,
        layers: &Layers<P>,
        blocks: &mut [Block],
        next: &mut Table<P::State>,
    ) -> Result<()> {
        let control = self.meter.control();
        let mut tables = Vec::from_iter((0..control.threads()).map(|_| Table::default()));
        for blocks in blocks.chunks_mut(BLOCKS_AT_ONCE * tables.len()) {
            let found = control.map(&mut tables, blocks.len(), |table, index| {
                let (own, meter) = (&blocks[index], &mut Meter::new(control));
                table.reset(table.len());
                let children = layers.children((&own.rows, &own.columns), table, meter)?;
                Ok((children, table.open().to_vec(), meter.spent()))
            })?;
            for (own, (mut children, states, work)) in blocks.iter_mut().zip(found) {
                self.meter.spend(work as usize)?;
                let mut ids = vec![DOWN as u32, UP as u32];
                for run in states.chunks(RUN) {
                    next.insert(run, |_, id| ids.push(id as u32));
                }
                children.iter_mut().for_each(|child| *child = ids[*child as usize]);
                own.children = children;
            }
        }
        Ok(())
    }
}
