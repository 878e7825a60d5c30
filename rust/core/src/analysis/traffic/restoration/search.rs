//! Breadth-first search over the edges that have room, carried on from one demand to the next.

use crate::analysis::traffic::Demand;
use crate::analysis::traffic::plan::{Plan, TOLERANCE};
use crate::topology::NodeId;

const UNSEEN: (u32, u32) = (u32::MAX, u32::MAX);

/// Until [`Self::forget`], room may only shrink. A path in the tree that still has room is then
/// the one that a new search would find, and a node out of reach stays so.
pub(super) struct Search<'a> {
    plan: &'a Plan<'a>,
    /// The node before each node, and the edge between.
    arrival: Vec<(u32, u32)>,
    queue: Vec<u32>,
    expanded: usize,
    /// The room that an edge of the tree had at least.
    need: f64,
    /// The steps taken since it was last read.
    pub steps: usize,
}

impl<'a> Search<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        let arrival = vec![UNSEEN; plan.graph.node_count];
        Self { plan, arrival, queue: Vec::new(), expanded: 0, need: 0.0, steps: 0 }
    }

    pub fn forget(&mut self) {
        self.queue.drain(..).for_each(|node| self.arrival[node as usize] = UNSEEN);
        self.expanded = 0;
    }

    pub fn has_reached(&self, node: NodeId) -> bool {
        self.arrival[node] != UNSEEN
    }

    fn is_from(&self, source: NodeId) -> bool {
        self.queue.first() == Some(&(source as u32))
    }

    fn start(&mut self, source: NodeId, need: f64) {
        self.forget();
        self.arrival[source] = (source as u32, 0);
        self.queue.push(source as u32);
        self.need = need;
    }

    fn reach(&mut self, goal: NodeId, room: &[f64]) -> bool {
        while !self.has_reached(goal) {
            let Some(&node) = self.queue.get(self.expanded) else { return false };
            let ways = &self.plan.ways[node as usize];
            self.expanded += 1;
            self.steps += ways.len();
            for &(next, edge) in ways {
                if self.arrival[next as usize] == UNSEEN && room[edge as usize] >= self.need {
                    self.arrival[next as usize] = (node, edge);
                    self.queue.push(next);
                }
            }
        }
        true
    }

    fn edges_back_from(&self, mut node: NodeId) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let (before, edge) = self.arrival[node];
            (std::mem::replace(&mut node, before as usize) != node).then_some(edge as usize)
        })
    }

    /// Whether edges that have `need` to spare join a demand's ends. Until [`Self::forget`], neither
    /// the need nor the room may change.
    pub fn connects(&mut self, demand: &Demand, room: &[f64], need: f64) -> bool {
        if self.is_from(demand.source) {
            return self.reach(demand.target, room);
        }
        if !self.plan.has_arcs {
            match (self.reach(demand.source, room), self.reach(demand.target, room)) {
                (false, false) => {}
                (source, target) => return source && target,
            }
        }
        self.start(demand.source, need);
        self.reach(demand.target, room)
    }

    /// Takes a demand's volume from the room on a path of the fewest hops, if there is one. Of
    /// several, it takes that whose edges come first, counting from the source.
    pub fn reroute(&mut self, demand: &Demand, room: &mut [f64]) -> bool {
        let need = demand.volume * (1.0 - TOLERANCE);
        let is_current = self.is_from(demand.source)
            && self.need <= need
            && (!self.reach(demand.target, room)
                || self.edges_back_from(demand.target).all(|edge| room[edge] >= need));
        if !is_current {
            self.start(demand.source, need);
        }
        let is_found = self.reach(demand.target, room);
        if is_found {
            self.edges_back_from(demand.target).for_each(|edge| room[edge] -= demand.volume);
        }
        is_found
    }
}
