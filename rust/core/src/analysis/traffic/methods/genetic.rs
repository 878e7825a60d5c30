//! A niching genetic algorithm that looks for probable states with a loss (Booker 2010, III.E).
//! Every state that it meets goes into the bounds.

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::stopped;
use crate::Result;
use crate::analysis::traffic::answer::Findings;
use crate::analysis::traffic::states::{Events, Ledger, State};
use crate::analysis::traffic::{Backbone, Evolution, Request};
use crate::run::{Control, Meter, Stream, Streams};
use crate::sampling::Lottery;

const CROSSOVER_RATE: f64 = 0.5;
/// The chances of exchanging, adding and removing one event of a child.
const MUTATION_RATES: [f64; 3] = [0.4, 0.4, 0.2];
/// A first chromosome has up to this many events.
const FIRST_LENGTH: usize = 4;

pub(super) fn run(
    backbone: &Backbone,
    evolution: Evolution,
    request: &Request,
    control: &Control,
) -> Result<Findings> {
    let mut ledger = Ledger::default();
    let stop = match evolve(backbone, evolution, request.seed, &mut ledger, control) {
        Err(error) if error.is_limit() => Some(stopped(&error)),
        outcome => outcome.map(|()| None)?,
    };
    let unexamined = ledger.unexamined(backbone);
    Ok(Findings { stop, ..Findings::new("genetic", backbone, ledger, unexamined) })
}

fn evolve(
    backbone: &Backbone,
    Evolution { population, generations, niche_radius }: Evolution,
    seed: u64,
    ledger: &mut Ledger,
    control: &Control,
) -> Result<()> {
    let (events, rng) = (&backbone.events, &mut Streams::new(seed).block(0));
    control.reserve(population.saturating_mul(400))?;
    let mut first = || {
        let length = rng.random_range(0..=FIRST_LENGTH.min(events.len() as usize));
        let mut state = (0..length).map(|_| rng.random_range(0..events.len())).collect();
        events.tidy(&mut state);
        state
    };
    let mut individuals: Vec<State> = (0..population).map(|_| first()).collect();
    let (mut fitness, meter) = (FxHashMap::<State, f64>::default(), &mut Meter::new(control));
    for generation in 0..generations {
        control.report("evolving", generation as f64 / generations as f64);
        control.reserve(160 * fitness.len())?;
        let mut new: Vec<_> =
            individuals.iter().filter(|state| !fitness.contains_key(*state)).collect();
        new.sort_unstable();
        new.dedup();
        let write = |index: usize, state: &mut State| {
            state.clone_from(new[index]);
            events.probability(state)
        };
        let losses = ledger.examine(backbone, new.len(), write, control)?;
        for (state, loss) in new.into_iter().zip(losses) {
            fitness.insert(state.clone(), if loss > 0.0 { events.probability(state) } else { 0.0 });
        }
        if ledger.states as f64 >= events.state_count() {
            break;
        }
        let shared = |state: &State| {
            meter.spend(10 * population)?;
            let own = fitness[state];
            Ok(if own > 0.0 { own / crowding(state, &individuals, niche_radius) } else { 0.0 })
        };
        let shared = individuals.iter().map(shared).collect::<Result<Vec<_>>>()?;
        individuals = offspring(&individuals, &Lottery::new(shared.into_iter()), events, rng);
    }
    Ok(())
}

/// The divisor of Eq. 3.6.
fn crowding(state: &State, individuals: &[State], radius: f64) -> f64 {
    let closeness = |other: &State| {
        let common = state.iter().filter(|event| other.contains(event)).count();
        let distance = (state.len() + other.len() - 2 * common) as f64 / radius;
        (1.0 - distance * distance).max(0.0)
    };
    individuals.iter().map(closeness).sum()
}

fn offspring(
    parents: &[State],
    lottery: &Lottery,
    events: &Events,
    rng: &mut Stream,
) -> Vec<State> {
    let mut children = Vec::with_capacity(parents.len() + 1);
    while children.len() < parents.len() {
        // Until some state loses traffic, all are as fit as each other.
        let mut pair = [(); 2].map(|()| match lottery.total() {
            0.0 => parents[rng.random_range(0..parents.len())].clone(),
            _ => parents[lottery.draw(rng)].clone(),
        });
        if rng.random_bool(CROSSOVER_RATE) {
            cross(&mut pair, rng);
        }
        for mut child in pair {
            mutate(&mut child, events.len(), rng);
            events.tidy(&mut child);
            children.push(child);
        }
    }
    children.truncate(parents.len());
    children
}

/// Swaps events at random as far as both reach, and deals out the rest.
fn cross(pair: &mut [State; 2], rng: &mut Stream) {
    pair.sort_by_key(Vec::len);
    let [short, long] = pair;
    let rest = long.split_off(short.len());
    for (a, b) in short.iter_mut().zip(long) {
        if rng.random() {
            std::mem::swap(a, b);
        }
    }
    rest.into_iter().for_each(|event| pair[usize::from(rng.random::<bool>())].push(event));
}

fn mutate(state: &mut State, events: u32, rng: &mut Stream) {
    let [exchanges, adds, removes] = MUTATION_RATES.map(|rate| rng.random_bool(rate));
    for _ in 0..(usize::from(exchanges) + usize::from(removes)).min(state.len()) {
        state.swap_remove(rng.random_range(0..state.len()));
    }
    for _ in 0..usize::from(exchanges) + usize::from(adds) {
        state.push(rng.random_range(0..events));
    }
}
