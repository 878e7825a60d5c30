//! Improves a route as a binary tree of joins, by simulated annealing.
//!
//! A move regroups three neighbouring subtrees, which changes one boundary and two joins. It is judged
//! by the ratio of those joins' costs, so the small branches improve as readily as the large.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::route::{Item, Leg, Route};
use crate::Result;
use crate::run::Meter;
use crate::topology::{Graph, NodeId};

/// No wider boundary is ever affordable.
pub(super) const WIDEST: usize = 22;
/// More terminals behind a boundary add no states.
pub(crate) const MOST_INSIDE: usize = 8;
/// A subtree that never has more nodes than this in a boundary, and ends with two, is left as it is.
const CHAIN_WIDTH: usize = 3;
/// The work of one move.
pub(super) const MOVE_WORK: usize = 35;
/// The order of the joins is found afresh after so many sweeps.
const REORDER: usize = 8;
const LEAF: u32 = u32::MAX;

/// How much a sweep costs, as far as a subtree's boundary tells. The tables are by a count of nodes.
pub(crate) struct Costs {
    /// By node.
    pub is_named: Vec<bool>,
    pub can_fail: Vec<bool>,
    /// The most states of a boundary, and factors: for its nodes that can fail, and for its unnamed
    /// nodes by the named ones behind it.
    pub states: [f64; WIDEST + 1],
    pub failures: [f64; WIDEST + 1],
    pub markings: [[f64; MOST_INSIDE + 1]; WIDEST + 1],
    /// The share of the pairs of states that agree on so many nodes that can fail.
    pub agreement: [f64; WIDEST + 1],
    /// The work for each pair, by the width of the smaller table.
    pub effort: [f64; WIDEST + 1],
}

/// Counts of a boundary's nodes, a byte each, so that one addition counts a node.
#[derive(Clone, Copy, Default)]
struct Census(u32);

impl Census {
    fn of(is_named: bool, can_fail: bool) -> Self {
        Self(u32::from_le_bytes([1, is_named.into(), can_fail.into(), 0]))
    }

    fn width(self) -> usize {
        self.0.to_le_bytes()[0].into()
    }

    fn named(self) -> usize {
        self.0.to_le_bytes()[1].into()
    }

    fn fallible(self) -> usize {
        self.0.to_le_bytes()[2].into()
    }
}

impl Costs {
    #[inline]
    fn most_states(&self, census: Census, named_inside: usize) -> f64 {
        let markings =
            self.markings[census.width() - census.named()][named_inside.min(MOST_INSIDE)];
        self.states[census.width()] * markings * self.failures[census.fallible()]
    }

    /// The pairs of states that meet, and the work of the join.
    #[inline]
    fn of_join(&self, [a, b]: [(f64, Census); 2], shared_fallible: usize) -> (f64, f64) {
        let pairs = a.0 * b.0 * self.agreement[shared_fallible];
        (pairs, pairs * self.effort[if a.0 < b.0 { a.1 } else { b.1 }.width()])
    }
}

#[derive(Clone, Copy)]
struct Subtree {
    /// A leaf has [`LEAF`] and its edge.
    children: [u32; 2],
    census: Census,
    named_inside: u32,
    states: f64,
    /// Of its own last join.
    cost: f64,
    is_fixed: bool,
    /// With room to write one too many.
    boundary: [u32; WIDEST + 1],
}

impl Subtree {
    fn boundary(&self) -> &[u32] {
        &self.boundary[..self.census.width()]
    }

    fn table(&self) -> (f64, Census) {
        (self.states, self.census)
    }
}

#[derive(Clone)]
pub(super) struct JoinTree<'a> {
    costs: &'a Costs,
    /// The root is the last.
    subtrees: Vec<Subtree>,
    /// By node.
    kinds: Vec<Census>,
    /// By node, scratch for marking the members of boundaries.
    marks: Vec<u8>,
}

impl<'a> JoinTree<'a> {
    pub const BYTES_PER_EDGE: usize = 2 * size_of::<Subtree>();

    /// `None` if the route is too wide.
    pub fn of(graph: &Graph, route: &Route, costs: &'a Costs) -> Option<Self> {
        let kind = |node: NodeId| Census::of(costs.is_named[node], costs.can_fail[node]);
        let (kinds, marks) = ((0..graph.node_count).map(kind).collect(), vec![0; graph.node_count]);
        let mut tree = Self { costs, subtrees: Vec::new(), kinds, marks };
        let (mut roots, mut left) = (Vec::<u32>::new(), vec![0u32; graph.node_count]);
        let mut degrees = vec![0; graph.node_count];
        let ends = graph.edges.iter().flat_map(|edge| edge.ends());
        ends.chain(route.legs.last()?.boundary.iter().copied()).for_each(|end| degrees[end] += 1);
        for leg in &route.legs {
            let own = leg.items.iter().map(|&item| match item {
                Item::Leg(other) => roots[other],
                Item::Edge(edge) => tree.add_leaf(edge, graph.edges[edge].ends(), &degrees),
            });
            let own = Vec::from_iter(own);
            let ends = own.iter().flat_map(|&part| tree.subtrees[part as usize].boundary());
            ends.map(|&node| node as NodeId).chain(leg.boundary.clone()).for_each(|v| left[v] += 1);
            let mut root = None;
            for part in own {
                tree.subtrees[part as usize].boundary().iter().for_each(|&v| left[v as usize] -= 1);
                let Some(host) = root.replace(part) else { continue };
                let mut joined = tree.joined([host, part], |_, node| left[node as usize] > 0)?;
                joined.is_fixed = joined.census.width() <= CHAIN_WIDTH
                    && [host, part].iter().all(|&own| tree.subtrees[own as usize].is_fixed);
                root = Some(tree.subtrees.len() as u32);
                tree.subtrees.push(joined);
            }
            leg.boundary.iter().for_each(|&node| left[node] = 0);
            roots.push(root?);
        }
        // Only what lies within a chain stays fixed.
        let mut is_within = vec![false; tree.subtrees.len()];
        for (id, own) in
            tree.subtrees.iter_mut().enumerate().rev().filter(|own| own.1.children[0] != LEAF)
        {
            own.is_fixed &= is_within[id] || own.census.width() <= 2;
            own.children.iter().for_each(|&child| is_within[child as usize] = own.is_fixed);
        }
        Some(tree)
    }

    fn add_leaf(&mut self, edge: usize, ends: [NodeId; 2], degrees: &[u32]) -> u32 {
        let (mut boundary, mut census, mut named_inside) = ([0; WIDEST + 1], Census(0), 0);
        for end in ends {
            if degrees[end] == 1 {
                named_inside += self.kinds[end].named() as u32;
            } else {
                boundary[census.width()] = end as u32;
                census.0 += self.kinds[end].0;
            }
        }
        let states = self.costs.most_states(census, 0).max(2.0);
        let children = [LEAF, edge as u32];
        self.subtrees.push(Subtree {
            children,
            census,
            named_inside,
            states,
            cost: 0.0,
            is_fixed: true,
            boundary,
        });
        self.subtrees.len() as u32 - 1
    }

    /// Two subtrees as one. A node stays in the boundary if `stays` says so, given its mark.
    #[inline(always)]
    fn joined(&mut self, children: [u32; 2], stays: impl Fn(u8, u32) -> bool) -> Option<Subtree> {
        const FIRST: u8 = 2;
        let [a, b] = children.map(|child| &self.subtrees[child as usize]);
        let (mut boundary, [mut census, mut all, mut shared]) = ([0; WIDEST + 1], [Census(0); 3]);
        let mut count = |node: u32, mark: u8| {
            let (kind, is_new) = (self.kinds[node as usize].0, u32::from(mark & FIRST == 0));
            boundary[census.width().min(WIDEST)] = node;
            census.0 += kind * (is_new & u32::from(stays(mark & !FIRST, node)));
            (all.0, shared.0) = (all.0 + kind * is_new, shared.0 + kind * (1 - is_new));
        };
        for &node in a.boundary() {
            count(node, self.marks[node as usize]);
            self.marks[node as usize] |= FIRST;
        }
        b.boundary().iter().for_each(|&node| count(node, self.marks[node as usize]));
        a.boundary().iter().for_each(|&node| self.marks[node as usize] &= !FIRST);
        if census.width() > WIDEST {
            return None;
        }
        let named_inside = a.named_inside + b.named_inside + (all.named() - census.named()) as u32;
        let (pairs, cost) = self.costs.of_join([a.table(), b.table()], shared.fallible());
        let states = pairs.min(self.costs.most_states(census, named_inside as usize));
        Some(Subtree { children, census, named_inside, states, cost, is_fixed: false, boundary })
    }

    /// The joins that may change, each before those above it.
    fn movable(&self) -> Vec<u32> {
        let mut order = vec![self.subtrees.len() as u32 - 1];
        order.retain(|&root| !self.subtrees[root as usize].is_fixed);
        let mut next = 0;
        while let Some(&own) = order.get(next) {
            let children = self.subtrees[own as usize].children;
            order.extend(children.into_iter().filter(|&own| !self.subtrees[own as usize].is_fixed));
            next += 1;
        }
        order.reverse();
        order
    }

    pub fn moves_per_sweep(&self) -> usize {
        self.movable().len()
    }

    /// The work of all joins that may change.
    pub fn cost(&self) -> f64 {
        self.subtrees.iter().filter(|own| !own.is_fixed).map(|own| own.cost).sum()
    }

    /// Cools through `sweeps` over all joins, from the coldness `first` to `last`.
    pub fn anneal(
        &mut self,
        (sweeps, seed): (usize, u64),
        [first, last]: [f64; 2],
        meter: &mut Meter,
    ) -> Result<()> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut order, mut factors) = (Vec::new(), [1.0; 32]);
        for sweep in 0..sweeps {
            if sweep % REORDER == 0 {
                let warmth = 1.0 / (first + (last - first) * sweep as f64 / sweeps as f64);
                // A move may raise the cost by a factor that is drawn from these.
                factors = std::array::from_fn(|i| libm::pow((i as f64 + 0.5) / 32.0, -warmth));
                order = self.movable();
            }
            meter.spend(MOVE_WORK * order.len())?;
            for &parent in &order {
                let bits = rng.random::<u32>() as usize;
                self.try_move(parent as usize, [bits & 1, bits >> 1 & 1], factors[bits >> 27]);
            }
        }
        // No move is taken, but every cost is brought up to date.
        self.movable().into_iter().for_each(|parent| self.try_move(parent as usize, [0, 0], 0.0));
        Ok(())
    }

    /// Exchanges a grandchild of `parent` for its other child, unless that raises the cost by `factor`.
    #[inline]
    fn try_move(&mut self, parent: usize, [side, kept]: [usize; 2], factor: f64) {
        let children = self.subtrees[parent].children;
        let side = side ^ usize::from(self.subtrees[children[side] as usize].is_fixed);
        let (inner, other) = (children[side] as usize, children[1 - side]);
        if self.subtrees[inner].is_fixed {
            return;
        }
        let [kept, moved] = [kept, 1 - kept].map(|own| self.subtrees[inner].children[own]);
        self.mark(&[parent, moved as usize], 1);
        let new = self.joined([kept, other], |mark, _| mark != 0);
        self.mark(&[parent, moved as usize], 0);
        let Some(new) = new else { return };
        let (own, rest) = (&self.subtrees[parent], &self.subtrees[moved as usize]);
        let upper = |a: &Subtree, b: &Subtree| {
            let fallible = a.boundary().iter().filter(|&&node| self.costs.can_fail[node as usize]);
            let shared = match b.census.fallible() {
                0 => 0,
                _ => fallible.filter(|node| b.boundary().contains(node)).count(),
            };
            self.costs.of_join([a.table(), b.table()], shared)
        };
        let before = upper(&self.subtrees[inner], &self.subtrees[other as usize]);
        let after = upper(&new, rest);
        let is_taken = new.cost + after.1 <= factor * (self.subtrees[inner].cost + before.1);
        let ((pairs, cost), most) = (
            if is_taken { after } else { before },
            self.costs.most_states(own.census, own.named_inside as usize),
        );
        (self.subtrees[parent].states, self.subtrees[parent].cost) = (pairs.min(most), cost);
        if is_taken {
            (self.subtrees[inner], self.subtrees[parent].children) = (new, [inner as u32, moved]);
        }
    }

    #[inline]
    fn mark(&mut self, subtrees: &[usize], mark: u8) {
        for &node in subtrees.iter().flat_map(|&own| self.subtrees[own].boundary()) {
            self.marks[node as usize] = mark;
        }
    }

    /// Each leg goes down the larger tables, and takes in the smaller.
    pub fn route(&self) -> Route {
        let (mut roots, mut legs) = (vec![self.subtrees.len() - 1], Vec::new());
        while let Some(&root) = roots.get(legs.len()) {
            let (mut items, mut own) = (Vec::new(), &self.subtrees[root]);
            let boundary = own.boundary().iter().map(|&node| node as NodeId).collect();
            while own.children[0] != LEAF {
                let mut children =
                    own.children.map(|child| (child as usize, &self.subtrees[child as usize]));
                let rank = |own: &Subtree| (own.children[0] != LEAF, own.states);
                if rank(children[0].1) < rank(children[1].1) {
                    children.reverse();
                }
                items.push(match children[1] {
                    (_, &Subtree { children: [LEAF, edge], .. }) => Item::Edge(edge as usize),
                    (branch, _) => {
                        roots.push(branch);
                        Item::Leg(roots.len() - 1)
                    }
                });
                own = children[0].1;
            }
            items.push(Item::Edge(own.children[1] as usize));
            items.reverse();
            legs.push(Leg { items, boundary });
        }
        legs.reverse();
        let last = legs.len() - 1;
        for item in legs.iter_mut().flat_map(|leg| &mut leg.items) {
            if let Item::Leg(leg) = item {
                *leg = last - *leg;
            }
        }
        Route { legs }
    }
}
