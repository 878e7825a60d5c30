//! Orders the arcs of an acyclic network so that few nodes are open at once.
//!
//! A node is open from its first arc to its last, and finished once all arcs into it are decided.
//! Whatever opens no further node is done at once. Only the choice of the next to open is greedy.

use std::collections::VecDeque;

use crate::model::Chance;
use crate::service::Problem;
use crate::topology::{Lists, NodeId};

/// The next node to open is chosen among this many.
const CANDIDATES: usize = 48;
/// No memory holds the states of more.
const MOST_OPEN: usize = 36;

#[derive(Clone, Copy)]
pub(super) enum Operation {
    /// It is open, and not reached.
    Enter(NodeId),
    /// `from` is `None` if it is reached for certain.
    Arc {
        from: Option<NodeId>,
        to: NodeId,
        chance: Chance,
    },
    /// It stays reached only if this is up.
    Thin(NodeId, Chance),
    /// One node takes the place of another, and is reached if that was.
    HandOver {
        from: NodeId,
        to: NodeId,
    },
    Finish(NodeId),
    /// The network is down unless it is reached.
    Require(NodeId),
    Leave(NodeId),
}

/// Which of equally good nodes opens first: breadth first, or depth first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ties {
    Oldest,
    Newest,
}

#[derive(Clone, Default)]
struct Progress {
    is_open: bool,
    /// It is finished, and reached in every state that is left. So it needs no place.
    is_sure: bool,
    /// The arcs into it whose tails are not finished, and the arcs out of it that are not decided.
    unfinished: usize,
    undecided: usize,
    /// The arcs into it from finished nodes, until it opens.
    waiting: Vec<(NodeId, Chance)>,
}

struct Scheduler<'a> {
    problem: &'a Problem,
    arcs: &'a Lists<(NodeId, Chance)>,
    is_source: &'a [bool],
    is_terminal: &'a [bool],
    nodes: Vec<Progress>,
    /// Whether each has been opened, now or before.
    was_opened: Vec<bool>,
    open_count: usize,
    operations: Vec<Operation>,
    /// Nodes all of whose parents are finished: those that are open, and the others.
    finishing: Vec<NodeId>,
    ready: VecDeque<NodeId>,
    /// Finished nodes with one arc left.
    handing: Vec<NodeId>,
}

/// `None` if too many nodes would be open at once.
pub(super) fn schedule(
    problem: &Problem,
    arcs: &Lists<(NodeId, Chance)>,
    (is_source, is_terminal): (&[bool], &[bool]),
    ties: Ties,
) -> Option<Vec<Operation>> {
    let mut nodes = vec![Progress::default(); arcs.len()];
    for node in 0..arcs.len() {
        nodes[node].undecided = arcs[node].len();
        arcs[node].iter().for_each(|&(to, _)| nodes[to].unfinished += 1);
    }
    let mut own = Scheduler {
        problem,
        arcs,
        is_source,
        is_terminal,
        ready: (0..arcs.len()).filter(|&node| nodes[node].unfinished == 0).collect(),
        was_opened: vec![false; arcs.len()],
        nodes,
        open_count: 0,
        operations: Vec::new(),
        finishing: Vec::new(),
        handing: Vec::new(),
    };
    while own.open_count <= MOST_OPEN {
        if let Some(node) = own.finishing.pop() {
            own.finish(node);
        } else if let Some(node) = own.handing.pop() {
            let heir = arcs[node].iter().find(|arc| !own.was_opened[arc.0]);
            heir.into_iter().for_each(|&(heir, _)| own.open(heir));
        } else if let Some(node) = own.best(ties) {
            own.open(node);
        } else {
            return Some(own.operations);
        }
    }
    None
}

impl Scheduler<'_> {
    /// The ready node that brings the most of its parents close to leaving.
    fn best(&mut self, ties: Ties) -> Option<NodeId> {
        let mut candidates = Vec::new();
        while candidates.len() < CANDIDATES
            && let Some(node) =
                if ties == Ties::Oldest { self.ready.pop_front() } else { self.ready.pop_back() }
        {
            candidates.extend((!self.was_opened[node]).then_some(node));
        }
        let relief = |node: NodeId| {
            let parents = self.nodes[node].waiting.iter().map(|arc| &self.nodes[arc.0]);
            parents.filter(|own| !own.is_sure && own.undecided == 2).count()
        };
        let best = candidates.iter().rev().copied().max_by_key(|&node| relief(node));
        for node in candidates.into_iter().rev() {
            if ties == Ties::Oldest {
                self.ready.push_front(node)
            } else {
                self.ready.push_back(node)
            }
        }
        best
    }

    fn open(&mut self, node: NodeId) {
        let mut waiting = std::mem::take(&mut self.nodes[node].waiting);
        let is_last = |own: &Progress| own.is_open && own.undecided == 1;
        if let Some(position) = waiting.iter().position(|arc| is_last(&self.nodes[arc.0])) {
            let (from, chance) = waiting.swap_remove(position);
            (self.nodes[from].is_open, self.nodes[from].undecided) = (false, 0);
            self.operations
                .extend([Operation::HandOver { from, to: node }, Operation::Thin(node, chance)]);
        } else {
            self.open_count += 1;
            self.operations.push(Operation::Enter(node));
        }
        (self.nodes[node].is_open, self.was_opened[node]) = (true, true);
        if self.is_source[node] {
            self.operations.push(Operation::Arc { from: None, to: node, chance: Chance::UP });
        }
        for (from, chance) in waiting {
            self.decide(from, node, chance);
            self.look_at(from);
        }
        self.finishing.extend((self.nodes[node].unfinished == 0).then_some(node));
    }

    fn decide(&mut self, from: NodeId, to: NodeId, chance: Chance) {
        self.nodes[from].undecided -= 1;
        let from = (!self.nodes[from].is_sure).then_some(from);
        self.operations.push(Operation::Arc { from, to, chance });
    }

    /// A finished node leaves once it can, or is to hand its place over.
    fn look_at(&mut self, node: NodeId) {
        let own = &mut self.nodes[node];
        if own.is_open && (own.undecided == 0 || own.is_sure) {
            (own.is_open, self.open_count) = (false, self.open_count - 1);
            self.operations.push(Operation::Leave(node));
        }
        self.handing.extend((own.is_open && own.undecided == 1).then_some(node));
    }

    fn finish(&mut self, node: NodeId) {
        let chance = self.problem.node_chance(node);
        self.operations.extend((!chance.never_fails()).then_some(Operation::Thin(node, chance)));
        self.operations.push(Operation::Finish(node));
        self.operations.extend(self.is_terminal[node].then_some(Operation::Require(node)));
        self.nodes[node].is_sure =
            self.is_terminal[node] || (self.is_source[node] && chance.never_fails());
        for &(to, chance) in &self.arcs[node] {
            self.nodes[to].unfinished -= 1;
            let is_ready = self.nodes[to].unfinished == 0;
            if self.nodes[to].is_open {
                self.decide(node, to, chance);
                self.finishing.extend(is_ready.then_some(to));
            } else {
                self.nodes[to].waiting.push((node, chance));
                self.ready.extend(is_ready.then_some(to));
            }
        }
        self.look_at(node);
    }
}
