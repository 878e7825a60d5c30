//! The routes with the fewest hops from every node to a switch.

use super::model::Design;
use crate::topology::{EdgeId, Lists, NodeId};

/// A link, and the node at its far end.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hop {
    pub link: u32,
    pub node: u32,
}

const CUT_OFF: u32 = u32::MAX;

pub(super) fn hops_from_each_node(design: &Design) -> Lists<Hop> {
    let hop = |(from, to, link)| (from, Hop { link: link as u32, node: to as u32 });
    Lists::group(design.graph.node_count, design.graph.ways().map(hop))
}

/// A forest whose roots are the switches.
#[derive(Clone, Debug, Default)]
pub(super) struct Routes {
    depth: Vec<u32>,
    toward_switch: Vec<Hop>,
    reached: Vec<NodeId>,
}

impl Routes {
    pub fn find(&mut self, design: &Design, hops: &Lists<Hop>, is_up: impl Fn(EdgeId) -> bool) {
        self.depth.clear();
        self.depth.resize(hops.len(), CUT_OFF);
        self.toward_switch.resize(hops.len(), Hop::default());
        self.reached.clone_from(&design.switches);
        design.switches.iter().for_each(|&switch| self.depth[switch] = 0);
        let mut visited = 0;
        while let Some(&node) = self.reached.get(visited) {
            visited += 1;
            for hop in &hops[node] {
                let next = hop.node as usize;
                if self.depth[next] == CUT_OFF && is_up(hop.link as usize) {
                    self.depth[next] = self.depth[node] + 1;
                    self.toward_switch[next] = Hop { link: hop.link, node: node as u32 };
                    self.reached.push(next);
                }
            }
        }
    }

    #[inline]
    pub fn reaches(&self, node: NodeId) -> bool {
        self.depth[node] != CUT_OFF
    }

    #[inline]
    pub fn is_switch(&self, node: NodeId) -> bool {
        self.depth[node] == 0
    }

    /// The hops to its switch from a node that is reached.
    pub fn depth(&self, node: NodeId) -> usize {
        self.depth[node] as usize
    }

    /// The links from a node that is reached to its switch.
    #[inline]
    pub fn from(&self, mut node: NodeId) -> impl Iterator<Item = EdgeId> {
        (0..self.depth[node]).map(move |_| {
            let hop = self.toward_switch[node];
            node = hop.node as usize;
            hop.link as usize
        })
    }

    /// The hop from each node that has one, nearest the switches first.
    pub fn first_hops(&self) -> impl Iterator<Item = (NodeId, Hop)> {
        let towers = self.reached.iter().filter(|&&node| !self.is_switch(node));
        towers.map(|&node| (node, self.toward_switch[node]))
    }

    /// The links of all routes.
    pub fn links(&self) -> impl Iterator<Item = EdgeId> {
        self.first_hops().map(|(_, hop)| hop.link as usize)
    }

    /// Marks the links of routes that a spare link between two reached nodes can stand in for.
    pub fn mark_bypassed(&self, link: EdgeId, mut ends: [NodeId; 2], has_bypass: &mut [bool]) {
        if ends.iter().any(|&end| self.from(end).next() == Some(link)) {
            return;
        }
        while ends[0] != ends[1] && !ends.iter().all(|&end| self.is_switch(end)) {
            let deeper = &mut ends[usize::from(self.depth[ends[0]] < self.depth[ends[1]])];
            let hop = self.toward_switch[*deeper];
            has_bypass[hop.link as usize] = true;
            *deeper = hop.node as usize;
        }
    }
}
