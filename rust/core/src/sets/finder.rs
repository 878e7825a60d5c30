//! One good path or cut of a network in which some components are decided.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Result;
use crate::model::ComponentId;
use crate::run::Meter;
use crate::service::{ArcGraph, ArcId, Costs, Vertex, VertexSet, Way};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Undecided,
    Down,
    Up,
}

pub(crate) struct Finder {
    pub graph: ArcGraph,
    /// By component.
    pub status: Vec<Status>,
    costs: Costs,
    distance: Vec<i64>,
    via: Vec<ArcId>,
    heap: BinaryHeap<Reverse<(i64, u32)>>,
    reached: VertexSet,
    wanted: VertexSet,
}

impl Finder {
    /// Paths are chosen by `costs`.
    pub fn new(graph: ArcGraph, costs: Costs) -> Self {
        let (vertices, empty) = (graph.vertex_count(), VertexSet::new(&graph));
        Self {
            status: vec![Status::Undecided; costs.of_component.len()],
            distance: vec![0; vertices],
            via: vec![0; vertices],
            heap: BinaryHeap::new(),
            reached: empty.clone(),
            wanted: empty,
            graph,
            costs,
        }
    }

    /// Undecided components that, by working, connect all the terminals, or only the one at
    /// position `only`. The nearest terminal is joined first. `None` if there are no such.
    pub fn path(
        &mut self,
        only: Option<usize>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<ComponentId>>> {
        let Self { graph, status, costs, distance, via, heap, reached, wanted } = self;
        let terminals = only.map_or(&graph.terminals[..], |only| &graph.terminals[only..=only]);
        wanted.reset_to(terminals.iter().copied());
        reached.reset_to([graph.root]);
        distance.fill(i64::MAX);
        distance[graph.root] = 0;
        heap.clear();
        heap.push(Reverse((0, graph.root as u32)));
        let (mut path, mut missing) = (Vec::new(), terminals.len());
        meter.spend(50 + distance.len() / 4)?;
        while let Some(Reverse((far, vertex))) = heap.pop() {
            let mut vertex = vertex as Vertex;
            if far > distance[vertex] {
                continue;
            }
            meter.spend(25 + 4 * graph.around(vertex).len())?;
            if wanted.contains(vertex) && !reached.contains(vertex) {
                // The way here joins the tree, and the search goes on from all of it.
                let first = path.len();
                while reached.insert(vertex) {
                    path.extend(
                        graph.component(via[vertex]).filter(|&c| status[c] == Status::Undecided),
                    );
                    missing -= usize::from(wanted.contains(vertex));
                    distance[vertex] = 0;
                    heap.push(Reverse((0, vertex as u32)));
                    vertex = graph.tail(via[vertex]);
                }
                path[first..].reverse();
                if missing == 0 {
                    return Ok(Some(distinct(path, status)));
                }
                continue;
            }
            for (arc, next) in graph.steps(vertex, Way::Forward) {
                let cost =
                    match graph.component(arc).map(|component| (status[component], component)) {
                        Some((Status::Down, _)) => continue,
                        Some((Status::Undecided, component)) => costs.of_component[component],
                        _ => 0,
                    };
                if far + cost < distance[next] {
                    (distance[next], via[next]) = (far + cost, arc);
                    heap.push(Reverse((far + cost, next as u32)));
                }
            }
        }
        Ok(None)
    }

    /// Undecided components that, by failing, cut off a terminal: those next to what the sources
    /// surely reach, as in Dotson (1974, 5.1). `None` if they surely reach every terminal.
    pub fn cut(&mut self, meter: &mut Meter) -> Result<Option<Vec<ComponentId>>> {
        let Self { graph, status, reached, wanted, .. } = self;
        meter.spend(50 + 4 * graph.arc_count())?;
        let status_of =
            |arc| graph.component(arc).map_or(Status::Up, |component| status[component]);
        reached.reset_to([graph.root]);
        graph.spread(reached, 0, Way::Forward, |arc, _| status_of(arc) == Status::Up);
        let Some(&terminal) = graph.terminals.iter().find(|&&terminal| !reached.contains(terminal))
        else {
            return Ok(None);
        };
        wanted.reset_to([graph.root]);
        graph.spread(wanted, 0, Way::Forward, |arc, _| status_of(arc) != Status::Down);
        let mut cut = Vec::new();
        if graph.terminals.iter().all(|&terminal| wanted.contains(terminal)) {
            wanted.reset_to([terminal]);
            graph.spread(wanted, 0, Way::Backward, |arc, tail| {
                if status_of(arc) == Status::Undecided && reached.contains(tail) {
                    cut.extend(graph.component(arc));
                }
                status_of(arc) != Status::Down && !reached.contains(tail)
            });
        }
        Ok(Some(distinct(cut, status)))
    }
}

/// Under a hop limit, a component may be met more than once.
fn distinct(mut undecided: Vec<ComponentId>, status: &mut [Status]) -> Vec<ComponentId> {
    undecided.retain(|&component| {
        std::mem::replace(&mut status[component], Status::Up) == Status::Undecided
    });
    undecided.iter().for_each(|&component| status[component] = Status::Undecided);
    undecided
}
