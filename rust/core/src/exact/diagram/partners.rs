//! Every pair of nodes, from a traced diagram.
//!
//! A pass down gives the chance that two seats end up apart. A node that is released leaves its weight
//! on the seat of its heir, and a pass up carries those weights until they meet each later node. Each
//! lane has weights of its own: one node for a row of the table, or all of them for a sum.

use std::array::from_fn;

use fearless_simd::dispatch;

use super::Diagram;
use super::masses::Masses;
use super::tracing::{Layer, VECTOR, add_scaled, descend, seats_of};
use crate::Result;
use crate::exact::frontier::{Cause, Decision, Join, Release, Step};
use crate::model::Chance;
use crate::run::{Control, Meter, VectorPath};
use crate::topology::NodeId;

/// The rows of the table that are found together. With more, two layers outgrow the cache.
const ROWS: usize = 8;

/// The chances that nodes are apart, or else that they are joined.
pub(crate) struct Partners<'a> {
    masses: Masses<'a>,
    seats: Vec<usize>,
    /// By leg and level. Before a release: the chance for each seat and the node that goes. After a
    /// join: for each seat of its leg, that for each seat.
    meetings: Vec<Vec<Layer>>,
    /// The nodes as they are released.
    order: Vec<NodeId>,
    bytes: usize,
}

fn release_in(step: &Step) -> Option<&Release> {
    if let Step::Decision(Decision { cause: Cause::Release(own), .. }) = step {
        Some(own)
    } else {
        None
    }
}

impl<'a> Partners<'a> {
    pub fn new(
        diagram: &'a Diagram,
        chances: &'a [Chance],
        are_joined: bool,
        meter: &mut Meter,
    ) -> Result<Self> {
        let (masses, seats) = (Masses::new(diagram, chances, meter)?, diagram.seat_counts());
        let steps = diagram.legs().flat_map(|leg| &leg.steps);
        let order = steps.filter_map(release_in).map(|own| own.node).collect();
        let meetings = diagram.legs().map(|leg| vec![Layer::default(); leg.steps.len()]).collect();
        let mut own = Self { bytes: masses.bytes(), masses, seats, meetings, order };
        dispatch!(VectorPath::best().level, _ => own.find_meetings(are_joined, meter))?;
        Ok(own)
    }

    /// A row holds a square over the seats, and then the value for a seat and itself.
    #[inline(always)]
    fn find_meetings(&mut self, are_joined: bool, meter: &mut Meter) -> Result<()> {
        let (diagram, trunk) = (self.masses.diagram, self.seats.len() - 1);
        let square = |seats: usize| seats * seats + 1;
        let (mut last, mut layer) =
            (Layer::new(diagram.trunk.width, square(self.seats[trunk])), Layer::default());
        let cell = if are_joined { self.seats[trunk].pow(2) } else { 0 };
        (0..diagram.trunk.width).for_each(|node| last.row_mut(node)[cell] = 1.0);
        let mut waiting = vec![(trunk, last)];
        while let Some((leg, mut later)) = waiting.pop() {
            let count = self.seats[leg];
            for (level, step) in diagram.leg(leg).steps.iter().enumerate().rev() {
                let held: usize = waiting.iter().map(|own| own.1.values.len()).sum();
                let room = 8 * (held + later.values.len() + 3 * step.width() * later.stride);
                meter.control().reserve(self.bytes + room)?;
                let meeting = &mut self.meetings[leg][level];
                match step {
                    Step::Decision(decision) => {
                        meter.spend(20 + step.width() * (2 + later.stride / 2))?;
                        layer.precede(
                            decision,
                            self.masses.weights(decision),
                            &later,
                            meter.control(),
                        )?;
                        if let Cause::Release(release) = &decision.cause {
                            *meeting = reseat(&mut layer, count, release);
                        }
                    }
                    Step::Join(join) => {
                        let width = later.values.len() / later.stride;
                        let stride = count.next_multiple_of(VECTOR);
                        meeting.reset(width, (join.seats.len() + 1) * stride);
                        for node in 0..width {
                            let parts = meeting.row_mut(node).chunks_exact_mut(stride);
                            for (part, [_, here]) in parts.zip(seats_of(join)) {
                                part[..count]
                                    .copy_from_slice(&later.row(node)[here * count..][..count]);
                            }
                        }
                        let before = (self.masses.at(leg, level), self.masses.ending(join.leg));
                        let (outside, inner) =
                            (layer.part(join, before, &later, meter)?, self.seats[join.leg]);
                        let mut theirs = Layer::new(before.1.len(), square(inner));
                        for node in 0..before.1.len() {
                            let (own, row) = (outside.row(node), theirs.row_mut(node));
                            row[inner * inner] = own[count * count];
                            for [a, here] in seats_of(join) {
                                seats_of(join).for_each(|[b, other]| {
                                    row[a * inner + b] = own[here * count + other]
                                });
                            }
                        }
                        waiting.push((join.leg, theirs));
                    }
                }
                self.bytes += 8 * meeting.values.len();
                std::mem::swap(&mut layer, &mut later);
            }
        }
        Ok(())
    }

    /// For each pair of `nodes`. That of a node and itself is left at zero.
    pub fn table(&self, nodes: usize, control: &Control) -> Result<Vec<f64>> {
        let batches = Vec::from_iter(self.order.chunks(ROWS));
        let (workers, alone) =
            (control.workers_holding(self.working_bytes(ROWS))?, &control.alone());
        let rows = control.map(&mut vec![(); workers], batches.len(), |(), batch| {
            control.report("pairs", batch as f64 / batches.len() as f64);
            let weights = |node| from_fn(|lane| f64::from(batches[batch].get(lane) == Some(&node)));
            let meter = &mut Meter::new(alone);
            dispatch!(VectorPath::best().level, _ => self.sums::<ROWS>(nodes, weights, false, meter))
        })?;
        let mut table = vec![0.0; nodes * nodes];
        for (batch, sums) in batches.into_iter().zip(rows) {
            for (other, lanes) in sums.into_iter().enumerate() {
                for (&node, value) in batch.iter().zip(lanes) {
                    table[node * nodes + other] += value;
                    table[other * nodes + node] += value;
                }
            }
        }
        Ok(table)
    }

    /// For each node, the sum over the others of their chance times their weight.
    pub fn weighted(&self, weights: &[f64], meter: &mut Meter) -> Result<Vec<f64>> {
        meter.control().reserve(self.bytes + self.working_bytes(1))?;
        let sums = dispatch!(VectorPath::best().level, _ => {
            self.sums::<1>(weights.len(), |node| [weights[node]], true, meter)
        })?;
        Ok(sums.into_flattened())
    }

    fn working_bytes(&self, lanes: usize) -> usize {
        let (diagram, seats) = (self.masses.diagram, self.seats.iter().max().unwrap_or(&1));
        8 * (lanes * seats + VECTOR) * (3 * diagram.widest + diagram.ends)
    }

    /// Unless `both_ways`, a pair counts only at the one of its nodes that the passes meet later.
    #[inline(always)]
    fn sums<const N: usize>(
        &self,
        nodes: usize,
        weights: impl Fn(NodeId) -> [f64; N],
        both_ways: bool,
        meter: &mut Meter,
    ) -> Result<Vec<[f64; N]>> {
        let (diagram, mut sums) = (self.masses.diagram, vec![[0.0; N]; nodes]);
        let mut found =
            |node: NodeId, sum: [f64; N]| sums[node] = from_fn(|i| sums[node][i] + sum[i]);
        // By leg: the weights at its end, what it sees of those outside, and what its host sees of it.
        let [mut endings, mut seen, mut shown] = from_fn(|_| vec![None::<Layer>; self.seats.len()]);
        let mut next = Layer::default();
        for (index, leg) in diagram.legs().enumerate() {
            let (mut carried, stride) = (None::<Layer>, N * self.seats[index]);
            for (level, step) in leg.steps.iter().enumerate() {
                let (masses, meeting) =
                    (self.masses.at(index, level), &self.meetings[index][level]);
                let added = release_in(step).map_or([0.0; N], |own| weights(own.node));
                let theirs =
                    if let Step::Join(join) = step { endings[join.leg].take() } else { None };
                if carried.is_none() && added == [0.0; N] && theirs.is_none() {
                    continue;
                }
                next.reset(leg.width_after(level), stride);
                match step {
                    Step::Decision(decision) => {
                        meter.spend(20 + step.width() * (2 + stride / 2))?;
                        let own = carried.get_or_insert_with(|| Layer::new(step.width(), stride));
                        if let Cause::Release(release) = &decision.cause {
                            found(release.node, hand_on(own, release, meeting, (masses, added)));
                        }
                        let weights = self.masses.weights(decision);
                        for (row, children) in
                            own.values.chunks_exact(own.stride).zip(&decision.children)
                        {
                            let [worse, better] = children.map(|child| child as usize);
                            if worse == better {
                                add_scaled(next.row_mut(better), weights[0] + weights[1], row);
                            } else {
                                add_scaled(next.row_mut(worse), weights[0], row);
                                add_scaled(next.row_mut(better), weights[1], row);
                            }
                        }
                    }
                    Step::Join(join) => {
                        let meeting = Meeting::<N> { join, meeting, seats: self.seats[index] };
                        if let Some(own) = &carried {
                            let (ending, seats) =
                                (self.masses.ending(join.leg), self.seats[join.leg]);
                            seen[join.leg] =
                                Some(meeting.carry_own(own, (ending, seats), &mut next, meter)?);
                        }
                        if let Some(theirs) = &theirs {
                            shown[join.leg] = meeting
                                .carry_theirs(theirs, masses, &mut next, both_ways, meter)?;
                        }
                    }
                }
                next = carried.replace(next).unwrap_or_default();
            }
            endings[index] = carried;
        }

        let trunk = self.seats.len() - 1;
        seen[trunk] = both_ways.then(|| Layer::new(diagram.trunk.width, N * self.seats[trunk]));
        for leg in (0..=trunk).rev() {
            let Some(last) = seen[leg].take() else { continue };
            let mut adjust = |leg: usize, level: usize, layer: &mut Layer| {
                let added = match diagram.leg(leg).steps.get(level) {
                    None => seen[leg].take(),
                    Some(Step::Join(join)) => shown[join.leg].take(),
                    Some(step) => {
                        let release = release_in(step).filter(|_| both_ways);
                        let weight = release.map(|own| weights(own.node)[0]);
                        let meeting = &self.meetings[leg][level].values;
                        return weight
                            .into_iter()
                            .for_each(|own| add_scaled(&mut layer.values, own, meeting));
                    }
                };
                added.into_iter().for_each(|own| add_scaled(&mut layer.values, 1.0, &own.values));
            };
            descend(&self.masses, &self.seats, (leg, last), (&mut found, &mut adjust), meter)?;
        }
        Ok(sums)
    }
}

/// Gives the released node the place of its heir in each square, and returns its part of them.
#[inline(always)]
fn reseat(layer: &mut Layer, count: usize, release: &Release) -> Layer {
    let (seat, mut meeting) = (usize::from(release.seat), Layer::new(release.heirs.len(), count));
    for (node, &heir) in release.heirs.iter().enumerate() {
        let (square, own) = (layer.row_mut(node), &mut meeting.row_mut(node)[..count]);
        own.copy_from_slice(&square[usize::from(heir) * count..][..count]);
        own[seat] = square[count * count];
        for (other, &value) in own.iter().enumerate() {
            (square[seat * count + other], square[other * count + seat]) = (value, value);
        }
    }
    meeting
}

/// Returns what the weights so far give for a released node, and hands its seat's to its heir.
#[inline(always)]
fn hand_on<const N: usize>(
    layer: &mut Layer,
    release: &Release,
    meeting: &Layer,
    (masses, added): (&[f64], [f64; N]),
) -> [f64; N] {
    let mut sum = [0.0; N];
    for (node, (&heir, mass)) in release.heirs.iter().zip(masses).enumerate() {
        let row = layer.row_mut(node).as_chunks_mut::<N>().0;
        let own = dot(row, meeting.row(node));
        sum = from_fn(|lane| sum[lane] + own[lane]);
        let moved = std::mem::replace(&mut row[usize::from(release.seat)], [0.0; N]);
        let heir = &mut row[usize::from(heir)];
        *heir = from_fn(|lane| heir[lane] + moved[lane] + mass * added[lane]);
    }
    sum
}

#[inline(always)]
fn dot<const N: usize>(weights: &[[f64; N]], chances: &[f64]) -> [f64; N] {
    let mut sum = [0.0; N];
    for (own, chance) in weights.iter().zip(chances) {
        sum = from_fn(|lane| sum[lane] + own[lane] * chance);
    }
    sum
}

/// A join, at which the weights on each side meet the nodes of the other.
struct Meeting<'a, const N: usize> {
    join: &'a Join,
    meeting: &'a Layer,
    seats: usize,
}

impl<const N: usize> Meeting<'_, N> {
    /// The chances for each seat here, with each seat of the leg in turn.
    #[inline(always)]
    fn chances(&self, child: u32) -> impl Iterator<Item = (usize, &[f64])> {
        let parts =
            self.meeting.row(child as usize).chunks_exact(self.seats.next_multiple_of(VECTOR));
        seats_of(self.join).map(|[there, _]| there).zip(parts)
    }

    fn work(&self) -> usize {
        2 + N * self.seats * (2 + self.join.seats.len()) / 2
    }

    /// Carries the weights that go in, and returns what the end of the leg sees of them.
    #[inline(always)]
    fn carry_own(
        &self,
        own: &Layer,
        (ending, seats): (&[f64], usize),
        next: &mut Layer,
        meter: &mut Meter,
    ) -> Result<Layer> {
        let mut seen = Layer::new(ending.len(), N * seats);
        for block in &self.join.blocks {
            meter.spend(20 + block.children.len() * self.work())?;
            for (column, children) in self.join.columns_of(block) {
                let seen = seen.row_mut(column).as_chunks_mut::<N>().0;
                for (&row, &child) in block.rows.iter().zip(children) {
                    let row = own.row(row as usize);
                    add_scaled(next.row_mut(child as usize), ending[column], row);
                    for (there, chances) in self.chances(child) {
                        let sum = dot::<N>(row.as_chunks().0, chances);
                        seen[there] = from_fn(|lane| seen[there][lane] + sum[lane]);
                    }
                }
            }
        }
        Ok(seen)
    }

    /// Carries the weights of the leg. If `shows`, it returns what the layer that goes in sees of them,
    /// for which there is one lane.
    #[inline(always)]
    fn carry_theirs(
        &self,
        theirs: &Layer,
        masses: &[f64],
        next: &mut Layer,
        shows: bool,
        meter: &mut Meter,
    ) -> Result<Option<Layer>> {
        let mut shown = shows.then(|| Layer::new(masses.len(), self.seats));
        let mut seated = vec![0.0; next.stride];
        for block in &self.join.blocks {
            meter.spend(20 + block.children.len() * self.work())?;
            for (column, children) in self.join.columns_of(block) {
                let own = theirs.row(column);
                for [there, here] in seats_of(self.join) {
                    seated[N * here..][..N].copy_from_slice(&own[N * there..][..N]);
                }
                for (&row, &child) in block.rows.iter().zip(children) {
                    add_scaled(next.row_mut(child as usize), masses[row as usize], &seated);
                    for (there, chances) in self.chances(child).filter(|_| shows) {
                        shown
                            .iter_mut()
                            .for_each(|s| add_scaled(s.row_mut(row as usize), own[there], chances));
                    }
                }
            }
        }
        Ok(shown)
    }
}
