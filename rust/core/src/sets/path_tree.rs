//! The tree of all path sets, for any number of terminals.
//!
//! The terminals are connected one after another, each by a path that grows backwards until it
//! meets what is reached. The rest is bounded below by dual ascent (Wong 1984), which is exact for
//! one terminal and for spanning trees, so the search hardly strays there.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Search;
use crate::Result;
use crate::model::ComponentId;
use crate::run::Meter;
use crate::service::{ArcGraph, ArcId, Costs, Vertex, VertexSet, Way};

#[derive(Clone, Default)]
pub(super) struct PartialTree {
    bound: i64,
    /// Whether `bound` is its own or still its parent's.
    is_bounded: bool,
    arcs: Vec<u32>,
}

pub(super) struct PathTree {
    graph: ArcGraph,
    costs: Costs,
    is_chosen: Vec<bool>,
    chosen: Vec<ComponentId>,
    /// What the root reaches through the finished paths.
    reached: VertexSet,
    /// What reaches the current terminal. Members from `newest` on came with the last arc, and
    /// the path must enter one of those: anything else would make that arc needless.
    head: VertexSet,
    newest: usize,
    /// What the root will reach once the current path is finished.
    promised: VertexSet,
    grown: VertexSet,
    slack: Vec<i64>,
}

impl PathTree {
    pub fn new(graph: ArcGraph, costs: Costs) -> Self {
        let empty = VertexSet::new(&graph);
        Self {
            is_chosen: vec![false; costs.of_component.len()],
            chosen: Vec::new(),
            reached: empty.clone(),
            head: empty.clone(),
            newest: 0,
            promised: empty.clone(),
            grown: empty,
            slack: Vec::new(),
            graph,
            costs,
        }
    }

    /// Replays the choice of `arcs`. Returns whether every terminal is then reached.
    fn replay(&mut self, arcs: &[u32]) -> bool {
        let Self { graph, is_chosen, chosen, reached, head, newest, promised, .. } = self;
        chosen.drain(..).for_each(|component| is_chosen[component] = false);
        let mut arcs = arcs.iter().map(|&arc| arc as ArcId);
        let is_free = |is_chosen: &[bool], arc| graph.component(arc).is_none_or(|c| is_chosen[c]);
        reached.reset_to([graph.root]);
        graph.spread(reached, 0, Way::Forward, |arc, _| is_free(is_chosen, arc));
        for &terminal in &graph.terminals {
            head.truncate(0);
            let (mut tip, mut entries) = (terminal, Vec::new());
            while !reached.contains(terminal) {
                *newest = head.members().len();
                head.insert(tip);
                graph.spread(head, *newest, Way::Backward, |arc, _| is_free(is_chosen, arc));
                let Some(arc) = arcs.next() else {
                    promised.reset_to(
                        reached.members().iter().copied().chain(entries).chain([terminal]),
                    );
                    graph.spread(promised, reached.members().len(), Way::Forward, |arc, _| {
                        is_free(is_chosen, arc)
                    });
                    return false;
                };
                chosen.extend(graph.component(arc));
                graph.component(arc).into_iter().for_each(|component| is_chosen[component] = true);
                tip = graph.tail(arc);
                entries.push(tip);
                if reached.contains(tip) {
                    let first = reached.members().len();
                    reached.insert(graph.head(arc));
                    graph.spread(reached, first, Way::Forward, |arc, _| is_free(is_chosen, arc));
                }
            }
        }
        true
    }

    /// The least that finishing can cost, or `None` if it cannot be done.
    fn cost_to_finish(&mut self, meter: &mut Meter) -> Result<Option<i64>> {
        let Self { graph, costs, is_chosen, slack, .. } = self;
        let cost = |arc| {
            graph.component(arc).filter(|&c| !is_chosen[c]).map_or(0, |c| costs.of_component[c])
        };
        slack.clear();
        slack.extend((0..graph.arc_count()).map(cost));
        let Some(others) = self.ascend(meter)? else { return Ok(None) };
        Ok(self.distance_to_head(meter)?.map(|own| own + others))
    }

    /// Charges the cheapest arc into the region of each terminal that is not promised, until each
    /// is fed at no further cost.
    fn ascend(&mut self, meter: &mut Meter) -> Result<Option<i64>> {
        let Self { graph, promised, grown, slack, .. } = self;
        let mut waiting: VecDeque<_> =
            graph.terminals.iter().copied().filter(|&t| !promised.contains(t)).collect();
        let mut is_waiting = vec![false; if waiting.is_empty() { 0 } else { graph.vertex_count() }];
        waiting.iter().for_each(|&terminal| is_waiting[terminal] = true);
        let mut total = 0;
        while let Some(terminal) = waiting.pop_front() {
            let mut is_fed = false;
            grown.reset_to([terminal]);
            graph.spread(grown, 0, Way::Backward, |arc, tail| {
                is_fed |= slack[arc] == 0 && (promised.contains(tail) || is_waiting[tail]);
                slack[arc] == 0 && !is_fed
            });
            meter.spend(20 * grown.members().len())?;
            if is_fed {
                is_waiting[terminal] = false;
                continue;
            }
            let entering = || {
                let arcs =
                    grown.members().iter().flat_map(|&vertex| graph.steps(vertex, Way::Backward));
                arcs.filter(|&(_, tail)| !grown.contains(tail)).map(|(arc, _)| arc)
            };
            let Some(charge) = entering().map(|arc| slack[arc]).min() else { return Ok(None) };
            entering().for_each(|arc| slack[arc] -= charge);
            total += charge;
            waiting.push_back(terminal);
        }
        Ok(Some(total))
    }

    fn distance_to_head(&mut self, meter: &mut Meter) -> Result<Option<i64>> {
        let Self { graph, reached, head, newest, grown, slack, .. } = self;
        let (older, starts) = head.members().split_at(*newest);
        grown.reset_to(older.iter().copied());
        let mut heap: BinaryHeap<Reverse<(i64, Vertex)>> =
            starts.iter().map(|&v| Reverse((0, v))).collect();
        while let Some(Reverse((distance, vertex))) = heap.pop() {
            if reached.contains(vertex) {
                return Ok(Some(distance));
            }
            if grown.insert(vertex) {
                meter.spend(60)?;
                let onward =
                    graph.steps(vertex, Way::Backward).filter(|&(_, tail)| !grown.contains(tail));
                heap.extend(onward.map(|(arc, tail)| Reverse((distance + slack[arc], tail))));
            }
        }
        Ok(None)
    }
}

impl Search for PathTree {
    type Node = PartialTree;
    type Found = Vec<ComponentId>;

    fn cost(node: &PartialTree) -> i64 {
        node.bound
    }

    fn bytes(node: &PartialTree) -> usize {
        16 + size_of_val(&node.arcs[..])
    }

    fn roots(&mut self, _: &mut Meter) -> Result<Vec<PartialTree>> {
        Ok(vec![PartialTree::default()])
    }

    fn expand(
        &mut self,
        node: &PartialTree,
        children: &mut Vec<PartialTree>,
        meter: &mut Meter,
    ) -> Result<Option<Self::Found>> {
        meter.spend(100 + 3 * self.graph.arc_count() + 30 * node.arcs.len())?;
        let is_complete = self.replay(&node.arcs);
        if !node.is_bounded {
            let Some(rest) = (if is_complete { Some(0) } else { self.cost_to_finish(meter)? })
            else {
                return Ok(None);
            };
            let bound = rest
                + self
                    .chosen
                    .iter()
                    .map(|&component| self.costs.of_component[component])
                    .sum::<i64>();
            if bound > node.bound {
                children.push(PartialTree { bound, is_bounded: true, arcs: node.arcs.clone() });
                return Ok(None);
            }
        }
        if is_complete {
            return Ok(Some(self.chosen.clone()));
        }
        let entering = self.head.members()[self.newest..]
            .iter()
            .flat_map(|&v| self.graph.steps(v, Way::Backward));
        children.extend(entering.filter(|&(_, tail)| !self.head.contains(tail)).map(|(arc, _)| {
            PartialTree {
                bound: node.bound,
                is_bounded: false,
                arcs: [&node.arcs[..], &[arc as u32]].concat(),
            }
        }));
        Ok(None)
    }
}
