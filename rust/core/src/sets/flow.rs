//! Maximum flow by shortest augmenting paths, in time that depends only on the region searched.

use crate::Result;
use crate::run::Meter;
use crate::service::{ArcGraph, ArcId, Costs, Vertex, VertexSet, Way};

const INFINITE_CAPACITY: i64 = 4 * Costs::INFINITE;

/// What a search makes of a vertex.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ground {
    Open,
    Goal,
    Wall,
}

pub(super) struct Flow {
    residual: Vec<i64>,
    /// Every push, so that it can be taken back.
    log: Vec<(ArcId, i64)>,
    via: Vec<u32>,
    /// After [`Self::saturate`], the vertices on the starts' side of the smallest cut.
    pub region: VertexSet,
}

impl Flow {
    pub fn new(graph: &ArcGraph, costs: &Costs) -> Self {
        let capacity = |arc| match graph.component(arc) {
            _ if !graph.carries(arc) => 0,
            Some(component) => costs.of_component[component],
            None => INFINITE_CAPACITY,
        };
        Self {
            residual: (0..graph.arc_count()).map(capacity).collect(),
            log: Vec::new(),
            via: vec![0; graph.vertex_count()],
            region: VertexSet::new(graph),
        }
    }

    pub fn pushes(&self) -> usize {
        self.log.len()
    }

    /// Takes back all but the first `pushes`.
    pub fn rewind(&mut self, pushes: usize) {
        for (arc, amount) in self.log.drain(pushes..) {
            self.residual[arc] += amount;
            self.residual[arc ^ 1] -= amount;
        }
    }

    /// Adds as much flow as fits between `starts` and the goals: out of the starts if forward, and
    /// into them if backward. Returns the amount, or `None` if no finite cut parts them.
    pub fn saturate(
        &mut self,
        graph: &ArcGraph,
        starts: &[Vertex],
        way: Way,
        ground: impl Fn(Vertex) -> Ground,
        meter: &mut Meter,
    ) -> Result<Option<i64>> {
        let mut total = 0;
        while let Some(goal) = self.search(graph, starts, way, &ground, meter)? {
            let first = self.log.len();
            let (mut vertex, mut amount) = (goal, i64::MAX);
            while self.via[vertex] != u32::MAX {
                let arc = self.via[vertex] as usize;
                amount = amount.min(self.residual[arc]);
                self.log.push((arc, 0));
                vertex = graph.tail(arc ^ way as usize);
            }
            total += amount;
            if total >= Costs::INFINITE {
                self.log.truncate(first);
                return Ok(None);
            }
            for (arc, pushed) in &mut self.log[first..] {
                *pushed = amount;
                self.residual[*arc] -= amount;
                self.residual[*arc ^ 1] += amount;
            }
        }
        Ok(Some(total))
    }

    fn search(
        &mut self,
        graph: &ArcGraph,
        starts: &[Vertex],
        way: Way,
        ground: &impl Fn(Vertex) -> Ground,
        meter: &mut Meter,
    ) -> Result<Option<Vertex>> {
        self.region.reset_to(starts.iter().copied());
        starts.iter().for_each(|&start| self.via[start] = u32::MAX);
        let (mut next, mut work, mut goal) = (0, 30, None);
        'search: while let Some(&vertex) = self.region.members().get(next) {
            next += 1;
            work += 3 + 2 * graph.around(vertex).len();
            for (arc, far) in graph.around(vertex) {
                let arc = arc ^ way as usize;
                if self.region.contains(far) || self.residual[arc] == 0 {
                    continue;
                }
                self.via[far] = arc as u32;
                match ground(far) {
                    Ground::Open => drop(self.region.insert(far)),
                    Ground::Wall => {}
                    Ground::Goal => {
                        goal = Some(far);
                        break 'search;
                    }
                }
            }
        }
        meter.spend(work)?;
        Ok(goal)
    }
}
