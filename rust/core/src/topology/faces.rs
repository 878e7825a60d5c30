//! Short cycles that meet each edge twice at most: the faces of a mesh, found without drawing it.

use super::{EdgeId, Graph, Lists, NodeId};
use crate::Result;
use crate::run::Meter;

/// Shorter cycles go first, since they are surer to be faces.
const LENGTHS: [usize; 6] = [3, 4, 5, 6, 9, 14];
const STEP_WORK: usize = 6;

pub(crate) struct Faces {
    pub count: usize,
    /// By edge.
    pub sides: Vec<[Option<u32>; 2]>,
}

impl Faces {
    /// Uses the edges that carry both ways.
    pub fn of(graph: &Graph, meter: &mut Meter) -> Result<Self> {
        let mut search = Search {
            graph,
            incidence: graph.incidence(),
            sides: vec![[None; 2]; graph.edges.len()],
            via: vec![None; graph.node_count],
            queue: Vec::new(),
        };
        let mut cycles = Vec::<Vec<EdgeId>>::new();
        for length in LENGTHS {
            for edge in 0..graph.edges.len() {
                while search.is_free(edge) {
                    // Leaving out the far side of its first face keeps that from coming again.
                    let first = search.sides[edge][0].map(|face| &cycles[face as usize]);
                    let banned = first.and_then(|cycle| {
                        let at = cycle.iter().position(|&own| own == edge)?;
                        Some(cycle[(at + cycle.len() / 2) % cycle.len()])
                    });
                    let Some(cycle) = search.cycle(edge, banned, length, meter)? else { break };
                    for &own in &cycle {
                        let side = usize::from(search.sides[own][0].is_some());
                        search.sides[own][side] = Some(cycles.len() as u32);
                    }
                    cycles.push(cycle);
                }
            }
        }
        Ok(Self { count: cycles.len(), sides: search.sides })
    }
}

struct Search<'a> {
    graph: &'a Graph,
    incidence: Lists<EdgeId>,
    sides: Vec<[Option<u32>; 2]>,
    via: Vec<Option<EdgeId>>,
    queue: Vec<(NodeId, usize)>,
}

impl Search<'_> {
    fn is_free(&self, edge: EdgeId) -> bool {
        let own = self.graph.edges[edge];
        self.sides[edge][1].is_none() && !own.directed && own.tail != own.head
    }

    /// The shortest cycle of free edges through `edge`, if it has `length` edges at most.
    fn cycle(
        &mut self,
        edge: EdgeId,
        banned: Option<EdgeId>,
        length: usize,
        meter: &mut Meter,
    ) -> Result<Option<Vec<EdgeId>>> {
        let [start, goal] = self.graph.edges[edge].ends();
        self.queue.drain(..).for_each(|(node, _)| self.via[node] = None);
        self.queue.push((start, 1));
        self.via[start] = Some(edge);
        let mut next = 0;
        while let Some(&(node, edges)) = self.queue.get(next).filter(|own| own.1 < length) {
            next += 1;
            meter.spend(STEP_WORK * self.incidence[node].len())?;
            for &step in &self.incidence[node] {
                let other = self.graph.edges[step].other(node);
                let is_open = step != edge && Some(step) != banned && self.is_free(step);
                if is_open && self.via[other].is_none() {
                    self.via[other] = Some(step);
                    self.queue.push((other, edges + 1));
                }
            }
            if self.via[goal].is_some() {
                let (mut cycle, mut at) = (Vec::new(), goal);
                while let Some(step) = self.via[at].filter(|_| cycle.last() != Some(&edge)) {
                    cycle.push(step);
                    at = self.graph.edges[step].other(at);
                }
                return Ok(Some(cycle));
            }
        }
        Ok(None)
    }
}
