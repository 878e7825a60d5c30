//! Carries probability mass, keeping only the current layer.

use super::shards::Shards;
use crate::Result;
use crate::exact::frontier::builder::Layer;
use crate::exact::frontier::pace::Pace;
use crate::exact::frontier::spec::{Ending, Spec, State, TreeFold};
use crate::model::Chance;
use crate::run::{Control, Meter};

/// A layer with more states than this has outgrown the cache, and is worth sharing out.
const WHOLE_STATES: usize = 260_000;
/// A sweep that will get there anyway starts sharing earlier, to keep all threads busy.
const EARLY_STATES: usize = 50_000;
/// The forecast is rough, so only a layer predicted at twice [`WHOLE_STATES`] counts as sure.
const SURELY_LARGE_STATES: f64 = 2.0 * WHOLE_STATES as f64;
/// With fewer states, looking for a branch that changes none costs more than it saves.
const IN_PLACE_STATES: usize = 1000;
/// A join of this many steps is shared out too.
const WHOLE_STEPS: f64 = 4e6;

pub(in crate::exact::frontier) struct Sweep<'a> {
    /// It is lowered by the work done.
    pub budget: &'a mut f64,
    pub control: &'a Control,
    /// The probabilities of the two verdicts in the last leg.
    pub decided: Chance,
}

impl TreeFold for Sweep<'_> {
    fn over_leg<P: Spec>(&mut self, spec: &P) -> Result<Ending<P::State>> {
        let (decided, open) = sweep(spec, self.budget, self.control)?;
        self.decided = decided;
        let verdicts = [(P::State::down(), decided.down), (P::State::up(), decided.up)];
        Ok(verdicts.into_iter().chain(open).collect())
    }
}

type Undecided<S> = Vec<(S, f64)>;

/// The mass of each verdict, and the states that are still undecided after the last level.
fn sweep<P: Spec>(
    spec: &P,
    budget: &mut f64,
    control: &Control,
) -> Result<(Chance, Undecided<P::State>)> {
    let mut meter = Meter::new(control);
    let mut pace = Pace::new(spec.levels(), *budget);
    let mut decided = Chance::default();
    let (mut layer, mut next) = (Layer::holding(&[spec.start()], &[1.0]), Layer::default());
    let gets_large = spec.levels().iter().any(|level| level.states > SURELY_LARGE_STATES);
    let most_whole = if gets_large { EARLY_STATES } else { WHOLE_STATES };
    let mut shards: Option<Shards<P::State>> = None;
    for (level, decision) in spec.levels().iter().enumerate() {
        let states = shards.as_ref().map_or_else(|| layer.states().len(), Shards::estimated_states);
        let entered = pace.enter(level, states);
        *budget = pace.budget_left();
        control.report("frontier", entered?);
        let is_small = states <= most_whole && states as f64 * decision.branches_met <= WHOLE_STEPS;
        if is_small {
            if let Some(shards) = shards.take() {
                shards.gather_all(&mut layer);
            }
            let tries = states >= IN_PLACE_STATES;
            if !(tries && layer.advance_in_place(spec, level, &mut meter)?) {
                next.follow(spec, level, layer.states(), layer.masses(), &mut meter)?;
                std::mem::swap(&mut layer, &mut next);
            }
            decided += layer.decided();
        } else {
            let shards = shards.get_or_insert_with(|| {
                next = Layer::default();
                Shards::from_layer(&std::mem::take(&mut layer), control)
            });
            decided += shards.advance(spec, level, control)?;
        }
    }
    if let Some(shards) = shards {
        shards.gather_all(&mut layer);
    }
    Ok((decided, layer.states().iter().cloned().zip(layer.masses().iter().copied()).collect()))
}
