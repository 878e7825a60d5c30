//! A checked reliability question.

use super::{Criterion, Routes};
use crate::model::{Chance, ComponentId, FailureModel, check_chances, fingerprint_of};
use crate::topology::{DisjointSets, Graph, NodeId};
use crate::{Error, Result};

/// Inner loops index with 32 bits, and split each node and edge into a few arcs.
const MAX_COMPONENTS: usize = 1 << 28;

/// A network of independently failing components, and the criterion that it must meet.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) graph: Graph,
    pub(crate) criterion: Criterion,
    pub(crate) chances: Vec<Chance>,
}

impl Problem {
    /// `chances` holds one entry per edge and then one per node.
    pub fn new(graph: Graph, mut criterion: Criterion, chances: Vec<Chance>) -> Result<Self> {
        let invalid = |message: String| Err(Error::Input(message));
        let nodes = graph.node_count;
        let components = graph.edges.len().saturating_add(nodes);
        if components > MAX_COMPONENTS {
            let message = format!("a network may have {MAX_COMPONENTS} edges and nodes at most");
            return Err(Error::TooLarge(message));
        }
        if chances.len() != components {
            return invalid(format!("{} probabilities for {components} components", chances.len()));
        }
        check_chances(&chances)?;
        if criterion.sources.is_empty() || criterion.terminals.is_empty() {
            return invalid("a criterion needs a source and a terminal".into());
        }
        let named = criterion.sources.iter().chain(&criterion.terminals).copied();
        let ends = graph.edges.iter().flat_map(|edge| edge.ends());
        if let Some(node) = named.chain(ends).find(|&node| node >= nodes) {
            return invalid(format!("node {node} is not among the {nodes} nodes"));
        }
        criterion.deduplicate(nodes);
        // No simple path is that long.
        if criterion.max_hops().is_some_and(|hops| hops >= nodes - 1) {
            criterion.routes = Routes::Any;
        }
        Ok(Self { graph, criterion, chances })
    }

    /// Every edge fails with the same probability, and no node does.
    pub fn uniform(graph: Graph, criterion: Criterion, edge_failure: f64) -> Result<Self> {
        let mut chances = vec![Chance::failing(edge_failure); graph.edges.len()];
        chances.resize(chances.len() + graph.node_count, Chance::UP);
        Self::new(graph, criterion, chances)
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn criterion(&self) -> &Criterion {
        &self.criterion
    }

    pub fn chances(&self) -> &[Chance] {
        &self.chances
    }

    /// The failure model without the criterion.
    pub fn model(&self) -> FailureModel {
        FailureModel::of_checked(self.graph.clone(), self.chances.clone())
    }

    pub fn node_component(&self, node: NodeId) -> ComponentId {
        self.graph.edges.len() + node
    }

    pub(crate) fn node_chance(&self, node: NodeId) -> Chance {
        self.chances[self.node_component(node)]
    }

    pub(crate) fn has_failing_nodes(&self) -> bool {
        self.chances[self.graph.edges.len()..].iter().any(|chance| !chance.never_fails())
    }

    /// The components that may be up or down.
    pub(crate) fn uncertain(&self) -> impl Iterator<Item = ComponentId> + Clone {
        (0..self.chances.len()).filter(|&component| self.chances[component].is_uncertain())
    }

    /// The chance that at least one of `components` is up: down is the probability of a cut.
    pub(crate) fn any_up(&self, components: &[ComponentId]) -> Chance {
        components.iter().fold(Chance::DOWN, |any, &component| any.or(self.chances[component]))
    }

    /// The chance that all of `components` are up: up is the probability of a path.
    pub(crate) fn all_up(&self, components: &[ComponentId]) -> Chance {
        components.iter().fold(Chance::UP, |all, &component| all.and(self.chances[component]))
    }

    pub(crate) fn with_chances(&self, chances: Vec<Chance>) -> Self {
        Self { graph: self.graph.clone(), criterion: self.criterion.clone(), chances }
    }

    /// Each node gives way to the one that stands for its set. Every component keeps its number.
    pub(crate) fn with_nodes_merged(&self, sets: &mut DisjointSets) -> Self {
        let mut merged = self.clone();
        let Self { graph, criterion, .. } = &mut merged;
        let ends = graph.edges.iter_mut().flat_map(|edge| [&mut edge.tail, &mut edge.head]);
        for node in ends.chain(&mut criterion.sources).chain(&mut criterion.terminals) {
            *node = sets.find(*node);
        }
        criterion.deduplicate(graph.node_count);
        merged
    }

    /// Tells problems apart, alike on every platform and in every release.
    pub(crate) fn fingerprint(&self) -> u64 {
        let Self { graph, criterion, chances } = self;
        let edges =
            graph.edges.iter().flat_map(|edge| [edge.tail, edge.head, edge.directed.into()]);
        let sizes = [criterion.sources.len(), criterion.max_hops().map_or(0, |hops| hops + 1)];
        let named = criterion.sources.iter().chain(&criterion.terminals).copied();
        let shape = edges.chain(sizes).chain(named).map(|number| number as u64);
        let words = shape
            .chain(chances.iter().flat_map(|chance| [chance.down.to_bits(), chance.up.to_bits()]));
        fingerprint_of(words)
    }
}
