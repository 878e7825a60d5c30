//! Directed edges and hop limits: a state holds the distances among the frontier nodes.
//!
//! Without a hop limit every edge has length zero, so a distance only says "reaches". A terminal
//! that is not reached yet leaves a *claim*: its distance from each frontier node. Whatever can no
//! longer matter is blanked, so that more states coincide.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::exact::frontier::forecast::Forecast;
use crate::exact::frontier::spec::{Level, Spec, State};
use crate::exact::frontier::walk::{Slots, Walker};
use crate::exact::frontier::widths::DISTANCE_SLOTS;
use crate::service::Problem;
use crate::topology::ordering::{Item, Route};
use crate::topology::{UNREACHED, hop_distances};

const FAR: u8 = u8::MAX;

/// Rows of one byte per slot: distances from the sources, then from each slot (zero to itself if
/// it works), then the claims in sorted order.
#[derive(Default, PartialEq, Eq)]
pub(in crate::exact::frontier) struct Matrix(Vec<u8>);

impl Clone for Matrix {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    /// Reuses the allocation, which a derived `Clone` would not.
    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl State for Matrix {
    fn down() -> Self {
        Self(Vec::new())
    }

    fn up() -> Self {
        Self(vec![0])
    }

    fn hash(&self) -> u64 {
        FxBuildHasher.hash_one(&self.0).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + 16 + self.0.len() * 3 / 2
    }
}

#[derive(Clone, Copy)]
struct Arrival {
    slot: usize,
    is_source: bool,
    is_terminal: bool,
}

/// What one level does, and what is known of the levels after it.
#[derive(Clone, Default)]
struct Action {
    /// Nodes that never fail and enter here.
    arrivals: Vec<Arrival>,
    /// The node that this level decides, or else the ways of its edge as `(from, to)` slots.
    node: Option<Arrival>,
    ways: Vec<(usize, usize)>,
    /// By slot, the fewest hops from a source that end with an undecided edge.
    least_in: Vec<u8>,
    /// By slot, the fewest hops to a terminal that start with an undecided edge.
    least_out: Vec<u8>,
    sources_ahead: bool,
    terminals_ahead: bool,
}

pub(in crate::exact::frontier) struct Distances {
    levels: Vec<Level>,
    actions: Vec<Action>,
    width: usize,
    hop: u8,
    limit: u8,
}

impl Distances {
    pub const MAX_HOPS: usize = FAR as usize - 1;

    pub fn new(problem: &Problem, route: &Route, forecast: &Forecast) -> Self {
        let Problem { graph, criterion, .. } = problem;
        let (nodes, width) = (graph.node_count, forecast.width.max(2));
        let hop = u8::from(criterion.max_hops().is_some());
        let (is_source, is_terminal) =
            (criterion.source_mask(nodes), criterion.terminal_mask(nodes));
        let (going_in, step_work) = &forecast.legs[0];
        let mut hops_ahead = HopsAhead::new(problem, route, hop);
        let mut slots = Slots::new(nodes);
        let mut seated = vec![None; width];
        let (mut sources_left, mut terminals_left) =
            (criterion.sources.len(), criterion.terminals.len());
        let (mut levels, mut actions, mut position) = (Vec::new(), Vec::new(), 0);
        Walker::new(graph, route).walk(0, |item, ends| {
            let Item::Edge(edge) = item else { return };
            let mut arrivals = Vec::new();
            let mut push = |component,
                            mut action: Action,
                            seated: &[Option<usize>],
                            hops_ahead: &HopsAhead| {
                let ahead = |least: &[Vec<u8>]| {
                    let of = |node: usize| least[node].last().copied();
                    seated.iter().map(|node| node.and_then(of).unwrap_or(FAR)).collect()
                };
                (action.least_in, action.least_out) =
                    (ahead(&hops_ahead.least_in), ahead(&hops_ahead.least_out));
                levels.push(Level::deciding(problem, component, going_in[position], *step_work));
                actions.push(action);
            };
            for end in ends.iter().filter(|end| end.enters) {
                let slot = usize::from(slots.take(end.node));
                seated[slot] = Some(end.node);
                let arrival = Arrival {
                    slot,
                    is_source: is_source[end.node],
                    is_terminal: is_terminal[end.node],
                };
                if problem.node_chance(end.node).never_fails() {
                    arrivals.push(arrival);
                } else {
                    let action = Action {
                        node: Some(arrival),
                        sources_ahead: true,
                        terminals_ahead: true,
                        ..Action::default()
                    };
                    push(problem.node_component(end.node), action, &seated, &hops_ahead);
                }
                sources_left -= usize::from(arrival.is_source);
                terminals_left -= usize::from(arrival.is_terminal);
            }
            let slot = |node| usize::from(slots.of(node));
            let ways = graph.edges[edge].ways().map(|(from, to)| (slot(from), slot(to))).collect();
            for (from, to) in graph.edges[edge].ways() {
                hops_ahead.least_out[from].pop();
                hops_ahead.least_in[to].pop();
            }
            for end in ends.iter().filter(|end| end.leaves) {
                seated[usize::from(slots.release(end.node))] = None;
            }
            let (sources_ahead, terminals_ahead) = (sources_left > 0, terminals_left > 0);
            push(
                edge,
                Action { arrivals, ways, sources_ahead, terminals_ahead, ..Action::default() },
                &seated,
                &hops_ahead,
            );
            position += 1;
        });
        Self { levels, actions, width, hop, limit: criterion.max_hops().unwrap_or(0) as u8 }
    }

    fn arrive(&self, cells: &mut Vec<u8>, arrival: Arrival) {
        let Arrival { slot, is_source, is_terminal } = arrival;
        cells[(slot + 1) * self.width + slot] = 0;
        if is_source {
            cells[slot] = 0;
        } else if is_terminal {
            cells.extend((0..self.width).map(|other| if other == slot { 0 } else { FAR }));
        }
    }

    /// Adds a working way, keeping all distances shortest. Claims that it meets are dropped.
    fn connect(&self, cells: &mut Vec<u8>, from: usize, to: usize) {
        let width = self.width;
        let mut onward = [FAR; DISTANCE_SLOTS];
        let mut inward = [FAR; DISTANCE_SLOTS];
        onward[..width].copy_from_slice(&cells[(to + 1) * width..][..width]);
        let (reached, rest) = cells.split_at_mut(width);
        let (between, claims) = rest.split_at_mut(width * width);
        let relax = |row: &mut [u8], through: &[u8], offset: u8| {
            let offset = offset.saturating_add(self.hop);
            if offset <= self.limit {
                row.iter_mut()
                    .zip(through)
                    .for_each(|(d, &rest)| *d = (*d).min(offset.saturating_add(rest)));
            }
        };
        let to_from = reached[from];
        relax(reached, &onward, to_from);
        for (row, inward) in between.chunks_exact_mut(width).zip(&mut inward) {
            *inward = row[from];
            relax(row, &onward, *inward);
        }
        let mut kept = 0;
        for start in (0..claims.len()).step_by(width) {
            let beyond = claims[start + to];
            if to_from.saturating_add(self.hop).saturating_add(beyond) > self.limit {
                relax(&mut claims[start..start + width], &inward, beyond);
                claims.copy_within(start..start + width, kept);
                kept += width;
            }
        }
        cells.truncate(width * (width + 1) + kept);
    }

    /// Blanks what no undecided edge can use, and decides the state if it can be.
    fn simplify(&self, state: &mut Matrix, action: &Action) {
        let (width, limit) = (self.width, self.limit);
        let (reached, rest) = state.0.split_at_mut(width);
        let (between, claims) = rest.split_at_mut(width * width);
        let mut entry = [FAR; DISTANCE_SLOTS];
        for (slot, row) in between.chunks_exact_mut(width).enumerate() {
            let works = row[slot] == 0;
            // Entering here is of use only if it can shorten the way here.
            if works && action.least_in[slot] < reached[slot] {
                entry[slot] = action.least_in[slot];
            }
            for ((distance, &known), &out) in row.iter_mut().zip(&*reached).zip(&action.least_out) {
                let total = entry[slot].saturating_add(*distance);
                *distance = if total >= known || total.saturating_add(out) > limit {
                    FAR
                } else {
                    *distance
                };
            }
            let is_seated = action.least_in[slot].min(action.least_out[slot]) < FAR;
            row[slot] = if works && is_seated { 0 } else { FAR };
        }
        for (distance, &out) in reached.iter_mut().zip(&action.least_out) {
            *distance = if distance.saturating_add(out) > limit { FAR } else { *distance };
        }
        let mut is_hopeless = false;
        for claim in claims.chunks_exact_mut(width) {
            for (distance, &entry) in claim.iter_mut().zip(&entry) {
                *distance = if distance.saturating_add(entry) > limit { FAR } else { *distance };
            }
            is_hopeless |= claim.iter().all(|&distance| distance == FAR);
        }
        if claims.is_empty() && !action.terminals_ahead {
            *state = Matrix::up();
        } else if is_hopeless || (!action.sources_ahead && reached.iter().all(|&d| d == FAR)) {
            state.0.clear();
        } else if claims.len() > width {
            let kept = keep_hardest(claims, width);
            state.0.truncate(width * (width + 1) + kept);
        }
    }
}

/// Sorts the claims and drops each that is met whenever another is. Returns the bytes kept.
fn keep_hardest(claims: &mut [u8], width: usize) -> usize {
    for start in (width..claims.len()).step_by(width) {
        for at in (width..=start).rev().step_by(width) {
            let (before, after) = claims[at - width..at + width].split_at_mut(width);
            if before >= after {
                break;
            }
            before.swap_with_slice(after);
        }
    }
    let mut kept = width;
    for start in (width..claims.len()).step_by(width) {
        let claim = &claims[start..start + width];
        let implies =
            |harder: &[u8]| harder.iter().zip(claim).all(|(harder, easier)| harder >= easier);
        if !claims[..kept].chunks_exact(width).any(implies) {
            claims.copy_within(start..start + width, kept);
            kept += width;
        }
    }
    kept
}

/// For each node, a stack of the least hops through its undecided edges: pop one per edge decided.
struct HopsAhead {
    least_in: Vec<Vec<u8>>,
    least_out: Vec<Vec<u8>>,
}

impl HopsAhead {
    fn new(problem: &Problem, route: &Route, hop: u8) -> Self {
        let Problem { graph, criterion, .. } = problem;
        let nodes = graph.node_count;
        let forward = graph.ways().map(|(from, to, _)| (from, to));
        let from_source = hop_distances(nodes, forward.clone(), criterion.sources.clone()).0;
        let to_terminal =
            hop_distances(nodes, forward.map(|(u, v)| (v, u)), criterion.terminals.clone()).0;
        let push = |stack: &mut Vec<u8>, hops: usize| {
            let length = if hops == UNREACHED {
                FAR
            } else {
                ((hops + 1) * usize::from(hop)).min(FAR.into()) as u8
            };
            stack.push(length.min(stack.last().copied().unwrap_or(FAR)));
        };
        let mut hops_ahead =
            Self { least_in: vec![Vec::new(); nodes], least_out: vec![Vec::new(); nodes] };
        for edge in route.edges().collect::<Vec<_>>().into_iter().rev() {
            for (from, to) in graph.edges[edge].ways() {
                push(&mut hops_ahead.least_in[to], from_source[from]);
                push(&mut hops_ahead.least_out[from], to_terminal[to]);
            }
        }
        hops_ahead
    }
}

impl Spec for Distances {
    type State = Matrix;

    fn start(&self) -> Matrix {
        Matrix(vec![FAR; self.width * (self.width + 1)])
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn step(&self, level: usize, branch: usize, states: &mut [Matrix]) {
        let action = &self.actions[level];
        let works = branch + 1 == self.levels[level].weights.len();
        for state in states {
            match action.node {
                Some(arrival) if works => self.arrive(&mut state.0, arrival),
                Some(arrival) if arrival.is_terminal => state.0.clear(),
                Some(_) => {}
                None => {
                    action.arrivals.iter().for_each(|&arrival| self.arrive(&mut state.0, arrival));
                    if works {
                        action
                            .ways
                            .iter()
                            .for_each(|&(from, to)| self.connect(&mut state.0, from, to));
                    }
                    self.simplify(state, action);
                }
            }
        }
    }
}
