//! The pass down a traced diagram: the chance that each seat ends up apart from a node, or with it.
//!
//! A layer holds a row for each of its nodes, with some lanes of values for each seat. A seat keeps its
//! place until its node is released, so every other step is a plain weighted sum of rows.

use fearless_simd::dispatch;

use super::Diagram;
use super::masses::Masses;
use crate::Result;
use crate::exact::frontier::{Block, CLOSED, Cause, Decision, Join, Seat, Step};
use crate::model::Chance;
use crate::run::{Control, Meter, VectorPath};
use crate::topology::NodeId;

/// Rows are a whole number of these.
pub(super) const VECTOR: usize = 4;
/// One side of a chance is its complement while the other is below this.
pub(crate) const NOT_NEARLY_CERTAIN: f64 = 0.9;

/// A step over this many values is shared among threads, in tasks of this many or of some blocks.
const SHARED_VALUES: usize = 1 << 20;
const TASK_VALUES: usize = 1 << 16;
const BLOCKS_AT_ONCE: usize = 64;

/// The rows of one layer.
#[derive(Clone, Default)]
pub(super) struct Layer {
    pub values: Vec<f64>,
    pub stride: usize,
}

impl Layer {
    pub fn new(nodes: usize, stride: usize) -> Self {
        let mut own = Self::default();
        own.reset(nodes, stride);
        own
    }

    pub fn reset(&mut self, nodes: usize, stride: usize) {
        self.stride = stride.next_multiple_of(VECTOR);
        self.values.clear();
        self.values.resize(nodes * self.stride, 0.0);
    }

    #[inline(always)]
    pub fn row(&self, node: usize) -> &[f64] {
        &self.values[node * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, node: usize) -> &mut [f64] {
        &mut self.values[node * self.stride..][..self.stride]
    }

    /// Becomes the layer before a decision, in which each row mixes those of its children.
    #[inline(always)]
    pub fn precede(
        &mut self,
        decision: &Decision,
        weights: [f64; 2],
        later: &Self,
        control: &Control,
    ) -> Result<()> {
        self.stride = later.stride;
        self.values.resize(decision.children.len() * later.stride, 0.0);
        if self.values.len() < SHARED_VALUES {
            later.mix_into(&mut self.values, &decision.children, weights);
            return Ok(());
        }
        let (rows, level) = (TASK_VALUES.div_ceil(later.stride), VectorPath::best().level);
        let tasks = self.values.chunks_mut(rows * later.stride).zip(decision.children.chunks(rows));
        control.each(tasks, |(values, children)| {
            dispatch!(level, _ => later.mix_into(values, children, weights));
        })
    }

    #[inline(always)]
    fn mix_into(&self, values: &mut [f64], children: &[[u32; 2]], [down, up]: [f64; 2]) {
        for (row, children) in values.chunks_exact_mut(self.stride).zip(children) {
            let (worse, better) = (self.row(children[0] as usize), self.row(children[1] as usize));
            let both = vectors(worse).iter().zip(vectors(better));
            for (own, (a, b)) in row.as_chunks_mut::<VECTOR>().0.iter_mut().zip(both) {
                *own = std::array::from_fn(|lane| down * a[lane] + up * b[lane]);
            }
        }
    }

    /// Becomes the layer before a join, and returns that at the end of its leg, still in these seats.
    #[inline(always)]
    pub fn part(
        &mut self,
        join: &Join,
        (masses, ending): (&[f64], &[f64]),
        later: &Self,
        meter: &mut Meter,
    ) -> Result<Self> {
        self.reset(join.width, later.stride);
        let (mut outside, level) =
            (Self::new(ending.len(), later.stride), VectorPath::best().level);
        let arcs: usize = join.blocks.iter().map(|block| block.children.len()).sum();
        let (control, is_large) = (meter.control(), arcs * later.stride >= SHARED_VALUES);
        // Each block has rows of its own, and sums of its own for the columns.
        let mut rows = Vec::from_iter(self.values.chunks_exact_mut(later.stride).map(Some));
        let mut own_rows = |block: &Block| {
            Vec::from_iter(block.rows.iter().filter_map(|&row| rows[row as usize].take()))
        };
        for blocks in join.blocks.chunks(BLOCKS_AT_ONCE) {
            let mut sums =
                Vec::from_iter(blocks.iter().map(|own| Self::new(own.columns.len(), later.stride)));
            let tasks =
                blocks.iter().zip(&mut sums).map(|(block, sums)| (block, own_rows(block), sums));
            let run = |(block, mut rows, sums): (&Block, Vec<&mut [f64]>, &mut Self)| {
                dispatch!(level, _ => for (place, (column, children)) in join.columns_of(block).enumerate() {
                    let (weight, sum) = (ending[column], sums.row_mut(place));
                    for ((own, &row), &child) in rows.iter_mut().zip(&block.rows).zip(children) {
                        let child = later.row(child as usize);
                        add_scaled(own, weight, child);
                        add_scaled(sum, masses[row as usize], child);
                    }
                });
            };
            if is_large {
                control.each(tasks, run)?
            } else {
                tasks.for_each(run)
            }
            for (block, sums) in blocks.iter().zip(&sums) {
                meter.spend(20 + block.children.len() * (2 + later.stride / 2))?;
                for (place, (column, _)) in join.columns_of(block).enumerate() {
                    add_scaled(outside.row_mut(column), 1.0, sums.row(place));
                }
            }
        }
        Ok(outside)
    }
}

#[inline(always)]
fn vectors(row: &[f64]) -> &[[f64; VECTOR]] {
    row.as_chunks().0
}

/// Both are whole vectors.
#[inline(always)]
pub(super) fn add_scaled(total: &mut [f64], weight: f64, values: &[f64]) {
    for (total, values) in total.as_chunks_mut::<VECTOR>().0.iter_mut().zip(vectors(values)) {
        *total = std::array::from_fn(|lane| total[lane] + weight * values[lane]);
    }
}

/// The seats of a join: in its leg and in the one that takes that in. What is closed stays so.
pub(super) fn seats_of(join: &Join) -> impl Iterator<Item = [usize; 2]> + Clone {
    join.seats.iter().chain(&[[CLOSED; 2]]).map(|seats| seats.map(usize::from))
}

impl Diagram {
    /// By leg, the number of its seats with the closed one.
    pub(super) fn seat_counts(&self) -> Vec<usize> {
        let mut counts = vec![1; self.sides.len() + 1];
        for (index, leg) in self.legs().enumerate() {
            let mut note =
                |leg: usize, seat: Seat| counts[leg] = counts[leg].max(seat as usize + 1);
            for step in &leg.steps {
                match step {
                    Step::Decision(Decision { cause: Cause::Release(own), .. }) => {
                        note(index, own.heirs.iter().fold(own.seat, |most, &heir| most.max(heir)));
                    }
                    Step::Decision(_) => {}
                    Step::Join(join) => {
                        for &[there, here] in &join.seats {
                            note(join.leg, there);
                            note(index, here);
                        }
                    }
                }
            }
        }
        counts
    }

    /// The chance that each of `nodes` is joined to the one that stays in the frontier.
    pub fn reach(
        &self,
        nodes: usize,
        chances: &[Chance],
        meter: &mut Meter,
    ) -> Result<Vec<Chance>> {
        let (masses, seats) = (Masses::new(self, chances, meter)?, self.seat_counts());
        let most = seats.iter().fold(VECTOR, |most, &own| most.max(own + VECTOR));
        meter.control().reserve(masses.bytes() + 8 * most * (2 * self.widest + self.ends))?;
        let mut side = |is_joined: bool| {
            let mut last = Layer::new(self.trunk.width, seats[self.sides.len()]);
            for row in last.values.chunks_exact_mut(last.stride) {
                row.fill(is_joined.into());
                row[usize::from(CLOSED)] = (!is_joined).into();
            }
            let mut found = vec![f64::from(is_joined); nodes];
            let mut tell = |node: NodeId, [value]: [f64; 1]| found[node] = value.min(1.0);
            let (start, adjust) = ((self.sides.len(), last), &mut |_, _, _: &mut Layer| {});
            dispatch!(VectorPath::best().level, _ => descend(&masses, &seats, start, (&mut tell, adjust), meter))?;
            Ok(found)
        };
        let apart = side(false)?;
        if apart.iter().all(|&down| down < NOT_NEARLY_CERTAIN) {
            return Ok(apart.into_iter().map(Chance::failing).collect());
        }
        let sides = apart.into_iter().zip(side(true)?);
        Ok(sides.map(|(down, up)| Chance { down, up }.normalized()).collect())
    }
}

/// Goes down from the last layer of a leg, with `N` lanes to a seat. It tells `found` the mean of
/// each released node's seat, and lets `adjust` add to the layer before each leg's level,
/// and to its last, whose level is `usize::MAX`.
#[inline(always)]
pub(super) fn descend<const N: usize>(
    masses: &Masses,
    seats: &[usize],
    start: (usize, Layer),
    (found, adjust): (&mut impl FnMut(NodeId, [f64; N]), &mut impl FnMut(usize, usize, &mut Layer)),
    meter: &mut Meter,
) -> Result<()> {
    let (mut waiting, mut layer) = (vec![start], Layer::default());
    while let Some((leg, mut later)) = waiting.pop() {
        for (level, step) in masses.diagram.leg(leg).steps.iter().enumerate().rev() {
            let here = masses.at(leg, level);
            match step {
                Step::Decision(decision) => {
                    meter.spend(20 + decision.children.len() * (2 + later.stride / 2))?;
                    layer.precede(decision, masses.weights(decision), &later, meter.control())?;
                    if let Cause::Release(release) = &decision.cause {
                        let mut mean = [0.0; N];
                        let rows = layer.values.chunks_exact_mut(later.stride);
                        for ((row, &heir), mass) in rows.zip(&release.heirs).zip(here) {
                            let row = row.as_chunks_mut::<N>().0;
                            let own = row[usize::from(heir)];
                            row[usize::from(release.seat)] = own;
                            mean = std::array::from_fn(|lane| mean[lane] + mass * own[lane]);
                        }
                        found(release.node, mean);
                    }
                }
                Step::Join(join) => {
                    let ending = masses.ending(join.leg);
                    let outside = layer.part(join, (here, ending), &later, meter)?;
                    let mut theirs = Layer::new(ending.len(), N * seats[join.leg]);
                    for node in 0..ending.len() {
                        let (own, row) = (outside.row(node), theirs.row_mut(node));
                        for [there, here] in seats_of(join) {
                            row[N * there..][..N].copy_from_slice(&own[N * here..][..N]);
                        }
                    }
                    adjust(join.leg, usize::MAX, &mut theirs);
                    waiting.push((join.leg, theirs));
                }
            }
            adjust(leg, level, &mut layer);
            std::mem::swap(&mut layer, &mut later);
        }
    }
    Ok(())
}
