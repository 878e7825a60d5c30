//! Damage states: drawing one, and what is left of a design in it.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::model::{Design, Routing, Traffic};
use super::routes::{Hop, Routes, hops_from_each_node};
use crate::run::{Stream, Streams};
use crate::sampling::Lottery;
use crate::topology::{EdgeId, Lists, NodeId};

/// The towers that serve calls and the links that can carry them, a bit each. Damage that changes
/// neither, such as to a site that is already cut off, makes no new state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct State(Vec<u64>);

impl State {
    #[inline]
    fn has(&self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    #[inline]
    fn set(&mut self, bit: usize, value: bool) {
        self.0[bit / 64] |= u64::from(value) << (bit % 64);
    }

    /// The streams of its calls, which depend on nothing but the state and the seed.
    pub fn streams(&self, calls: Streams) -> Streams {
        self.0.iter().fold(calls, |streams, &word| streams.family(word))
    }
}

/// One sample's storm, and the word that gives every event its random number.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RandomDraws {
    storm: usize,
    word: u64,
}

impl RandomDraws {
    pub fn draw(storms: &Lottery, rng: &mut Stream) -> Self {
        Self { storm: storms.draw(rng), word: rng.next_u64() }
    }

    /// Found by key rather than drawn in turn, so that adding a link moves no other event.
    #[inline]
    fn uniform(self, key: u64) -> f64 {
        let word = SplitMix64::seed_from_u64(self.word ^ key).next_u64();
        (word >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A design under some traffic, ready for its states to be drawn and simulated.
pub(super) struct Layout<'a> {
    pub design: &'a Design,
    pub traffic: &'a Traffic,
    pub hops: Lists<Hop>,
    scrambled_keys: Vec<u64>,
    /// Whether the routing may use each link, and then each radio, before any damage.
    intact: Vec<bool>,
}

#[derive(Default)]
pub(super) struct StateWorkspace {
    pub state: State,
    is_up: Vec<bool>,
    routes: Routes,
}

impl<'a> Layout<'a> {
    pub fn new(design: &'a Design, traffic: &'a Traffic) -> Self {
        let hops = hops_from_each_node(design);
        let mut intact = vec![traffic.routing != Routing::Fixed; design.circuits.len()];
        let mut routes = Routes::default();
        routes.find(design, &hops, |_| true);
        routes.links().for_each(|link| intact[link] = true);
        intact.extend(design.calls_per_minute.iter().map(|&rate| rate > 0.0));
        let scrambled_keys =
            design.damage.iter().map(|event| SplitMix64::seed_from_u64(event.key).next_u64());
        Self { design, traffic, hops, scrambled_keys: scrambled_keys.collect(), intact }
    }

    #[inline]
    pub fn carries(&self, state: &State, link: EdgeId) -> bool {
        state.has(link)
    }

    #[inline]
    pub fn serves(&self, state: &State, tower: NodeId) -> bool {
        state.has(self.design.circuits.len() + tower)
    }

    /// The bytes of a state as a key in a table.
    pub fn state_bytes(&self) -> usize {
        96 + self.intact.len() / 8
    }

    pub fn state_work(&self) -> usize {
        150 + 6 * self.design.damage.len() + 12 * self.intact.len()
    }

    /// Leaves in `workspace` the state that `draws` bring about.
    pub fn find_state(&self, draws: RandomDraws, workspace: &mut StateWorkspace) {
        let (design, links) = (self.design, self.design.circuits.len());
        let StateWorkspace { state, is_up, routes } = workspace;
        is_up.clone_from(&self.intact);
        for (event, &key) in design.damage.iter().zip(&self.scrambled_keys) {
            if draws.uniform(key) < event.chances[draws.storm] {
                event.links.iter().for_each(|&link| is_up[link] = false);
                event.radio.iter().for_each(|&tower| is_up[links + tower] = false);
            }
        }
        routes.find(design, &self.hops, |link| is_up[link]);
        state.0.clear();
        state.0.resize(is_up.len().div_ceil(64), 0);
        if self.traffic.routing == Routing::Adaptive {
            for (link, edge) in design.graph.edges.iter().enumerate() {
                state.set(link, is_up[link] & routes.reaches(edge.tail));
            }
        } else {
            routes.links().for_each(|link| state.set(link, true));
        }
        for tower in 0..design.graph.node_count {
            state.set(links + tower, is_up[links + tower] & routes.reaches(tower));
        }
    }

    /// At least the probability that some event departs from its likelier outcome.
    pub fn uncertainty(&self, storms: &[f64]) -> f64 {
        let departure = |chances: &[f64]| {
            let mean = |side: fn(f64) -> f64| -> f64 {
                chances.iter().zip(storms).map(|(&chance, weight)| weight * side(chance)).sum()
            };
            mean(|chance| chance).min(mean(|chance| 1.0 - chance))
        };
        self.design.damage.iter().map(|event| departure(&event.chances)).sum()
    }
}
