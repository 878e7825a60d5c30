//! A small circuit around each component, which shows in most lanes that the network works
//! without it.

use rustc_hash::FxHashMap;

use super::{Circuit, CircuitState};
use crate::Result;
use crate::model::ComponentId;
use crate::run::{Lanes, Meter};
use crate::service::Problem;
use crate::topology::{EdgeId, Lists, NodeId};

/// The most nodes and wires of one circuit, and the nodes that are looked at from each port.
const SLOTS: usize = 16;
const WIRES: usize = 48;
const LOOKED_AT: usize = 40;
const MOST_PORTS: usize = 8;

/// Conducts if both rows are up: the edge's, and that of the node at its head.
#[derive(Clone, Copy, Default)]
struct Wire {
    from: u8,
    to: u8,
    rows: [u32; 2],
}

/// The ports are the nodes that the component joins. A component without any is never cleared.
pub(super) struct Detours {
    ports: Lists<Wire>,
    wires: Lists<Wire>,
}

struct Neighbourhoods<'a> {
    problem: &'a Problem,
    incidence: Lists<EdgeId>,
}

impl Neighbourhoods<'_> {
    /// The edges that can carry on from `node` both ways, or one way if `any_arc`, without `component`.
    fn steps(
        &self,
        node: NodeId,
        component: ComponentId,
        any_arc: bool,
    ) -> impl Iterator<Item = (EdgeId, NodeId)> {
        let Problem { graph, chances, .. } = self.problem;
        let onward = self.incidence[node]
            .iter()
            .take(LOOKED_AT)
            .map(move |&edge| (edge, graph.edges[edge].other(node)));
        onward.filter(move |&(edge, next)| {
            let carries =
                !graph.edges[edge].directed || (any_arc && graph.edges[edge].tail == node);
            carries
                && [edge, self.problem.node_component(next)]
                    .iter()
                    .all(|&own| own != component && !chances[own].never_works())
        })
    }

    /// Each port with the edge that leads to it, if that is not the component itself.
    fn ports(&self, component: ComponentId) -> Vec<(NodeId, Option<EdgeId>)> {
        let Problem { graph, criterion, .. } = self.problem;
        let Some(node) = component.checked_sub(graph.edges.len()) else {
            return graph.edges[component].ends().map(|end| (end, None)).to_vec();
        };
        let around = &self.incidence[node];
        if around.len() > MOST_PORTS
            || around.iter().any(|&edge| graph.edges[edge].directed)
            || criterion.sources.contains(&node)
        {
            return Vec::new();
        }
        self.steps(node, component, false).map(|(edge, next)| (next, Some(edge))).collect()
    }

    /// The nodes on the shortest ways between two ports, in order of distance from the first port.
    fn nodes(&self, component: ComponentId, ports: &[(NodeId, Option<EdgeId>)]) -> Vec<NodeId> {
        /// Longer than any detour, and safe to add to.
        const FAR: usize = 99;
        // By node: the distance from the first port, and the two least from any.
        let mut found: FxHashMap<NodeId, [usize; 3]> = FxHashMap::default();
        for (index, &(port, _)) in ports.iter().enumerate() {
            let (mut seen, mut next) = (vec![(port, 0)], 0);
            while let Some(&(node, far)) = seen.get(next) {
                next += 1;
                let [first, least, second] = *found.entry(node).or_insert([FAR; 3]);
                found.insert(
                    node,
                    [
                        if index == 0 { far } else { first },
                        least.min(far),
                        second.min(least.max(far)),
                    ],
                );
                for &edge in self.incidence[node].iter().take(LOOKED_AT) {
                    let other = self.problem.graph.edges[edge].other(node);
                    let is_open =
                        edge != component && self.problem.node_component(other) != component;
                    if is_open
                        && seen.len() < LOOKED_AT
                        && seen.iter().all(|&(known, _)| known != other)
                    {
                        seen.push((other, far + 1));
                    }
                }
            }
        }
        let mut nodes: Vec<_> = found.into_iter().collect();
        nodes.sort_unstable_by_key(|&(node, [_, least, second])| (least > 0, least + second, node));
        nodes.truncate(SLOTS);
        nodes.sort_unstable_by_key(|&(node, [first, ..])| (first, node));
        nodes.into_iter().map(|(node, _)| node).collect()
    }
}

impl Detours {
    pub fn new(problem: &Problem, circuit: &Circuit, meter: &mut Meter) -> Result<Self> {
        let neighbourhoods = Neighbourhoods { problem, incidence: problem.graph.incidence() };
        let rows = circuit.components().len();
        let row_of = |component: Option<ComponentId>| {
            component.and_then(|own| circuit.row(own)).unwrap_or(rows) as u32
        };
        let (mut all_ports, mut all_wires) = (Vec::new(), Vec::new());
        // A detour may be too long for a hop limit.
        for (row, &component) in
            circuit.components().iter().enumerate().filter(|_| problem.connectivity().is_some())
        {
            meter.spend(5000)?;
            let ports = neighbourhoods.ports(component);
            let nodes = neighbourhoods.nodes(component, &ports);
            let slot = |node| nodes.iter().position(|&own| own == node).map(|slot| slot as u8);
            let wire = |from, to, edge: Option<EdgeId>| {
                // An uncertain component without a row is one that the circuit never reads.
                let parts = [edge, Some(problem.node_component(to))];
                let is_known = parts
                    .iter()
                    .flatten()
                    .all(|&own| circuit.row(own).is_some() || problem.chances[own].never_fails());
                Some(Wire { from: slot(from)?, to: slot(to)?, rows: parts.map(row_of) })
                    .filter(|_| is_known)
            };
            let Some(own) = ports
                .iter()
                .map(|&(port, edge)| wire(port, port, edge))
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            all_ports.extend(own.into_iter().map(|port| (row, port)));
            let is_arc = problem.graph.edges.get(component).is_some_and(|edge| edge.directed);
            let ways = nodes.iter().flat_map(|&from| {
                neighbourhoods
                    .steps(from, component, is_arc)
                    .map(move |(edge, to)| (from, to, edge))
            });
            let mut wires: Vec<_> =
                ways.filter_map(|(from, to, edge)| wire(from, to, Some(edge))).collect();
            // Among too many wires, those that lead onward or into a port are the most useful.
            let is_port = |slot: u8| ports.iter().any(|&(port, _)| port == nodes[slot as usize]);
            wires.sort_by_key(|wire| {
                (!(is_port(wire.from) || is_port(wire.to)), wire.from > wire.to)
            });
            wires.truncate(WIRES);
            wires.sort_by_key(|wire| wire.from);
            all_wires.extend(wires.into_iter().map(|wire| (row, wire)));
        }
        Ok(Self {
            ports: Lists::group(rows, all_ports.into_iter()),
            wires: Lists::group(rows, all_wires.into_iter()),
        })
    }

    pub fn work(&self) -> usize {
        20 * self.wires.len() + 3 * self.wires.item_count()
    }

    /// The lanes in which no detour is found between the working ports of a row's component.
    #[inline(always)]
    pub fn doubtful(&self, row: usize, state: &CircuitState) -> Lanes {
        let carries =
            |wire: &Wire| state.rows[wire.rows[0] as usize] & state.rows[wire.rows[1] as usize];
        let (mut lit, mut seeded) = ([Lanes::NONE; SLOTS], Lanes::NONE);
        for port in &self.ports[row] {
            lit[port.to as usize % SLOTS] =
                lit[port.to as usize % SLOTS] | (carries(port) & !seeded);
            seeded = seeded | carries(port);
        }
        for _ in 0..2 {
            for wire in &self.wires[row] {
                lit[wire.to as usize % SLOTS] = lit[wire.to as usize % SLOTS]
                    | (lit[wire.from as usize % SLOTS] & carries(wire));
            }
        }
        let mut doubtful = if self.ports[row].is_empty() { Lanes::ALL } else { Lanes::NONE };
        for port in &self.ports[row] {
            doubtful = doubtful | (carries(port) & !lit[port.to as usize % SLOTS]);
        }
        doubtful
    }
}
