//! The channels and circuits that calls hold.

use super::detour::DetourSearch;
use super::model::{Routing, UNLIMITED};
use super::routes::Routes;
use super::state::{Layout, State};
use crate::topology::NodeId;

/// Routes are taken this many places at a time, so that their length costs no branch.
const WIDTH: usize = 6;

/// One end of a call: a channel at its tower, and a circuit on each link to a switch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    tower: u32,
    /// Which of the detours it takes, if not the tower's own route.
    detour: u32,
}

const NONE: u32 = u32::MAX;

/// The first links with a limit on a node's route, padded with places that never fill.
#[derive(Clone, Copy, Debug)]
struct Stage {
    links: [u32; WIDTH],
    /// The node whose stage comes next.
    next: u32,
}

#[derive(Default)]
pub(super) struct Exchange {
    routes: Routes,
    stages: Vec<Stage>,
    free_channels: Vec<u32>,
    /// For each link, none if it is down, and then for the padding.
    free_circuits: Vec<u32>,
    /// Whether a call could go round each link.
    has_bypass: Vec<bool>,
    search: DetourSearch,
    detours: Vec<Vec<u32>>,
    idle_detours: Vec<u32>,
}

impl Exchange {
    /// Ends all calls, and takes on the damage of `state`.
    pub fn reset(&mut self, layout: &Layout, state: &State) {
        let (design, links) = (layout.design, layout.design.circuits.len());
        let carries = |link| layout.carries(state, link);
        self.routes.find(design, &layout.hops, carries);
        self.free_channels.clone_from(&design.channels);
        self.free_circuits.clone_from(&design.circuits);
        self.free_circuits.extend([UNLIMITED; WIDTH]);
        self.has_bypass.clear();
        self.has_bypass.resize(links + WIDTH, false);
        for (link, edge) in design.graph.edges.iter().enumerate() {
            if !carries(link) {
                self.free_circuits[link] = 0;
            } else if layout.traffic.routing == Routing::Adaptive {
                self.routes.mark_bypassed(link, edge.ends(), &mut self.has_bypass);
            }
        }
        self.lay_stages(&design.circuits, design.graph.node_count);
        self.search.reset(layout, state, &self.routes);
        self.idle_detours.clear();
        self.idle_detours.extend(0..self.detours.len() as u32);
    }

    /// The hops that were looked at since last time, beyond the first stages of routes.
    #[inline(always)]
    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.search.steps)
    }

    fn lay_stages(&mut self, circuits: &[u32], nodes: usize) {
        let padding = std::array::from_fn(|place| (circuits.len() + place) as u32);
        let empty = Stage { links: padding, next: NONE };
        self.stages.clear();
        self.stages.resize(nodes, empty);
        for (node, hop) in self.routes.first_hops() {
            let mut stage = self.stages[hop.node as usize];
            if circuits[hop.link as usize] != UNLIMITED {
                let place = stage.links.iter().position(|&link| link as usize >= circuits.len());
                if place.is_none() {
                    stage = Stage { next: hop.node, ..empty };
                }
                stage.links[place.unwrap_or(0)] = hop.link;
            }
            self.stages[node] = stage;
        }
    }

    /// Takes a channel and a route for a tower in service, if both are free.
    #[inline(always)]
    pub fn connect(&mut self, layout: &Layout, tower: NodeId) -> Option<Leg> {
        if self.free_channels[tower] == 0 {
            return None;
        }
        // Circuits are taken unseen, and given back in the rarer case that one was missing.
        let mut detour = NONE;
        if self.add_to_route(tower, -1) == 0 {
            self.add_to_route(tower, 1);
            detour = self.take_detour(layout, tower)?;
        }
        self.free_channels[tower] -= 1;
        Some(Leg { tower: tower as u32, detour })
    }

    #[inline(always)]
    pub fn release(&mut self, leg: Leg) {
        self.free_channels[leg.tower as usize] += 1;
        if leg.detour == NONE {
            self.add_to_route(leg.tower as usize, 1);
        } else {
            for &link in &self.detours[leg.detour as usize] {
                self.free_circuits[link as usize] += 1;
            }
            self.idle_detours.push(leg.detour);
        }
    }

    /// Returns the fewest circuits that were free before.
    #[inline(always)]
    fn add_to_route(&mut self, mut node: NodeId, change: i32) -> u32 {
        let (circuits, mut fewest) = (self.free_circuits.as_mut_slice(), UNLIMITED);
        loop {
            let stage = &self.stages[node];
            for &link in &stage.links {
                let free = &mut circuits[link as usize];
                fewest = fewest.min(*free);
                *free = free.wrapping_add_signed(change);
            }
            if stage.next == NONE {
                return fewest;
            }
            self.search.steps += WIDTH;
            node = stage.next as usize;
        }
    }

    fn take_detour(&mut self, layout: &Layout, tower: NodeId) -> Option<u32> {
        let is_dead_end = |link: usize| (self.free_circuits[link] == 0) & !self.has_bypass[link];
        if layout.traffic.routing != Routing::Adaptive || self.routes.from(tower).any(is_dead_end) {
            return None;
        }
        let links = self.search.run(&self.free_circuits, tower)?;
        let index = self.idle_detours.pop().unwrap_or_else(|| {
            self.detours.push(Vec::new());
            self.detours.len() as u32 - 1
        });
        let detour = &mut self.detours[index as usize];
        detour.clear();
        detour.extend(links);
        detour.iter().for_each(|&link| self.free_circuits[link as usize] -= 1);
        Some(index)
    }
}
