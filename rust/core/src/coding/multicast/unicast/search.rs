//! Chooses the inputs of each arc in turn, depth first.
//!
//! A symbol has a slot while a later arc may still use it. A state says what the slots hold when
//! nothing has failed, and after each failure so far. It is given up as soon as one of those could
//! not reach the sink by any routing. Each dead end is remembered by the few failures to blame for
//! it, which rules out every other state that has them.

use rustc_hash::FxHashMap;

use super::UnicastArc;
use crate::run::Meter;
use crate::{Error, Result};

/// Six arcs into a node and six out of it, at most.
const SLOTS: usize = 12;

type Slots = u16;

fn members(slots: Slots) -> impl Iterator<Item = usize> {
    (0..SLOTS).filter(move |slot| slots >> slot & 1 == 1)
}

/// The filling of one arc.
struct Step {
    slot: usize,
    inputs: Slots,
    /// The symbol in each of `inputs`.
    symbols: Vec<(usize, usize)>,
    /// The inputs that no later arc may use.
    released: Slots,
    /// The arcs of its edge, if this is the last of them.
    completed: Slots,
}

/// The slots that involve the first packet, and the second, up to a change of basis.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Contents([Slots; 2]);

/// For each slot, the others with which it has two disjoint paths to the sink.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Pairs([Slots; SLOTS]);

/// What lies ahead of a step.
struct Lookahead {
    intact: Pairs,
    /// With each edge down that is not yet complete, less those that another implies.
    failures: Vec<Pairs>,
}

struct State {
    intact: Contents,
    failures: Vec<Contents>,
}

impl Contents {
    fn new([a, b]: [Slots; 2]) -> Self {
        let mut span = [a, b, a ^ b];
        span.sort_unstable();
        Self([span[0], span[1]])
    }

    fn after(self, step: &Step, chosen: Slots) -> Self {
        let sum = |slots: Slots| ((slots & chosen).count_ones() % 2) as Slots;
        Self::new(self.0.map(|slots| (slots | sum(slots) << step.slot) & !step.released))
    }

    fn without(self, lost: Slots) -> Self {
        Self::new(self.0.map(|slots| slots & !lost))
    }

    fn can_arrive(self, pairs: &Pairs) -> bool {
        let [a, b] = self.0;
        let is_paired = |own, others: Slots| members(own).any(|slot| pairs.0[slot] & others != 0);
        is_paired(a & !b, b) || is_paired(b & !a, a)
    }
}

impl Pairs {
    fn without(mut self, lost: Slots) -> Self {
        members(lost).for_each(|slot| self.0[slot] = 0);
        Self(self.0.map(|others| others & !lost))
    }

    fn joining(mut self, some: Slots, others: Slots) -> Self {
        members(some).for_each(|slot| self.0[slot] |= others & !(1 << slot));
        members(others).for_each(|slot| self.0[slot] |= some & !(1 << slot));
        self
    }

    fn before(self, step: &Step) -> Self {
        self.without(1 << step.slot).joining(step.inputs, self.0[step.slot])
    }

    fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| own & !other == 0)
    }
}

impl State {
    fn after(&self, step: &Step, chosen: Slots) -> Self {
        let intact = self.intact.after(step, chosen);
        let mut failures: Vec<_> =
            self.failures.iter().map(|own| own.after(step, chosen)).collect();
        failures.push(intact.without(step.completed));
        failures.retain(|&own| own != intact);
        failures.sort_unstable();
        failures.dedup();
        Self { intact, failures }
    }

    /// The failures to blame, if this state is known to lead nowhere.
    fn obstacle(&self, lookahead: &Lookahead, dead_ends: &DeadEnds) -> Option<Blame> {
        if !lookahead
            .failures
            .iter()
            .chain([&lookahead.intact])
            .all(|own| self.intact.can_arrive(own))
        {
            return Some(Blame::new());
        }
        if let Some(&stuck) = self.failures.iter().find(|own| !own.can_arrive(&lookahead.intact)) {
            return Some(vec![stuck]);
        }
        let applies = |blame: &&Blame| blame.iter().all(|own| self.failures.contains(own));
        dead_ends.get(&self.intact)?.iter().filter(applies).min_by_key(|blame| blame.len()).cloned()
    }
}

/// Failures that cannot all be served.
type Blame = Vec<Contents>;

/// The dead ends found after one step, by what the slots hold when nothing has failed.
type DeadEnds = FxHashMap<Contents, Vec<Blame>>;

/// The choice of one arc's inputs.
struct Choice {
    before: State,
    /// The last is the one being tried.
    options: Vec<Slots>,
    /// What ruled out the options that are gone.
    blame: Blame,
}

impl Choice {
    fn new(before: State, step: &Step) -> Self {
        let smaller = |&chosen: &Slots| Some((chosen - 1) & step.inputs).filter(|&next| next > 0);
        let mut options: Vec<_> = std::iter::successors(Some(step.inputs), smaller).collect();
        // Fewer distinct failures are easier to serve together.
        options.sort_by_cached_key(|&chosen| {
            std::cmp::Reverse((before.after(step, chosen).failures.len(), chosen.count_ones()))
        });
        Self { before, options, blame: Blame::new() }
    }

    /// Gives up the option being tried, and traces the failures to blame back over its step.
    fn reject(&mut self, step: &Step, blame: &Blame) {
        let Some(chosen) = self.options.pop() else { return };
        let newest = self.before.intact.after(step, chosen).without(step.completed);
        for &later in blame.iter().filter(|&&later| later != newest) {
            let leads_there = |own: &&Contents| own.after(step, chosen) == later;
            if !self.blame.iter().any(|own| leads_there(&own)) {
                self.blame.extend(self.before.failures.iter().find(leads_there));
            }
        }
    }
}

/// Narrows the inputs that each arc may use to those that it adds up.
pub(super) fn find_inputs(arcs: &mut [UnicastArc], meter: &mut Meter) -> Result<()> {
    let (steps, at_sink) = plan(arcs);
    let lookaheads = lookaheads(&steps, at_sink);
    let mut dead_ends = vec![DeadEnds::default(); steps.len()];
    let start = State { intact: Contents([1, 2]), failures: Vec::new() };
    let (mut choices, mut current) = (Vec::new(), Choice::new(start, &steps[0]));
    loop {
        let depth = choices.len();
        meter.spend(500 + 100 * current.before.failures.len())?;
        let Some(&chosen) = current.options.last() else {
            let failed = || Error::Input("internal error: no unicast code was found".into());
            let spent = std::mem::replace(&mut current, choices.pop().ok_or_else(failed)?);
            current.reject(&steps[depth - 1], &spent.blame);
            dead_ends[depth - 1].entry(spent.before.intact).or_default().push(spent.blame);
            continue;
        };
        let state = current.before.after(&steps[depth], chosen);
        match (state.obstacle(&lookaheads[depth], &dead_ends[depth]), steps.get(depth + 1)) {
            (Some(blame), _) => current.reject(&steps[depth], &blame),
            (None, Some(next)) => {
                choices.push(std::mem::replace(&mut current, Choice::new(state, next)))
            }
            (None, None) => break,
        }
    }
    choices.push(current);
    for ((arc, step), choice) in arcs.iter_mut().zip(&steps).zip(choices) {
        let chosen = choice.options.last().unwrap_or(&0);
        let inputs = step.symbols.iter().filter(|&&(slot, _)| chosen >> slot & 1 == 1);
        arc.inputs = inputs.map(|&(_, symbol)| symbol).collect();
    }
    Ok(())
}

/// The steps, and the slots that are left at the end, which are those of the arcs into the sink.
fn plan(arcs: &[UnicastArc]) -> (Vec<Step>, Slots) {
    let mut last_use = vec![0; 2 + arcs.len()];
    for (number, arc) in arcs.iter().enumerate() {
        arc.inputs.iter().for_each(|&symbol| last_use[symbol] = number);
    }
    let (mut steps, mut slot_of) = (Vec::new(), vec![0, 1]);
    let (mut taken, mut of_edge): (Slots, Slots) = (0b11, 0);
    for (number, arc) in arcs.iter().enumerate() {
        let slot = taken.trailing_ones() as usize;
        slot_of.push(slot);
        let symbols: Vec<_> = arc.inputs.iter().map(|&symbol| (slot_of[symbol], symbol)).collect();
        let inputs = symbols.iter().map(|(slot, _)| 1 << slot).sum();
        let ending = symbols.iter().filter(|&&(_, symbol)| last_use[symbol] == number);
        let released: Slots = ending.map(|(slot, _)| 1 << slot).sum();
        of_edge |= 1 << slot;
        let is_unfinished = arcs.get(number + 1).is_some_and(|next| next.edge == arc.edge);
        let completed = if is_unfinished { 0 } else { std::mem::take(&mut of_edge) };
        taken = (taken | 1 << slot) & !released;
        steps.push(Step { slot, inputs, symbols, released, completed });
    }
    (steps, taken)
}

fn lookaheads(steps: &[Step], at_sink: Slots) -> Vec<Lookahead> {
    let (mut intact, mut failures) = (Pairs::default().joining(at_sink, at_sink), Vec::new());
    let mut lookaheads = Vec::with_capacity(steps.len());
    for step in steps.iter().rev() {
        let mut hardest: Vec<Pairs> = Vec::new();
        for pairs in failures.iter().chain([&intact.without(step.completed)]) {
            let pairs = pairs.before(step);
            if !hardest.iter().any(|other| other.is_within(&pairs)) {
                hardest.retain(|other| !pairs.is_within(other));
                hardest.push(pairs);
            }
        }
        lookaheads.push(Lookahead { intact, failures: std::mem::replace(&mut failures, hardest) });
        intact = intact.before(step);
    }
    lookaheads.reverse();
    lookaheads
}
