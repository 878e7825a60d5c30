//! An upper bound for two terminals in a mesh of any width, from walks across its faces.
//!
//! A cut meets every face an even number of times, and a route between the terminals an odd number.
//! So it holds a closed walk from face to face that crosses the route an odd number of times, and the
//! sum over all such walks bounds the unreliability. Whatever lies in no face counts as one more,
//! the outside.

use crate::Result;
use crate::model::{Bounds, Chance};
use crate::run::Meter;
use crate::service::Connectivity;
use crate::topology::{EdgeId, Faces, Graph, Lists, NodeId, UNREACHED, hop_distances};

/// Walks are followed until the longer ones can add no more than this share.
const REMAINDER: f64 = 1e-5;
/// Where the edges of one face fail this often together, the sum converges slowly or not at all.
const MOST_SPREAD: f64 = 0.8;
const STEP_WORK: usize = 4;

/// The probabilities of the walks with an even and with an odd number of crossings.
type Parities = [f64; 2];

pub(crate) fn by_crossings(problem: Connectivity, meter: &mut Meter) -> Result<Bounds> {
    let (graph, criterion) = (&problem.graph, &problem.criterion);
    let is_named = criterion.named_mask(graph.node_count);
    let named = Vec::from_iter((0..graph.node_count).filter(|&node| is_named[node]));
    let is_perfect = |node: NodeId| is_named[node] || problem.node_chance(node).never_fails();
    let (&[a, b], true) = (&named[..], (0..graph.node_count).all(is_perfect)) else {
        return Ok(Bounds::NONE);
    };
    let Some(route) = route_between(graph, a, b) else { return Ok(Bounds::NONE) };
    let Some(mut walks) = Walks::new(&problem, Faces::of(graph, meter)?, &route) else {
        return Ok(Bounds::NONE);
    };
    let down = walks.odd_sum(&route, meter)?.min(1.0);
    let worst = Chance::failing(down).and(problem.node_chance(a)).and(problem.node_chance(b));
    Ok(Bounds { worst, ..Bounds::NONE }.rounded_outwards(problem.chances.len()))
}

/// A shortest one, over edges that carry both ways.
fn route_between(graph: &Graph, start: NodeId, end: NodeId) -> Option<Vec<EdgeId>> {
    let links = graph.ways().filter(|way| !graph.edges[way.2].directed);
    let steps = links.clone().map(|(from, to, _)| (from, to));
    let distance = hop_distances(graph.node_count, steps, [end]).0;
    let mut onward = vec![None; graph.node_count];
    for (from, to, edge) in links.filter(|&(from, to, _)| distance[to] < distance[from]) {
        onward[from] = Some((edge, to));
    }
    let route = std::iter::successors(onward[start], |&(_, node)| onward[node]);
    (distance[start] < UNREACHED).then(|| route.map(|(edge, _)| edge).collect())
}

struct Walks {
    /// By edge. The outside is the last face.
    sides: Vec<[usize; 2]>,
    outside: usize,
    /// By face: each edge, and the face beyond it.
    exits: Lists<(u32, u32)>,
    /// By edge. One that walks may no longer cross has zero.
    weights: Vec<f64>,
    is_on_route: Vec<bool>,
    /// No inner face's edges weigh more together.
    spread: f64,
    arrived: Vec<Parities>,
}

impl Walks {
    fn new(problem: &Connectivity, faces: Faces, route: &[EdgeId]) -> Option<Self> {
        let outside = faces.count;
        let face = |side: Option<u32>| side.map_or(outside, |own| own as usize);
        let sides = Vec::from_iter(faces.sides.iter().map(|own| own.map(face)));
        let exits = sides.iter().zip(0..).filter(|(own, _)| own[0] != own[1]);
        let exits =
            exits.flat_map(|(&[a, b], edge)| [(a, (edge, b as u32)), (b, (edge, a as u32))]);
        let exits = Lists::group(outside + 1, exits);
        let weights = Vec::from_iter(problem.chances[..sides.len()].iter().map(|own| own.down));
        let total = |face| exits[face].iter().map(|own: &(u32, u32)| weights[own.0 as usize]).sum();
        let spread = (0..outside).map(total).fold(0.0, f64::max);
        let mut is_on_route = vec![false; sides.len()];
        route.iter().for_each(|&edge| is_on_route[edge] = true);
        let arrived = vec![[0.0; 2]; outside + 1];
        let own = Self { sides, outside, exits, weights, is_on_route, spread, arrived };
        (spread <= MOST_SPREAD).then_some(own)
    }

    fn odd_sum(&mut self, route: &[EdgeId], meter: &mut Meter) -> Result<f64> {
        let outside = self.outside;
        let bridges = route.iter().filter(|&&edge| self.sides[edge] == [outside; 2]);
        let mut total: f64 = bridges.map(|&edge| self.weights[edge]).sum();
        // Those through the outside are walked in both directions.
        total += self.sum([outside; 2], 1, total, meter)? / 2.0;
        // Each of the others counts at the first edge of the route that it crosses.
        for &edge in route {
            let weight = std::mem::take(&mut self.weights[edge]);
            if weight > 0.0 && !self.sides[edge].contains(&outside) {
                total += weight * self.sum(self.sides[edge], 0, total / weight, meter)?;
            }
        }
        Ok(total)
    }

    /// At least the weight of the walks of that `parity` between two faces, which pass through neither
    /// the last nor the outside. It is accurate beside itself and `known`.
    fn sum(
        &mut self,
        [first, last]: [usize; 2],
        parity: usize,
        known: f64,
        meter: &mut Meter,
    ) -> Result<f64> {
        let (mut front, mut touched, mut found) = (vec![(first, [1.0, 0.0])], Vec::new(), 0.0);
        loop {
            for (face, [even, odd]) in front.drain(..) {
                meter.spend(STEP_WORK * (1 + self.exits[face].len()))?;
                for &(edge, beyond) in &self.exits[face] {
                    let (weight, sums) =
                        (self.weights[edge as usize], &mut self.arrived[beyond as usize]);
                    touched.extend((*sums == [0.0; 2]).then_some(beyond as usize));
                    let flips = usize::from(self.is_on_route[edge as usize]);
                    sums[flips] += weight * even;
                    sums[1 - flips] += weight * odd;
                }
            }
            found += std::mem::take(&mut self.arrived[last])[parity];
            self.arrived[self.outside] = [0.0; 2];
            front
                .extend(touched.drain(..).map(|own| (own, std::mem::take(&mut self.arrived[own]))));
            front.retain(|own| own.1 != [0.0; 2]);
            // Each walk that goes on ends with some share of its weight, and of `spread` at most.
            let open = self.spread * front.iter().map(|(_, [even, odd])| even + odd).sum::<f64>();
            if open <= REMAINDER * (known + found) + f64::MIN_POSITIVE {
                return Ok(found + open + f64::MIN_POSITIVE);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::exact::by_frontier;
    use crate::reduce::with_cores_merged;
    use crate::run::Control;
    use crate::service::{Criterion, Problem};
    use crate::topology::Edge;

    fn networks() -> impl Strategy<Value = Problem> {
        let edge = (0..8usize, 0..8usize, prop::bool::weighted(0.1), -4.0..-0.7f64);
        prop::collection::vec(edge, 6..26).prop_map(|edges| {
            let chances = edges.iter().map(|own| Chance::failing(10f64.powf(own.3)));
            let chances = chances.chain([Chance::UP; 8]).collect();
            let edges =
                edges.iter().map(|&(tail, head, directed, _)| Edge { tail, head, directed });
            let graph = Graph { node_count: 8, edges: edges.collect() };
            Problem::new(graph, Criterion::connecting([0, 7]), chances).unwrap()
        })
    }

    proptest! {
        #[test]
        fn crossings_and_merged_cores_bound_any_network(problem in networks(), power in -9..-1) {
            let control = &Control::default();
            let exact = |own: &Problem| by_frontier(own, f64::INFINITY, control).unwrap().down;
            let (truth, meter) = (exact(&problem), &mut Meter::new(control));
            let own = problem.connectivity().unwrap();
            prop_assert!(by_crossings(own, meter).unwrap().worst.down >= truth);
            if let Some(merged) = with_cores_merged(own, 10f64.powi(power), meter).unwrap() {
                let least = exact(&merged.problem);
                prop_assert!(least <= truth * (1.0 + 1e-12));
                prop_assert!(truth <= (least + merged.slack) * (1.0 + 1e-12));
            }
        }
    }
}
