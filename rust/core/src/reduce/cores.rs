//! Merges nodes that are almost never apart, which turns a dense core into one node.
//!
//! Merging two nodes changes the outcome only in states that keep them apart. That needs their own
//! edge and every way through a common neighbour to be down, and those ways share nothing.

use rustc_hash::FxHashMap;

use crate::Result;
use crate::model::Chance;
use crate::run::Meter;
use crate::service::{Connectivity, Problem};
use crate::topology::{DisjointSets, NodeId};

/// The work of one look-up in a node's neighbours.
const LOOKUP_WORK: usize = 15;

/// A problem that is down less often than the original, by `slack` at most.
pub(crate) struct Merged {
    pub problem: Problem,
    pub slack: f64,
}

/// `None` if no pair can be merged within a slack of `allowed`.
pub(crate) fn with_cores_merged(
    problem: Connectivity,
    allowed: f64,
    meter: &mut Meter,
) -> Result<Option<Merged>> {
    let count = problem.graph.node_count;
    meter.spend(4 * LOOKUP_WORK * problem.chances.len())?;
    let mut cores = Cores { problem: &problem, links: vec![FxHashMap::default(); count] };
    for (edge, &chance) in problem.graph.edges.iter().zip(&problem.chances) {
        if !edge.directed {
            cores.link(edge.tail, edge.head, chance);
        }
    }
    let (mut sets, mut slack) = (DisjointSets::new(count), None);
    for node in (0..count).filter(|&node| problem.node_chance(node).never_fails()) {
        while let Some((other, apart)) =
            cores.partner(node, allowed - slack.unwrap_or(0.0), meter)?
        {
            *slack.get_or_insert(0.0) += apart;
            sets.unite(node, other);
            for (beyond, chance) in std::mem::take(&mut cores.links[other]) {
                cores.links[beyond].remove(&other);
                cores.link(node, beyond, chance);
            }
        }
    }
    Ok(slack.map(|slack| Merged { problem: problem.with_nodes_merged(&mut sets), slack }))
}

struct Cores<'a> {
    problem: &'a Problem,
    /// By node and neighbour, with parallel edges as one.
    links: Vec<FxHashMap<NodeId, Chance>>,
}

impl Cores<'_> {
    fn link(&mut self, a: NodeId, b: NodeId, chance: Chance) {
        for (from, to) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            let known = self.links[from].entry(to).or_insert(Chance::DOWN);
            *known = known.or(chance);
        }
    }

    /// A neighbour that is apart from `node` with at most the probability that comes with it.
    fn partner(&self, node: NodeId, most: f64, meter: &mut Meter) -> Result<Option<(NodeId, f64)>> {
        let own = &self.links[node];
        meter.spend(LOOKUP_WORK * own.len())?;
        if own.values().map(|chance| chance.down).product::<f64>() > most {
            return Ok(None);
        }
        for (&other, direct) in own.iter().filter(|o| self.problem.node_chance(*o.0).never_fails())
        {
            meter.spend(LOOKUP_WORK * self.links[other].len())?;
            let through = |(middle, onward): (&NodeId, &Chance)| {
                Some(own.get(middle)?.and(self.problem.node_chance(*middle)).and(*onward).down)
            };
            let apart = direct.down * self.links[other].iter().filter_map(through).product::<f64>();
            if apart <= most {
                return Ok(Some((other, apart)));
            }
        }
        Ok(None)
    }
}
