//! The search for the route of fewest hops that has a free circuit on every link.
//!
//! It is A*, with the hops to a switch in the empty network as the guide. A hop towards a switch
//! then costs nothing, one sideways adds one to the route, and one away adds two.

use super::routes::{Hop, Routes};
use super::state::{Layout, State};
use crate::topology::{Lists, NodeId};

/// A hop costs 0, 1 or 2.
const COSTS: usize = 3;

/// A node that was reached, by a link from an earlier entry.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    node: u32,
    link: u32,
    before: u32,
}

#[derive(Default)]
pub(super) struct DetourSearch {
    /// The working hops, by node and cost.
    hops: Lists<Hop>,
    /// For each tower, the cut that last stopped a search. The same one is likely to be full again.
    barriers: Vec<Vec<u32>>,
    is_switch: Vec<bool>,
    is_reached: Vec<bool>,
    /// In order of cost.
    entries: Vec<Entry>,
    /// The hops that were looked at, for the count of work.
    pub steps: usize,
}

impl DetourSearch {
    pub fn reset(&mut self, layout: &Layout, state: &State, routes: &Routes) {
        let graph = &layout.design.graph;
        let working = graph.ways().filter(|&(_, _, link)| layout.carries(state, link));
        let by_cost = working.map(|(from, to, link)| {
            let cost = 1 + routes.depth(to) - routes.depth(from);
            (COSTS * from + cost, Hop { link: link as u32, node: to as u32 })
        });
        self.hops = Lists::group(COSTS * graph.node_count, by_cost);
        self.is_switch = (0..graph.node_count).map(|node| routes.is_switch(node)).collect();
        self.barriers = vec![Vec::new(); graph.node_count];
        self.is_reached.resize(graph.node_count, false);
    }

    /// The links of a route from a tower that is no switch.
    pub fn run(
        &mut self,
        free_circuits: &[u32],
        tower: NodeId,
    ) -> Option<impl Iterator<Item = u32> + use<'_>> {
        let barrier = &self.barriers[tower];
        self.steps += barrier.len();
        if barrier.iter().map(|&link| free_circuits[link as usize]).max() == Some(0) {
            return None;
        }
        self.entries.clear();
        self.entries.push(Entry { node: tower as u32, ..Entry::default() });
        self.is_reached[tower] = true;
        let is_found = self.search(free_circuits);
        if !is_found {
            self.remember_barrier(tower);
        }
        self.entries.iter().for_each(|entry| self.is_reached[entry.node as usize] = false);
        let entries = &self.entries;
        let back = |&at: &usize| Some(entries[at].before as usize).filter(|&before| before > 0);
        is_found.then(|| {
            std::iter::successors(Some(entries.len() - 1), back).map(|at| entries[at].link)
        })
    }

    fn remember_barrier(&mut self, tower: NodeId) {
        let barrier = &mut self.barriers[tower];
        barrier.clear();
        for entry in &self.entries {
            let hops = (0..COSTS).flat_map(|cost| &self.hops[COSTS * entry.node as usize + cost]);
            let outward = hops.filter(|hop| !self.is_reached[hop.node as usize]);
            outward.for_each(|hop| barrier.push(hop.link));
        }
    }

    /// Returns whether the last entry is a switch.
    fn search(&mut self, free_circuits: &[u32]) -> bool {
        // Where the entries start whose routes cost two less than now, one less, and the same.
        let mut starts = [0; COSTS];
        while starts[0] < self.entries.len() {
            let mut from = starts[0];
            while from < self.entries.len() {
                let cost = usize::from(from < starts[1]) + usize::from(from < starts[2]);
                if self.follow(from, cost, free_circuits) {
                    return true;
                }
                from += 1;
            }
            starts = [starts[1], starts[2], self.entries.len()];
        }
        false
    }

    /// Takes the free hops of one cost from an entry, and stops at a switch.
    #[inline(always)]
    fn follow(&mut self, from: usize, cost: usize, free_circuits: &[u32]) -> bool {
        let hops = &self.hops[COSTS * self.entries[from].node as usize + cost];
        self.steps += 1 + hops.len();
        for &Hop { link, node } in hops {
            if !self.is_reached[node as usize] & (free_circuits[link as usize] > 0) {
                self.is_reached[node as usize] = true;
                self.entries.push(Entry { node, link, before: from as u32 });
                if self.is_switch[node as usize] {
                    return true;
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::state::StateWorkspace;
    use super::*;
    use crate::cellular::{Design, Routing, Traffic};
    use crate::topology::{Graph, UNREACHED, hop_distances};

    proptest! {
        #[test]
        fn a_detour_is_as_short_as_breadth_first_search_finds(
            links in prop::collection::vec((0..12usize, 0..12usize, 0..3u32), 8..40),
            switches in 1..3usize,
            changes in prop::collection::vec(any::<prop::sample::Index>(), 20),
        ) {
            let design = Design {
                graph: Graph::undirected(12, links.iter().map(|&(u, v, _)| (u, v))),
                switches: (0..switches).collect(),
                calls_per_minute: vec![1.0; 12],
                channels: vec![1; 12],
                circuits: links.iter().map(|link| link.2).collect(),
                damage: Vec::new(),
            };
            let traffic = Traffic {
                holding_minutes: 1.0,
                mobile_share: 0.0,
                warm_up_minutes: 0.0,
                intervals: vec![(1.0, 1.0)],
                routing: Routing::Adaptive,
            };
            let layout = Layout::new(&design, &traffic);
            let (mut routes, mut search) = (Routes::default(), DetourSearch::default());
            routes.find(&design, &layout.hops, |_| true);
            let mut workspace = StateWorkspace::default();
            layout.find_state(Default::default(), &mut workspace);
            search.reset(&layout, &workspace.state, &routes);

            // One link changes at a time, so that remembered barriers are both kept and outdated.
            let mut circuits = design.circuits.clone();
            for change in changes {
                let changed = change.get_mut(&mut circuits);
                *changed = u32::from(*changed == 0);
                let free = design.graph.ways().filter(|way| circuits[way.2] > 0);
                let (distances, _) = hop_distances(12, free.map(|way| (way.0, way.1)), 0..switches);
                for (tower, &distance) in distances.iter().enumerate().skip(switches) {
                    let route = search.run(&circuits, tower).map(Vec::from_iter);
                    prop_assert_eq!(route.as_ref().map_or(UNREACHED, Vec::len), distance);
                    if let Some(route) = route {
                        prop_assert!(route.iter().all(|&link| circuits[link as usize] > 0));
                        let edges = route.iter().map(|&link| design.graph.edges[link as usize]);
                        prop_assert!(edges.rfold(tower, |node, edge| edge.other(node)) < switches);
                    }
                }
            }
        }
    }
}
