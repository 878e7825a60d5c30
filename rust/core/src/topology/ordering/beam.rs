//! Beam search for a node order that keeps the frontier narrow.
//!
//! Nodes are finished one at a time. The frontier is the unfinished neighbours of finished nodes.

use rustc_hash::FxHashSet;

use crate::Result;
use crate::run::Meter;
use crate::topology::Lists;

/// How many steps at the present width a partial order is charged in advance.
const LOOKAHEAD: f64 = 12.0;
/// Each frontier node multiplies the number of states by about this.
const GROWTH: f64 = 3.3;
/// Among equal widths, fewer unseen neighbours promise a narrower frontier. They are counted up to
/// a limit for each node, so that one hub does not decide.
const REACH_WEIGHT: f64 = 0.03;
const MOST_REACH: u32 = 8;
/// Times a 16-bit hash, it stays below the weight of one neighbour, and so only breaks ties.
const NOISE: f64 = 1e-7;
/// With more unseen neighbours, finishing a node at once would widen the frontier too much.
const HUB_NEIGHBOURS: u32 = 3;
/// A hub's neighbour is tried only if counting its own neighbours costs about as much as the rest
/// of the step: twice the width, and this.
const SPARE_DEGREE: usize = 8;

#[derive(Clone, Copy)]
struct FrontierNode {
    node: u32,
    /// Its neighbours that have not been in the frontier yet.
    unseen: u32,
    /// No neighbour before this position is unseen.
    cursor: u32,
}

#[derive(Default)]
struct Partial {
    seen: Vec<u64>,
    frontier: Vec<FrontierNode>,
    /// Unseen nodes all of whose neighbours are seen: finishing one widens nothing.
    enclosed: Vec<u32>,
    /// Identifies the set of finished nodes.
    fingerprint: u64,
    cost: f64,
    /// The last step, as an index into the trail.
    step: u32,
}

struct Move {
    score: f64,
    parent: u32,
    node: u32,
}

/// The best order found from `start` with `beam` partial orders, or `None` if each of them grows
/// wider than `max_width`. `salt` varies how ties are broken.
pub(super) fn beam_order(
    neighbours: &Lists<u32>,
    start: u32,
    beam: usize,
    max_width: usize,
    salt: u64,
    meter: &mut Meter,
) -> Result<Option<Vec<u32>>> {
    let count = neighbours.len();
    let states: Vec<_> = (0..=max_width).map(|width| GROWTH.powi(width as i32)).collect();
    let mut partials = vec![Partial { seen: vec![0; count.div_ceil(64)], ..Partial::default() }];
    let (mut next, mut spare) = (Vec::<Partial>::new(), Vec::<Partial>::new());
    let mut trail = vec![(0u32, 0u32)];
    let (mut moves, mut children) = (Vec::new(), Vec::new());
    let mut known = FxHashSet::default();
    let mut next_start = 0;
    for step in 0..count {
        moves.clear();
        for (parent, partial) in partials.iter_mut().enumerate() {
            let (cost, fingerprint) = (partial.cost, partial.fingerprint);
            let reach: u32 =
                partial.frontier.iter().map(|entry| entry.unseen.min(MOST_REACH)).sum();
            let mut offer = |node: u32, width: usize| {
                if let Some(states) = states.get(width) {
                    let noise = (scatter(node, salt) ^ fingerprint) as u16 as f64 * NOISE;
                    let outlook = LOOKAHEAD * (1.0 + REACH_WEIGHT * f64::from(reach) + noise);
                    moves.push(Move {
                        score: cost + outlook * states,
                        parent: parent as u32,
                        node,
                    });
                }
            };
            if step == 0 {
                offer(start, neighbours[start as usize].len());
            } else if partial.frontier.is_empty() && partial.enclosed.is_empty() {
                // Every partial order ends a connected component at the same step.
                while partial.has_seen(next_start) {
                    next_start += 1;
                }
                offer(next_start, neighbours[next_start as usize].len());
            } else {
                partial.offer_moves(neighbours, offer);
            }
        }
        meter.spend(30 * moves.len() + partials.len() * (90 + count / 200))?;
        moves.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
        known.clear();
        moves.retain(|chosen| {
            let fingerprint =
                partials[chosen.parent as usize].fingerprint ^ scatter(chosen.node, salt);
            known.len() < beam && known.insert(fingerprint)
        });
        children.clear();
        children.resize(partials.len(), 0);
        moves.iter().for_each(|chosen| children[chosen.parent as usize] += 1);
        for chosen in &moves {
            let parent = &mut partials[chosen.parent as usize];
            let mut child = spare.pop().unwrap_or_default();
            children[chosen.parent as usize] -= 1;
            // The last child takes over its parent, so a beam of one never copies.
            if children[chosen.parent as usize] == 0 {
                std::mem::swap(&mut child, parent);
            } else {
                child.copy_from(parent);
            }
            child.finish(chosen.node, neighbours);
            child.fingerprint ^= scatter(chosen.node, salt);
            child.cost += states[child.frontier.len()];
            trail.push((child.step, chosen.node));
            child.step = trail.len() as u32 - 1;
            next.push(child);
        }
        spare.append(&mut partials);
        std::mem::swap(&mut partials, &mut next);
        if partials.is_empty() {
            return Ok(None);
        }
    }
    let steps = std::iter::successors(Some(partials[0].step), |&step| Some(trail[step as usize].0));
    let mut order: Vec<_> = steps.take(count).map(|step| trail[step as usize].1).collect();
    order.reverse();
    Ok(Some(order))
}

impl Partial {
    fn has_seen(&self, node: u32) -> bool {
        self.seen[node as usize / 64] >> (node % 64) & 1 == 1
    }

    fn copy_from(&mut self, other: &Self) {
        self.seen.clone_from(&other.seen);
        self.frontier.clone_from(&other.frontier);
        self.enclosed.clone_from(&other.enclosed);
        (self.fingerprint, self.cost, self.step) = (other.fingerprint, other.cost, other.step);
    }

    /// Offers the nodes worth finishing next, each with the width that it would leave.
    fn offer_moves(&mut self, neighbours: &Lists<u32>, mut offer: impl FnMut(u32, usize)) {
        let width = self.frontier.len();
        while self.enclosed.last().is_some_and(|&node| self.has_seen(node)) {
            self.enclosed.pop();
        }
        // A move that does not widen the frontier never hurts, so it is made without branching.
        let easiest = self.frontier.iter().min_by_key(|entry| entry.unseen).copied();
        match (easiest, self.enclosed.last()) {
            (Some(entry), _) if entry.unseen == 0 => return offer(entry.node, width - 1),
            (_, Some(&node)) => return offer(node, width),
            (Some(entry), _) if entry.unseen == 1 => return offer(entry.node, width),
            _ => {}
        }
        for index in 0..width {
            let FrontierNode { node, unseen, mut cursor } = self.frontier[index];
            offer(node, width - 1 + unseen as usize);
            // A hub has to stay in the frontier while its neighbours are finished around it.
            if unseen > HUB_NEIGHBOURS {
                let around = &neighbours[node as usize];
                while self.has_seen(around[cursor as usize]) {
                    cursor += 1;
                }
                self.frontier[index].cursor = cursor;
                let outside = around[cursor as usize];
                let beyond = &neighbours[outside as usize];
                if beyond.len() <= 2 * width + SPARE_DEGREE {
                    offer(outside, width + beyond.iter().filter(|&&v| !self.has_seen(v)).count());
                }
            }
        }
    }

    fn finish(&mut self, node: u32, neighbours: &Lists<u32>) {
        if !self.has_seen(node) {
            self.enter(node, neighbours);
        }
        self.frontier.retain(|entry| entry.node != node);
        let old = self.frontier.len();
        for &next in &neighbours[node as usize] {
            if !self.has_seen(next) {
                self.enter(next, neighbours);
            }
        }
        for entry in &self.frontier[old..] {
            for &outside in neighbours[entry.node as usize].iter() {
                let around = &neighbours[outside as usize];
                let may_be = !self.has_seen(outside) && around.len() <= self.frontier.len();
                if may_be && around.iter().all(|&v| self.has_seen(v)) {
                    self.enclosed.push(outside);
                }
            }
        }
    }

    fn enter(&mut self, node: u32, neighbours: &Lists<u32>) {
        self.seen[node as usize / 64] |= 1 << (node % 64);
        let mut unseen = 0;
        for &other in &neighbours[node as usize] {
            if !self.has_seen(other) {
                unseen += 1;
            } else if let Some(entry) = self.frontier.iter_mut().find(|entry| entry.node == other) {
                entry.unseen -= 1;
            }
        }
        self.frontier.push(FrontierNode { node, unseen, cursor: 0 });
    }
}

pub(super) fn scatter(node: u32, salt: u64) -> u64 {
    let mixed = (u64::from(node) + 1 + (salt << 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed ^ mixed >> 29
}
