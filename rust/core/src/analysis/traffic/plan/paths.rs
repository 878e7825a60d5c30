//! The pair of disjoint paths with the fewest hops in all (Suurballe and Tarjan, in Booker 2010).

use crate::Result;
use crate::analysis::traffic::request::Demand;
use crate::run::{Control, Meter};
use crate::topology::{Graph, Lists, NodeId};

/// The paths of one demand as lists of edges, the shorter first. It has one if no two are
/// disjoint, and none if its ends are never connected.
pub type Route = Vec<Vec<u32>>;

const UNSEEN: u32 = u32::MAX;
/// In place of an edge, for the arc through a node.
const INSIDE: u32 = u32::MAX;

/// Finds every demand's route. The chances of failure play no part.
pub(super) fn routes(
    graph: &Graph,
    demands: &[Demand],
    node_disjoint: bool,
    control: &Control,
) -> Result<Vec<Route>> {
    let arcs = Arcs::new(graph, node_disjoint);
    let by_source = demands.iter().enumerate().map(|(index, demand)| (demand.source, index));
    let by_source = Lists::group(graph.node_count, by_source);
    let sources: Vec<_> = (0..graph.node_count).filter(|&v| !by_source[v].is_empty()).collect();
    let workers = if demands.len() * arcs.heads.len() > 500_000 { control.threads() } else { 1 };
    let mut finders: Vec<_> = (0..workers).map(|_| Finder::new(&arcs)).collect();
    let (mut routes, mut bytes) = (vec![Route::new(); demands.len()], 0);
    for (wave, sources) in sources.chunks(64).enumerate() {
        control.report("routing", (64 * wave) as f64 / graph.node_count as f64);
        let found = control.map(&mut finders, sources.len(), |finder, task| {
            let meter = &mut Meter::new(control);
            finder.start_from(sources[task]);
            let route = |&index: &usize| {
                meter.spend(10 * arcs.heads.len())?;
                Ok((index, finder.route_to(demands[index].target)))
            };
            by_source[sources[task]].iter().map(route).collect::<Result<Vec<_>>>()
        })?;
        for (index, route) in found.into_iter().flatten() {
            bytes += 50 + route.iter().map(|path| 50 + 12 * path.len()).sum::<usize>();
            routes[index] = route;
        }
        control.reserve(bytes)?;
    }
    Ok(routes)
}

/// A residual graph of unit capacities. An even arc carries, and `arc ^ 1` undoes it.
struct Arcs {
    heads: Vec<u32>,
    /// For each pair of arcs.
    edges: Vec<u32>,
    leaving: Lists<u32>,
    /// What turns a node's entry into its exit: zero unless nodes are split.
    exit_offset: usize,
}

impl Arcs {
    fn new(graph: &Graph, splits_nodes: bool) -> Self {
        let exit_offset = if splits_nodes { graph.node_count } else { 0 };
        let ways = graph.ways().filter(|(from, to, _)| from != to);
        let ways = ways.map(|(from, to, edge)| (from + exit_offset, to, edge as u32));
        let insides = (0..exit_offset).map(|node| (node, node + exit_offset, INSIDE));
        let (mut heads, mut edges) = (Vec::new(), Vec::new());
        for (from, to, edge) in ways.chain(insides) {
            heads.extend([to as u32, from as u32]);
            edges.push(edge);
        }
        let by_tail = (0..heads.len()).map(|arc| (heads[arc ^ 1] as usize, arc as u32));
        let leaving = Lists::group(graph.node_count + exit_offset, by_tail);
        Self { heads, edges, leaving, exit_offset }
    }

    fn hops(&self, arc: usize) -> u32 {
        u32::from(self.edges[arc / 2] != INSIDE)
    }
}

/// Shortest paths for small whole lengths, from a bucket for each distance.
#[derive(Default)]
struct Tree {
    distance: Vec<u32>,
    arrival: Vec<u32>,
    buckets: Vec<Vec<u32>>,
}

impl Tree {
    /// `length` takes an arc with its tail and head. Returns whether `goal` was reached.
    fn grow(
        &mut self,
        arcs: &Arcs,
        start: usize,
        goal: Option<usize>,
        length: impl Fn(usize, usize, usize) -> Option<u32>,
    ) -> bool {
        self.distance.clear();
        self.distance.resize(arcs.leaving.len(), UNSEEN);
        self.arrival.resize(arcs.leaving.len(), UNSEEN);
        self.buckets.iter_mut().for_each(Vec::clear);
        self.offer(start, 0, UNSEEN);
        let mut level = 0;
        while level < self.buckets.len() {
            while let Some(tail) = self.buckets[level].pop().map(|tail| tail as usize) {
                if goal.is_some_and(|goal| self.distance[goal] == level as u32) {
                    return true;
                }
                if self.distance[tail] != level as u32 {
                    continue;
                }
                for &arc in &arcs.leaving[tail] {
                    let head = arcs.heads[arc as usize] as usize;
                    if let Some(length) = length(arc as usize, tail, head) {
                        self.offer(head, level as u32 + length, arc);
                    }
                }
            }
            level += 1;
        }
        false
    }

    fn offer(&mut self, vertex: usize, distance: u32, arc: u32) {
        if distance < self.distance[vertex] {
            (self.distance[vertex], self.arrival[vertex]) = (distance, arc);
            if self.buckets.len() <= distance as usize {
                self.buckets.resize_with(distance as usize + 1, Vec::new);
            }
            self.buckets[distance as usize].push(vertex as u32);
        }
    }

    /// The arcs to `goal`, the last first.
    fn back_from(&self, arcs: &Arcs, goal: usize) -> impl Iterator<Item = usize> {
        let arc_to = |vertex: usize| Some(self.arrival[vertex]).filter(|&arc| arc != UNSEEN);
        let earlier = move |&arc: &u32| arc_to(arcs.heads[arc as usize ^ 1] as usize);
        std::iter::successors(arc_to(goal), earlier).map(|arc| arc as usize)
    }
}

struct Finder<'a> {
    arcs: &'a Arcs,
    source: NodeId,
    /// From the source, without any flow.
    first: Tree,
    later: Tree,
    /// For each pair of arcs.
    has_flow: Vec<bool>,
}

impl<'a> Finder<'a> {
    fn new(arcs: &'a Arcs) -> Self {
        let has_flow = vec![false; arcs.edges.len()];
        Self { arcs, source: 0, first: Tree::default(), later: Tree::default(), has_flow }
    }

    fn start_from(&mut self, source: NodeId) {
        let arcs = self.arcs;
        self.source = source;
        let length = |arc: usize, _, _| arc.is_multiple_of(2).then(|| arcs.hops(arc));
        self.first.grow(arcs, source + arcs.exit_offset, None, length);
    }

    fn route_to(&mut self, target: NodeId) -> Route {
        let Self { arcs, source, first, later, has_flow } = self;
        let start = *source + arcs.exit_offset;
        if target == *source {
            return vec![Vec::new()];
        } else if first.distance[target] == UNSEEN {
            return Vec::new();
        }
        first.back_from(arcs, target).for_each(|arc| has_flow[arc / 2] = true);
        // Less the gain in distance, no arc is negative, and those that undo flow are free.
        let reduced = |arc: usize, tail: usize, head: usize| match (arc % 2, has_flow[arc / 2]) {
            (0, false) => Some(arcs.hops(arc) + first.distance[tail] - first.distance[head]),
            (1, true) => Some(0),
            _ => None,
        };
        if later.grow(arcs, start, Some(target), reduced) {
            later.back_from(arcs, target).for_each(|arc| has_flow[arc / 2] ^= true);
        }
        // Where the two paths meet, the first takes the shorter way on.
        let mut route = Vec::with_capacity(2);
        while later.grow(arcs, start, Some(target), |arc, _, _| {
            (arc.is_multiple_of(2) && has_flow[arc / 2]).then(|| arcs.hops(arc))
        }) {
            let taken = later.back_from(arcs, target).inspect(|arc| has_flow[arc / 2] = false);
            let mut path: Vec<_> =
                taken.map(|arc| arcs.edges[arc / 2]).filter(|&edge| edge != INSIDE).collect();
            path.reverse();
            route.push(path);
        }
        route
    }
}
