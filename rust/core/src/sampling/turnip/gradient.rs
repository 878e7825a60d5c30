//! Each component's importance and the rate of outages, from the merging process's trajectories:
//! TurnipGradient and TurnipFlow (Gertsbakh and Shpungin 2012).
//!
//! Along a trajectory, a component whose birth would bring the network up stays so to the end. Its
//! term is the probability that time one falls in that stretch.

use fearless_simd::dispatch;

use super::convolution::exponential_sum_tails;
use super::merging::{Forest, Merging, NEVER, Process};
use super::{FEW_SAMPLES, Turnip, UNSEEN_TERMS};
use crate::Result;
use crate::model::{Chance, ComponentId, Impact};
use crate::reduce::{Part, with_one_source};
use crate::run::VectorPath;
use crate::sampling::importance::{Borders, GainReader, ImportanceSampler};
use crate::sampling::{BLOCK_WORK, Estimate, Sampler, Tally, Worker};
use crate::topology::NodeId;

/// The parts of the network at each step of a finished trajectory.
#[derive(Default)]
struct History {
    /// The step from which each node's subtree holds a terminal.
    named_at: Vec<u32>,
    /// By step, the parts that hold one.
    parts: Vec<i32>,
    roots: Vec<NodeId>,
}

impl History {
    fn read(&mut self, terminals: &[NodeId], forest: &Forest, steps: u32) {
        self.named_at.clear();
        self.named_at.resize(forest.parent.len(), NEVER);
        for mut node in terminals.iter().copied() {
            let mut step = 0;
            while step < self.named_at[node] {
                self.named_at[node] = step;
                (step, node) = (step.max(forest.linked_at[node]), forest.parent[node] as usize);
            }
        }
        self.parts.clear();
        self.parts.resize(steps as usize + 2, 0);
        for (&from, &until) in
            self.named_at.iter().zip(&forest.linked_at).filter(|(from, until)| from < until)
        {
            self.parts[from as usize] += 1;
            self.parts[until.min(steps + 1) as usize] -= 1;
        }
        (1..self.parts.len()).for_each(|step| self.parts[step] += self.parts[step - 1]);
    }

    /// Whether an unborn component would join all the terminals after `step` births.
    fn is_pivotal(
        &mut self,
        process: &Process,
        merging: &Merging,
        component: ComponentId,
        step: u32,
    ) -> bool {
        let (problem, forest) = (&process.problem, &merging.forest);
        let is_born = |component: ComponentId| merging.born_at[component] <= step;
        let mut meet = |mut node: NodeId| {
            if is_born(problem.node_component(node)) {
                while forest.linked_at[node] <= step {
                    node = forest.parent[node] as usize;
                }
                self.roots.extend((self.named_at[node] <= step).then_some(node));
            }
        };
        match component.checked_sub(problem.graph.edges.len()) {
            None => problem.graph.edges[component].ends().into_iter().for_each(meet),
            Some(node) => (process.incidence[node].iter().filter(|&&edge| is_born(edge)))
                .for_each(|&edge| meet(problem.graph.edges[edge].other(node))),
        }
        self.roots.sort_unstable();
        self.roots.dedup();
        self.roots.drain(..).count() == self.parts[step as usize] as usize
    }
}

/// Series 1 holds each order's probability of being up.
pub(crate) struct TurnipGradient<'a> {
    turnip: Turnip,
    terminals: Vec<NodeId>,
    origin: Vec<Option<ComponentId>>,
    /// The terminals that can fail, by event.
    required: Vec<ComponentId>,
    reader: GainReader<'a>,
}

impl<'a> TurnipGradient<'a> {
    pub fn new(pruned: Part, reader: GainReader<'a>, vectors: VectorPath) -> Result<Self> {
        let Part { problem, origin } = with_one_source(pruned);
        let is_named = problem.criterion.named_mask(problem.graph.node_count);
        let terminals: Vec<_> = (0..is_named.len()).filter(|&node| is_named[node]).collect();
        let fallible = terminals.iter().filter(|&&node| problem.node_chance(node).is_uncertain());
        let required = fallible.filter_map(|&node| origin[problem.node_component(node)]).collect();
        Ok(Self {
            turnip: Turnip::of_one_source(problem, vectors)?,
            terminals,
            origin,
            required,
            reader,
        })
    }

    #[inline(always)]
    fn blame(&self, merging: &Merging, history: &mut History, borders: &mut Borders) -> Chance {
        let Turnip { process, settled, .. } = &self.turnip;
        let (rates, mut tails) = (merging.rates(), Vec::new());
        let (steps, whole) = (rates.len() as u32, exponential_sum_tails(rates));
        history.read(&self.terminals, &merging.forest, steps);
        for &(component, _) in
            process.rates.iter().filter(|&&(c, _)| steps > 0 && merging.born_at[c] >= steps)
        {
            if !history.is_pivotal(process, merging, component, steps - 1) {
                continue;
            }
            let (mut first, mut known) = (0, steps - 1);
            while first < known {
                let middle = (first + known) / 2;
                if history.is_pivotal(process, merging, component, middle) {
                    known = middle
                } else {
                    first = middle + 1
                }
            }
            tails.resize(steps as usize, None);
            let before = *tails[first as usize]
                .get_or_insert_with(|| exponential_sum_tails(&rates[..first as usize]));
            let stretch =
                if before.down < 0.5 { whole.down - before.down } else { before.up - whole.up };
            self.origin[component]
                .into_iter()
                .for_each(|event| borders.add(event, 0, settled.up * stretch.max(0.0)));
        }
        let chance = settled.and(whole);
        for &event in &self.required {
            let own = self.reader.events[event];
            borders.add(event, 0, chance.up * own.down / own.up);
        }
        chance
    }

    fn work(&self) -> usize {
        4 * self.turnip.process.work()
    }
}

impl Sampler for TurnipGradient<'_> {
    fn block_samples(&self) -> u64 {
        (BLOCK_WORK / self.work()).max(4) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.work()
    }

    fn worker(&self) -> Worker<'_> {
        let (mut merging, mut history, mut borders) =
            (Merging::default(), History::default(), Borders::new(&self.reader, 1));
        Box::new(move |rng, samples, meter| {
            let mut tally = borders.tally();
            for _ in 0..samples {
                meter.spend(self.work())?;
                merging.run(&self.turnip.process, rng);
                let chance = dispatch!(self.turnip.vectors.level, _ => {
                    self.blame(&merging, &mut history, &mut borders)
                });
                tally.series[1].add(chance.up);
                borders.close(chance.down, &mut tally);
            }
            Ok(Borders::finish(tally))
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        self.least_sure(tally)
    }
}

impl ImportanceSampler for TurnipGradient<'_> {
    fn reader(&self) -> &GainReader<'_> {
        &self.reader
    }

    fn network(&self, tally: &Tally) -> Estimate {
        Turnip::estimate_of(tally)
    }

    fn impacts(&self, tally: &Tally) -> Vec<Impact> {
        let one_term = tally.series[0].largest.min(tally.series[1].largest)
            / tally.samples.min(FEW_SAMPLES) as f64;
        // Terms that all agree still leave room for a rare one that does not.
        let odd_term =
            |event: usize| UNSEEN_TERMS * tally.many[event].largest / tally.samples as f64;
        self.reader.impacts(
            tally,
            |_| false,
            |event, is_scarce| if is_scarce { one_term } else { odd_term(event) },
        )
    }
}
