//! The probability of each set of open nodes being the reached ones, in one array.

use std::array::from_fn;

use fearless_simd::{Level as Vectors, dispatch};

use crate::Result;
use crate::model::Chance;
use crate::run::Control;
use crate::topology::NodeId;

/// The lowest bits of a state choose its lane in a vector.
const LANE_BITS: usize = 3;
const LANES: usize = 1 << LANE_BITS;
type Vector = [f64; LANES];
/// An array of so many vectors is shared among threads, in pieces of so many.
const LARGE: usize = 1 << 16;
const PIECE: usize = 1 << 13;

/// How the mass on a bit's two values moves: `[to][from]`.
type Transfer = [[f64; 2]; 2];
const STAYS: Transfer = [[1.0, 0.0], [0.0, 1.0]];

pub(super) struct Masses {
    vectors: Vec<Vector>,
    /// The node of each bit, and the bit of each open node.
    open: Vec<NodeId>,
    bits: Vec<usize>,
    level: Vectors,
}

impl Masses {
    pub fn new(nodes: usize, width: usize) -> Self {
        let mut vectors = Vec::with_capacity(1 << width.saturating_sub(LANE_BITS));
        vectors.push(from_fn(|lane| f64::from(lane == 0)));
        Self { vectors, open: Vec::new(), bits: vec![0; nodes], level: Vectors::new() }
    }

    pub fn len(&self) -> usize {
        LANES * self.vectors.len()
    }

    pub fn is_large(&self) -> bool {
        self.vectors.len() >= LARGE
    }

    pub fn total(&self) -> f64 {
        self.vectors.as_flattened().iter().sum()
    }

    pub fn enter(&mut self, node: NodeId) {
        self.bits[node] = self.open.len();
        self.open.push(node);
        self.fit();
    }

    fn fit(&mut self) {
        self.vectors.resize(1 << self.open.len().saturating_sub(LANE_BITS), [0.0; LANES]);
    }

    pub fn hand_over(&mut self, from: NodeId, to: NodeId) {
        self.bits[to] = self.bits[from];
        self.open[self.bits[to]] = to;
    }

    /// Sums its bit away. The highest bit takes its place.
    pub fn leave(&mut self, node: NodeId) {
        let (bit, half) = (self.bits[node], 1 << (self.open.len() - 1));
        let (low, high) = self.vectors.as_flattened_mut()[..2 * half].split_at_mut(half);
        self.open.swap_remove(bit);
        if let Some(&moved) = self.open.get(bit) {
            self.bits[moved] = bit;
            for (low, high) in low.chunks_exact_mut(2 << bit).zip(high.chunks_exact(2 << bit)) {
                let ((a, b), (c, d)) = (low.split_at_mut(1 << bit), high.split_at(1 << bit));
                for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter().zip(d)) {
                    (*a, *b) = (*a + *b, c + d);
                }
            }
        } else {
            low.iter_mut().zip(&*high).for_each(|(low, high)| *low += high);
        }
        high[..half.min(LANES)].fill(0.0);
        self.fit();
    }

    /// The mass in which a node is not reached, and that in which it is.
    pub fn sides(&self, node: NodeId) -> Chance {
        let (bit, mut sums) = (self.bits[node], [[0.0; LANES]; 2]);
        for (index, vector) in self.vectors.iter().enumerate() {
            let sum = &mut sums[(index << LANE_BITS >> bit) & 1];
            *sum = from_fn(|lane| sum[lane] + vector[lane]);
        }
        let mut sides = [0.0; 2];
        for (state, mass) in sums.as_flattened().iter().enumerate() {
            sides[state >> bit.min(LANE_BITS) & 1] += mass;
        }
        Chance { down: sides[0], up: sides[1] }
    }

    pub fn reach(
        &mut self,
        from: Option<NodeId>,
        to: NodeId,
        Chance { down, up }: Chance,
        control: &Control,
    ) -> Result<()> {
        self.transfer(to, from.map(|node| self.bits[node]), [[down, 0.0], [up, 1.0]], control)
    }

    pub fn thin(
        &mut self,
        node: NodeId,
        Chance { down, up }: Chance,
        control: &Control,
    ) -> Result<()> {
        self.transfer(node, None, [[1.0, down], [0.0, up]], control)
    }

    pub fn require(&mut self, node: NodeId, control: &Control) -> Result<()> {
        self.transfer(node, None, [[0.0, 0.0], [0.0, 1.0]], control)
    }

    /// Moves mass along a node's bit, in the states that have the bit `when`.
    fn transfer(
        &mut self,
        node: NodeId,
        when: Option<usize>,
        transfer: Transfer,
        control: &Control,
    ) -> Result<()> {
        let applies = |lane: usize| when.is_none_or(|bit| bit >= LANE_BITS || lane >> bit & 1 == 1);
        let pass = Pass {
            bit: self.bits[node],
            needed: when.map_or(0, |bit| 1 << bit >> LANE_BITS),
            shares: from_fn(|to| {
                from_fn(|from| {
                    from_fn(|lane| if applies(lane) { transfer } else { STAYS }[to][from])
                })
            }),
        };
        let (level, stride) = (self.level, 1 << pass.bit >> LANE_BITS);
        if !self.is_large() {
            dispatch!(level, _ => pass.over(0, &mut self.vectors));
            return Ok(());
        }
        let mut pieces = Vec::new();
        let size = PIECE.max(2 * stride);
        for (start, piece) in (0..).step_by(size).zip(self.vectors.chunks_mut(size)) {
            if stride < PIECE {
                pieces.push((start, piece, None));
                continue;
            }
            let (low, high) = piece.split_at_mut(stride);
            let pairs =
                (start..).step_by(PIECE).zip(low.chunks_mut(PIECE).zip(high.chunks_mut(PIECE)));
            pieces.extend(pairs.map(|(start, (low, high))| (start, low, Some(high))));
        }
        control.each(pieces.into_iter(), |(start, low, high)| match high {
            Some(high) => dispatch!(level, _ => pass.between(start, low, high)),
            None => dispatch!(level, _ => pass.over(start, low)),
        })
    }
}

struct Pass {
    bit: usize,
    /// Only the vectors whose index has these bits change.
    needed: usize,
    /// A [`Transfer`] for each lane.
    shares: [[Vector; 2]; 2],
}

impl Pass {
    /// `start` is the index of the first of `vectors`, which hold both values of the bit.
    #[inline(always)]
    fn over(&self, start: usize, vectors: &mut [Vector]) {
        match self.bit {
            0 => self.within::<1>(start, vectors),
            1 => self.within::<2>(start, vectors),
            2 => self.within::<4>(start, vectors),
            bit => {
                let stride = 1 << (bit - LANE_BITS);
                for (start, pair) in
                    (start..).step_by(2 * stride).zip(vectors.chunks_exact_mut(2 * stride))
                {
                    let (low, high) = pair.split_at_mut(stride);
                    self.between(start, low, high);
                }
            }
        }
    }

    #[inline(always)]
    fn between(&self, start: usize, low: &mut [Vector], high: &mut [Vector]) {
        let [to_low, to_high] = self.shares;
        for (index, (low, high)) in (start..).zip(low.iter_mut().zip(high)) {
            if index & self.needed == self.needed {
                let mixed = |[a, b]: [Vector; 2]| from_fn(|i| a[i] * low[i] + b[i] * high[i]);
                (*low, *high) = (mixed(to_low), mixed(to_high));
            }
        }
    }

    #[inline(always)]
    fn within<const FLIP: usize>(&self, start: usize, vectors: &mut [Vector]) {
        let side = |lane: usize| usize::from(lane & FLIP != 0);
        let stays: Vector = from_fn(|lane| self.shares[side(lane)][side(lane)][lane]);
        let comes: Vector = from_fn(|lane| self.shares[side(lane)][1 - side(lane)][lane]);
        for (index, own) in (start..).zip(vectors) {
            if index & self.needed == self.needed {
                *own = from_fn(|lane| stays[lane] * own[lane] + comes[lane] * own[lane ^ FLIP]);
            }
        }
    }
}
