//! Independent components as a landscape for splitting.
//!
//! A state gives each component an exponential time of birth, and the component is up if that is
//! before time one. The score comes from the time at which the network is first up: the bottleneck
//! of a minimum spanning tree, or with directed edges of the widest paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_distr::Exp1;

use super::Landscape;
use crate::Result;
use crate::model::{ArcGraph, ArcId, ComponentId, Problem, Vertex, VertexSet, Way};
use crate::run::Meter;
use crate::sampling::Stream;

/// States drawn to learn which outcome is the rarer.
const FIRST_LOOK: usize = 25;

pub(in crate::sampling) struct Births {
    graph: ArcGraph,
    /// The uncertain components, with their mean times of birth.
    means: Vec<(ComponentId, f64)>,
    components: usize,
    is_terminal: Vec<bool>,
    seeks_failure: bool,
}

pub(in crate::sampling) struct Scratch {
    reached: VertexSet,
    beyond: VertexSet,
    via: Vec<ArcId>,
    heap: BinaryHeap<Reverse<(u64, Vertex)>>,
    /// A cut or a path that proves the rare outcome, by component.
    in_proof: Vec<bool>,
}

impl Births {
    pub fn new(problem: &Problem, rng: &mut Stream, meter: &mut Meter) -> Result<Self> {
        let graph = ArcGraph::within_hops(problem, meter.control())?;
        let mut is_terminal = vec![false; graph.vertex_count()];
        graph.terminals.iter().for_each(|&terminal| is_terminal[terminal] = true);
        let means =
            problem.uncertain().map(|c| (c, problem.chances[c].down_cost().recip())).collect();
        let mut births = Self {
            graph,
            means,
            components: problem.chances.len(),
            is_terminal,
            seeks_failure: true,
        };
        let (mut times, mut scratch, mut working) = (Vec::new(), births.scratch(), 0);
        for _ in 0..FIRST_LOOK {
            births.draw(&mut times, rng, meter)?;
            working += usize::from(births.is_up_at(&times, 1.0, &mut scratch, meter)?);
        }
        births.seeks_failure = 2 * working > FIRST_LOOK;
        Ok(births)
    }

    fn birth(&self, times: &[f64], arc: ArcId) -> f64 {
        self.graph.component(arc).map_or(0.0, |component| times[component])
    }

    fn is_up_at(
        &self,
        times: &[f64],
        time: f64,
        scratch: &mut Scratch,
        meter: &mut Meter,
    ) -> Result<bool> {
        let Scratch { reached, via, .. } = scratch;
        let mut missing = self.graph.terminals.len();
        reached.reset_to([self.graph.root]);
        let mut next = 0;
        while let Some(&vertex) = reached.members().get(next).filter(|_| missing > 0) {
            next += 1;
            for (arc, head) in self.graph.steps(vertex, Way::Forward) {
                if !reached.contains(head) & (self.birth(times, arc) <= time) {
                    reached.insert(head);
                    via[head] = arc;
                    missing -= usize::from(self.is_terminal[head]);
                }
            }
        }
        meter.spend(30 + 4 * next * self.graph.arc_count() / self.graph.vertex_count())?;
        Ok(missing == 0)
    }

    /// Whether the rare outcome holds at `time`. If so, it marks a new proof.
    fn prove(
        &self,
        times: &[f64],
        time: f64,
        scratch: &mut Scratch,
        meter: &mut Meter,
    ) -> Result<bool> {
        if self.is_up_at(times, time, scratch, meter)? == self.seeks_failure {
            return Ok(false);
        }
        let (graph, Scratch { reached, beyond, via, in_proof, .. }) = (&self.graph, scratch);
        in_proof.fill(false);
        let mut mark =
            |arc| graph.component(arc).into_iter().for_each(|component| in_proof[component] = true);
        if self.seeks_failure {
            beyond.reset_to(
                graph.terminals.iter().copied().find(|&terminal| !reached.contains(terminal)),
            );
            graph.spread(beyond, 0, Way::Backward, |arc, tail| {
                if reached.contains(tail) {
                    mark(arc);
                }
                !reached.contains(tail)
            });
        } else {
            beyond.reset_to([graph.root]);
            for mut vertex in graph.terminals.iter().copied() {
                while beyond.insert(vertex) {
                    mark(via[vertex]);
                    vertex = graph.tail(via[vertex]);
                }
            }
        }
        meter.spend(20 + 12 * beyond.members().len())?;
        Ok(true)
    }

    /// Scores fall towards the rare outcome, so for a failure they are times with the sign changed.
    fn oriented(&self, value: f64) -> f64 {
        if self.seeks_failure { -value } else { value }
    }
}

impl Landscape for Births {
    type State = Vec<f64>;
    type Scratch = Scratch;

    fn goal(&self) -> f64 {
        self.oriented(1.0)
    }

    fn seeks_failure(&self) -> bool {
        self.seeks_failure
    }

    fn state_bytes(&self) -> usize {
        8 * self.components
    }

    fn scratch(&self) -> Scratch {
        let empty = VertexSet::new(&self.graph);
        Scratch {
            reached: empty.clone(),
            beyond: empty,
            via: vec![0; self.graph.vertex_count()],
            heap: BinaryHeap::new(),
            in_proof: vec![false; self.components],
        }
    }

    fn draw(&self, times: &mut Vec<f64>, rng: &mut Stream, meter: &mut Meter) -> Result<()> {
        times.resize(self.components, 0.0);
        self.means
            .iter()
            .for_each(|&(component, mean)| times[component] = mean * rng.sample::<f64, _>(Exp1));
        meter.spend(4 * self.means.len())
    }

    /// A Gibbs sweep. Only a member of the current proof can spoil the outcome, so the others are
    /// drawn freely without a search.
    fn step(
        &self,
        times: &mut Vec<f64>,
        level: f64,
        scratch: &mut Scratch,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let time = self.oriented(level);
        self.prove(times, time, scratch, meter)?;
        for &(component, mean) in &self.means {
            times[component] = mean * rng.sample::<f64, _>(Exp1);
            let has_crossed =
                scratch.in_proof[component] && (times[component] <= time) == self.seeks_failure;
            if has_crossed && !self.prove(times, time, scratch, meter)? {
                times[component] = if self.seeks_failure {
                    time + mean * rng.sample::<f64, _>(Exp1)
                } else {
                    -mean * (rng.random::<f64>() * (-time / mean).exp_m1()).ln_1p()
                };
            }
        }
        meter.spend(5 * self.means.len())
    }

    /// By Prim's algorithm, which stops at the last terminal.
    fn score(&self, times: &Vec<f64>, scratch: &mut Scratch, meter: &mut Meter) -> Result<f64> {
        let Scratch { reached, heap, .. } = scratch;
        let (mut missing, mut latest) = (self.graph.terminals.len(), 0);
        reached.truncate(0);
        heap.clear();
        heap.push(Reverse((0, self.graph.root)));
        while let Some(Reverse((birth, vertex))) = heap.pop().filter(|_| missing > 0) {
            if reached.insert(vertex) {
                latest = birth.max(latest);
                missing -= usize::from(self.is_terminal[vertex]);
                let onward = self
                    .graph
                    .steps(vertex, Way::Forward)
                    .filter(|&(_, head)| !reached.contains(head));
                onward.for_each(|(arc, head)| {
                    heap.push(Reverse((self.birth(times, arc).to_bits(), head)))
                });
            }
        }
        meter.spend(50 * reached.members().len())?;
        Ok(self.oriented(f64::from_bits(latest)))
    }

    fn is_below(
        &self,
        times: &Vec<f64>,
        level: f64,
        scratch: &mut Scratch,
        meter: &mut Meter,
    ) -> Result<bool> {
        Ok(self.is_up_at(times, self.oriented(level), scratch, meter)? != self.seeks_failure)
    }
}
