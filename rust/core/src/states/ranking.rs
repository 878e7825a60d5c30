//! Lists states from the most probable, and draws from those that are not listed yet.
//!
//! What is not listed is held as disjoint *pieces*. A piece fixes the events before some event,
//! and needs one of the others to depart. Its probability is a product, so the remainder keeps its
//! relative accuracy however small it gets.

use std::collections::BinaryHeap;

use crate::model::{Departures, Events};
use crate::run::Stream;
use crate::sampling::Lottery;

/// In place of an event, for a piece that is one state.
const ALONE: u32 = u32::MAX;

/// A state, as its last event and the state without that.
#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    event: u32,
}

/// Probabilities are held as bits, which have the same order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Piece {
    /// The probability of its first state, or else its number in the order of opening.
    first: u64,
    link: u32,
    /// The first event that is open.
    next: u32,
    /// The probability of what is fixed.
    fixed: u64,
    mass: u64,
}

/// A state that has left the ranking.
#[derive(Clone, Copy)]
pub(crate) struct Listed {
    link: u32,
    pub probability: f64,
}

pub(crate) struct Ranking<'a> {
    events: &'a Events,
    /// The empty state comes first.
    links: Vec<Link>,
    pieces: BinaryHeap<Piece>,
    /// Lists depth first instead, and only the states with fewer departures than this.
    depth: Option<usize>,
    opened: u64,
    /// The probability of the states that are too deep.
    passed_over: f64,
}

impl<'a> Ranking<'a> {
    /// What one listed state may come to, with room for vectors to grow and for drawing.
    pub const BYTES_PER_STATE: usize = 120;

    /// The same with a depth, when it holds hardly any pieces.
    pub const BYTES_PER_STATE_DEPTH_FIRST: usize = 2 * size_of::<Link>();

    /// `weight` is the probability of the scenario. With a `depth`, it lists the states with fewer
    /// departures than that, in no useful order.
    pub fn new(events: &'a Events, weight: f64, depth: Option<usize>) -> Self {
        let links = vec![Link { parent: 0, event: 0 }];
        let mut ranking =
            Self { events, links, pieces: BinaryHeap::new(), depth, opened: 0, passed_over: 0.0 };
        let probability = ranking.open_all(0, 0, weight);
        ranking.put_back(Listed { link: 0, probability });
        ranking
    }

    /// The bits of about the probability of the next state. The first state is above all others.
    pub fn head(&self) -> Option<u64> {
        self.pieces.peek().map(|piece| piece.first)
    }

    /// The probability of all states that are not listed.
    pub fn unlisted(&self) -> f64 {
        self.pieces.iter().fold(self.passed_over, |sum, piece| sum + f64::from_bits(piece.mass))
    }

    pub fn write(&self, listed: Listed, state: &mut Departures) {
        self.write_link(listed.link, state);
    }

    fn write_link(&self, mut link: u32, state: &mut Departures) {
        state.clear();
        while link != 0 {
            state.push(self.links[link as usize].event);
            link = self.links[link as usize].parent;
        }
        state.reverse();
    }

    fn departures(&self, link: u32) -> usize {
        let parent = |&link: &u32| (link != 0).then(|| self.links[link as usize].parent);
        std::iter::successors(Some(link), parent).count() - 1
    }

    pub fn put_back(&mut self, Listed { link, probability }: Listed) {
        let mass = probability.to_bits();
        self.pieces.push(Piece { first: u64::MAX, link, next: ALONE, fixed: mass, mass });
    }

    /// Adds the piece in which a primary event departs, from `next` on.
    fn open_primaries(&mut self, link: u32, next: u32, fixed: f64) {
        if self.events.is_primary(next) {
            let first = self.events.departure(next).down * self.events.onwards(next + 1).up;
            self.open(link, next, fixed, first, self.events.onwards(next).down);
        }
    }

    /// Likewise for hits. Returns the probability that none departs.
    fn open_hits(&mut self, link: u32, next: u32, fixed: f64) -> f64 {
        if !self.events.has_hits() {
            return fixed;
        }
        let mut state = Departures::new();
        self.write_link(link, &mut state);
        let hits = self.events.open_hits(&state, next);
        let any = self.events.any_of(&hits);
        if let Some((&hit, others)) = hits.split_first() {
            let first = self.events.departure(hit).down * self.events.any_of(others).up;
            self.open(link, hit, fixed, first, any.down);
        }
        fixed * any.up
    }

    /// Adds both, and returns the probability of the state itself.
    fn open_all(&mut self, link: u32, next: u32, fixed: f64) -> f64 {
        self.open_primaries(link, next, fixed);
        self.open_hits(link, 0, fixed * self.events.onwards(next).up)
    }

    fn open(&mut self, link: u32, next: u32, fixed: f64, first: f64, any: f64) {
        let [mut first, mass, fixed] = [fixed * first, fixed * any, fixed].map(f64::to_bits);
        if let Some(depth) = self.depth {
            if self.departures(link) + 1 >= depth {
                return self.passed_over += f64::from_bits(mass);
            }
            self.opened += 1;
            first = self.opened;
        }
        // A piece too improbable for a float can add nothing.
        if mass != 0 {
            self.pieces.push(Piece { first, link, next, fixed, mass });
        }
    }

    pub fn remainder(&self) -> UnlistedStates<'_> {
        let masses = self.pieces.as_slice().iter().map(|piece| f64::from_bits(piece.mass));
        UnlistedStates { ranking: self, lottery: Lottery::new(masses) }
    }
}

impl Iterator for Ranking<'_> {
    type Item = Listed;

    fn next(&mut self) -> Option<Listed> {
        let Piece { link, next, fixed, .. } = self.pieces.pop()?;
        let fixed = f64::from_bits(fixed);
        if next == ALONE {
            return Some(Listed { link, probability: fixed });
        }
        let child = self.links.len() as u32;
        self.links.push(Link { parent: link, event: next });
        let both = self.events.departure(next).scaled(fixed);
        let probability = if self.events.is_primary(next) {
            self.open_primaries(link, next + 1, both.up);
            self.open_all(child, next + 1, both.down)
        } else {
            self.open_hits(link, next + 1, both.up);
            self.open_hits(child, next + 1, both.down)
        };
        Some(Listed { link: child, probability })
    }
}

/// The states that are not listed.
pub(crate) struct UnlistedStates<'a> {
    ranking: &'a Ranking<'a>,
    lottery: Lottery,
}

impl UnlistedStates<'_> {
    pub fn probability(&self) -> f64 {
        self.lottery.total().min(1.0)
    }

    /// Draws one in proportion to its probability. There must be one.
    pub fn draw(&self, state: &mut Departures, rng: &mut Stream) {
        let Ranking { events, pieces, .. } = self.ranking;
        let index = if pieces.len() == 1 { 0 } else { self.lottery.draw(rng) };
        let Piece { link, next, .. } = pieces.as_slice()[index];
        self.ranking.write_link(link, state);
        if events.is_primary(next) {
            events.draw_primaries(next, true, state, rng);
            events.draw_hits(0, false, state, rng);
        } else if next != ALONE {
            events.draw_hits(next, true, state, rng);
        }
    }
}
