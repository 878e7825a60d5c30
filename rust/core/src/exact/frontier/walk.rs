//! When each node enters and leaves the frontier along a route.

use crate::topology::ordering::{Item, Route};
use crate::topology::{Graph, NodeId};

/// A node that an item touches.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub node: NodeId,
    pub enters: bool,
    pub leaves: bool,
    /// With this item routes can first pass through it, and after this item no new ones can. A single
    /// edge before or after that is a dead end.
    pub opens: bool,
    pub closes: bool,
}

pub(super) struct Walker<'a> {
    graph: &'a Graph,
    route: &'a Route,
    items_left: Vec<u32>,
    is_inside: Vec<bool>,
    is_open: Vec<bool>,
    has_closed: Vec<bool>,
    ends_with_edge: Vec<bool>,
    ends: Vec<End>,
}

impl<'a> Walker<'a> {
    pub fn new(graph: &'a Graph, route: &'a Route) -> Self {
        let (items_left, is_inside) = (vec![0; graph.node_count], vec![false; graph.node_count]);
        let [is_open, has_closed, ends_with_edge] = std::array::from_fn(|_| is_inside.clone());
        Self {
            graph,
            route,
            items_left,
            is_inside,
            is_open,
            has_closed,
            ends_with_edge,
            ends: Vec::new(),
        }
    }

    /// Shows `visit` each item of a leg with its ends: tail and head, or a leg's boundary.
    pub fn walk(&mut self, leg: usize, mut visit: impl FnMut(Item, &[End])) {
        let (graph, legs) = (self.graph, &self.route.legs);
        let for_each_end = |item: Item, each: &mut dyn FnMut(NodeId)| match item {
            Item::Edge(edge) => graph.edges[edge].ends().into_iter().for_each(each),
            Item::Leg(other) => legs[other].boundary.iter().copied().for_each(each),
        };
        let leg = &legs[leg];
        for &item in &leg.items {
            for_each_end(item, &mut |node| {
                self.items_left[node] += 1;
                self.ends_with_edge[node] = matches!(item, Item::Edge(_));
            });
        }
        for &node in &leg.boundary {
            (self.items_left[node], self.ends_with_edge[node]) = (self.items_left[node] + 1, false);
        }
        for &item in &leg.items {
            self.ends.clear();
            for_each_end(item, &mut |node| {
                self.items_left[node] -= 1;
                let leaves = self.items_left[node] == 0;
                let enters = !std::mem::replace(&mut self.is_inside[node], !leaves);
                let (was_open, had_closed) = (self.is_open[node], self.has_closed[node]);
                let opens = !was_open && !had_closed && (!enters || matches!(item, Item::Leg(_)));
                let closes = (was_open || opens)
                    && self.items_left[node] <= u32::from(self.ends_with_edge[node]);
                self.is_open[node] = (was_open || opens) && !closes;
                self.has_closed[node] = closes && !leaves;
                self.ends.push(End { node, enters, leaves, opens, closes });
            });
            visit(item, &self.ends);
        }
        for &node in &leg.boundary {
            (self.items_left[node], self.is_inside[node], self.is_open[node]) = (0, false, false);
        }
    }
}

/// Gives each frontier node the lowest free position in the state.
pub(super) struct Slots {
    of_node: Vec<u8>,
    taken: u128,
    /// How many positions have been in use at once.
    pub count: usize,
}

impl Slots {
    pub fn new(node_count: usize) -> Self {
        Self { of_node: vec![0; node_count], taken: 0, count: 0 }
    }

    pub fn clear(&mut self) {
        (self.taken, self.count) = (0, 0);
    }

    pub fn of(&self, node: NodeId) -> u8 {
        self.of_node[node]
    }

    pub fn take(&mut self, node: NodeId) -> u8 {
        let slot = self.taken.trailing_ones();
        self.taken |= 1 << slot;
        self.count = self.count.max(slot as usize + 1);
        self.of_node[node] = slot as u8;
        slot as u8
    }

    pub fn hand_over(&mut self, from: NodeId, to: NodeId) {
        self.of_node[to] = self.of_node[from];
    }

    pub fn release(&mut self, node: NodeId) -> u8 {
        self.taken &= !(1 << self.of_node[node]);
        self.of_node[node]
    }
}
