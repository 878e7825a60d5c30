//! One trajectory of the merging process.

use rand::RngExt;
use rand_distr::Exp1;

use crate::model::ComponentId;
use crate::run::Stream;
use crate::service::Problem;
use crate::topology::{EdgeId, Lists, NodeId};

pub(super) const NEVER: u32 = u32::MAX;

/// Union-find without path compression, whose links remember the step that made them.
#[derive(Clone, Default)]
pub(super) struct Forest {
    pub(super) parent: Vec<u32>,
    size: Vec<u32>,
    pub(super) linked_at: Vec<u32>,
    named: Vec<u32>,
    /// The sets that hold a terminal, less one.
    apart: usize,
}

impl Forest {
    fn root(&self, mut node: NodeId) -> NodeId {
        while self.parent[node] as usize != node {
            node = self.parent[node] as usize;
        }
        node
    }

    fn unite(&mut self, a: NodeId, b: NodeId, step: u32) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            let (small, large) = if self.size[a] < self.size[b] { (a, b) } else { (b, a) };
            self.apart -= usize::from(self.named[a] > 0 && self.named[b] > 0);
            (self.parent[small], self.linked_at[small]) = (large as u32, step);
            self.size[large] += self.size[small];
            self.named[large] += self.named[small];
        }
    }

    /// The step at which two nodes came together.
    fn joined_at(&self, mut a: NodeId, mut b: NodeId) -> u32 {
        let mut step = 0;
        while a != b && step != NEVER {
            let earlier = if self.linked_at[a] < self.linked_at[b] { &mut a } else { &mut b };
            step = self.linked_at[*earlier];
            *earlier = self.parent[*earlier] as usize;
        }
        step
    }

    fn copy_from(&mut self, other: &Self) {
        self.parent.clone_from(&other.parent);
        self.size.clone_from(&other.size);
        self.linked_at.clone_from(&other.linked_at);
        self.named.clone_from(&other.named);
        self.apart = other.apart;
    }
}

pub(super) struct Process {
    pub(super) problem: Problem,
    pub(super) incidence: Lists<EdgeId>,
    pub(super) rates: Vec<(ComponentId, f64)>,
    /// At time zero, when only what never fails is born.
    forest: Forest,
    born_at: Vec<u32>,
}

impl Process {
    /// The problem is undirected, and every component in it can work.
    pub fn new(problem: Problem, is_named: Vec<bool>) -> Self {
        let nodes = problem.graph.node_count;
        let forest = Forest {
            parent: (0..nodes as u32).collect(),
            size: vec![1; nodes],
            linked_at: vec![NEVER; nodes],
            apart: is_named.iter().filter(|&&named| named).count() - 1,
            named: is_named.into_iter().map(u32::from).collect(),
        };
        let born_at: Vec<_> = problem
            .chances
            .iter()
            .map(|chance| if chance.never_fails() { 0 } else { NEVER })
            .collect();
        let rates = problem
            .uncertain()
            .map(|component| (component, problem.chances[component].down_cost()))
            .collect();
        let mut process = Self {
            incidence: problem.graph.incidence(),
            problem,
            rates,
            forest: Forest::default(),
            born_at,
        };
        let mut forest = forest;
        for edge in 0..process.problem.graph.edges.len() {
            process.activate(edge, &process.born_at, &mut forest, 0);
        }
        process.forest = forest;
        process
    }

    pub fn is_up_at_once(&self) -> bool {
        self.forest.apart == 0
    }

    /// The work of one sample, which is also about its bytes.
    pub fn work(&self) -> usize {
        1500 + 50 * self.rates.len() + 30 * self.problem.graph.node_count
    }

    /// An edge joins its ends once all three are born.
    fn activate(&self, edge: EdgeId, born_at: &[u32], forest: &mut Forest, step: u32) {
        let ends = self.problem.graph.edges[edge].ends();
        if born_at[edge] != NEVER
            && ends.iter().all(|&end| born_at[self.problem.node_component(end)] != NEVER)
        {
            forest.unite(ends[0], ends[1], step);
        }
    }
}

#[derive(Default)]
pub(super) struct Merging {
    pub forest: Forest,
    pub born_at: Vec<u32>,
    births: Vec<(u64, u32)>,
    rates: Vec<f64>,
}

impl Merging {
    /// The total rate of the births that still matter, at each step until the network is up.
    pub fn run(&mut self, process: &Process, rng: &mut Stream) -> &[f64] {
        let Self { forest, born_at, births, rates } = self;
        let edges = &process.problem.graph.edges;
        forest.copy_from(&process.forest);
        born_at.clone_from(&process.born_at);
        births.clear();
        births.extend(
            process
                .rates
                .iter()
                .map(|&(c, rate)| ((rng.sample::<f64, _>(Exp1) / rate).to_bits(), c as u32)),
        );
        births.sort_unstable_by_key(|&(time, _)| time);
        let mut steps = 0;
        for component in births.iter().map(|&(_, component)| component as usize) {
            if forest.apart == 0 {
                break;
            }
            // The closure: an edge within one part no longer matters.
            if edges
                .get(component)
                .is_some_and(|edge| forest.root(edge.tail) == forest.root(edge.head))
            {
                continue;
            }
            steps += 1;
            born_at[component] = steps;
            match component.checked_sub(edges.len()) {
                Some(node) => process.incidence[node]
                    .iter()
                    .for_each(|&edge| process.activate(edge, born_at, forest, steps)),
                None => process.activate(component, born_at, forest, steps),
            }
        }
        // Rates are added up from the last step back, because subtracting would lose the small ones.
        rates.clear();
        rates.resize(steps as usize + 1, 0.0);
        for &(component, rate) in &process.rates {
            let last = match (born_at[component], edges.get(component)) {
                (NEVER, Some(edge)) => forest.joined_at(edge.tail, edge.head),
                (step, _) => step,
            };
            rates[last.min(steps) as usize] += rate;
        }
        (1..steps as usize).rev().for_each(|step| rates[step] += rates[step + 1]);
        self.rates()
    }

    /// Those of the last run.
    pub fn rates(&self) -> &[f64] {
        &self.rates[1..]
    }
}
