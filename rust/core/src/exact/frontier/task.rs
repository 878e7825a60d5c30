//! What a sweep is for, which decides the kind of its states and the shape of its route.

use super::widths::{DISTANCE_SLOTS, PARTITION_SLOTS, REACHABILITY_SLOTS};
use crate::service::Problem;
use crate::topology::NodeId;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    /// One leg, which every fold can follow, also those that drop states.
    Path,
    /// The probability of a reduced problem.
    Probability,
    /// A diagram of the criterion.
    Record,
    /// A diagram of which nodes are joined in an undirected network. The criterion is not used, and
    /// the node, if there is one, stays in the frontier to the end.
    Trace(Option<NodeId>),
    /// A diagram in which each node has a *probe*: a component that makes it the one terminal while
    /// it is up. They are numbered after the problem's own.
    Probe,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    Partitions,
    Reachability,
    Distances,
}

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub problem: &'a Problem,
    pub purpose: Purpose,
    pub encoding: Encoding,
}

impl<'a> Task<'a> {
    pub fn new(problem: &'a Problem, purpose: Purpose) -> Self {
        let encoding = match purpose {
            Purpose::Probe => Encoding::Reachability,
            _ if problem.is_plain_connectivity() => Encoding::Partitions,
            Purpose::Path => Encoding::Distances,
            _ if problem.connectivity().is_some() => Encoding::Reachability,
            _ => Encoding::Distances,
        };
        Self { problem, purpose, encoding }
    }

    pub fn may_branch(&self) -> bool {
        self.purpose != Purpose::Path && self.encoding != Encoding::Distances
    }

    pub fn is_traced(&self) -> bool {
        matches!(self.purpose, Purpose::Trace(_))
    }

    /// Whether a node is decided only once a route could pass through it, and forgotten once none can.
    pub fn decides_late(&self) -> bool {
        self.encoding == Encoding::Partitions
            && matches!(self.purpose, Purpose::Probability | Purpose::Record)
    }

    /// The nodes that the states mark.
    pub fn named(&self) -> Vec<bool> {
        let Problem { graph, criterion, .. } = self.problem;
        match self.purpose {
            Purpose::Trace(_) => vec![false; graph.node_count],
            Purpose::Probe => criterion.source_mask(graph.node_count),
            _ => criterion.named_mask(graph.node_count),
        }
    }

    pub fn can_fail(&self, node: NodeId) -> bool {
        !self.problem.node_chance(node).never_fails()
    }

    /// The widest frontier that the states can describe.
    pub fn max_width(&self) -> usize {
        match self.encoding {
            Encoding::Partitions => PARTITION_SLOTS,
            Encoding::Reachability => REACHABILITY_SLOTS,
            Encoding::Distances => DISTANCE_SLOTS,
        }
    }
}
