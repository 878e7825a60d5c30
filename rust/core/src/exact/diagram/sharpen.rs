//! Keeps the digits of the tiniest slopes.
//!
//! A slope sums differences between two nodes' values, which cancel when the component matters far
//! less than others do. Where that would show, the difference is instead followed down both nodes
//! at once, as a sum of positive terms, until it is large against the values or of no weight.

use rustc_hash::FxHashMap;

use super::masses::Masses;
use crate::Result;
use crate::exact::frontier::{Block, Join, Step};
use crate::model::EventId;
use crate::run::Meter;

/// The relative error of a node's value, and that which a slope may have.
const NOISE: f64 = 1e-15;
pub(super) const ACCURACY: f64 = 1e-10;
/// The error that one term may leave, relative to its slope.
const NEGLIGIBLE: f64 = 1e-14;
/// The work of a term that is settled at once, and of one that is followed.
const TERM_WORK: usize = 6;
const PAIR_WORK: usize = 40;

/// A node's probabilities of ending down and up.
pub(super) type Value = [[f64; 1]; 2];
/// A worse node and a better one, and the error that their difference may have.
type Pair = ([u32; 2], f64);

/// A difference and its rounding error.
#[derive(Clone, Copy, Default)]
pub(super) struct Gap {
    pub size: f64,
    pub noise: f64,
}

impl Gap {
    #[inline]
    pub fn between([[worse_down], [worse_up]]: Value, [[better_down], [better_up]]: Value) -> Self {
        let (large, small) =
            if worse_down < better_up { (worse_down, better_down) } else { (better_up, worse_up) };
        Self { size: (large - small).max(0.0), noise: NOISE * large }
    }

    #[inline]
    pub fn add(&mut self, weight: f64, other: Self) {
        self.size += weight * other.size;
        self.noise += weight * other.noise;
    }
}

/// A slope that needs more digits.
pub(super) struct Blurred {
    pub leg: usize,
    pub level: usize,
    pub event: EventId,
    /// It is surely this much.
    pub at_least: f64,
}

/// The differences before one step, each as a sum over the pairs after it.
struct Sums {
    /// What is settled of each, and where its open terms end.
    sums: Vec<(Gap, usize)>,
    terms: Vec<(f64, u32)>,
    /// The first so many are the pairs of the layer. Then comes a slope, or the pairs of a leg.
    own: usize,
}

impl Sums {
    fn given(&self, later: &[Gap]) -> Vec<Gap> {
        let mut start = 0;
        let total = |&(mut gap, end): &(Gap, usize)| {
            let terms = &self.terms[std::mem::replace(&mut start, end)..end];
            terms.iter().for_each(|&(weight, pair)| gap.add(weight, later[pair as usize]));
            gap
        };
        self.sums.iter().map(total).collect()
    }
}

/// Writes the sums of one step, and finds the pairs after it that they leave open.
struct Follower<'a> {
    later: &'a [Value],
    sums: Sums,
    ids: FxHashMap<u64, u32>,
    open: Vec<Pair>,
}

impl Follower<'_> {
    /// Starts a sum, of which each term may have an error of `tolerance`.
    #[inline]
    fn sum(
        &mut self,
        terms: impl Iterator<Item = (f64, [u32; 2])>,
        tolerance: f64,
        meter: &mut Meter,
    ) -> Result<()> {
        let (mut known, mut count, before) = (0.0, 0, self.sums.terms.len());
        for (weight, pair) in terms.inspect(|_| count += 1) {
            if pair[0] == pair[1] || weight == 0.0 {
                continue;
            }
            let gap = Gap::between(self.later[pair[0] as usize], self.later[pair[1] as usize]);
            if weight * gap.noise <= tolerance || gap.noise <= ACCURACY * gap.size {
                known += weight * gap.size;
                continue;
            }
            let id = *self.ids.entry(u64::from(pair[0]) << 32 | u64::from(pair[1])).or_insert_with(
                || {
                    self.open.push((pair, f64::INFINITY));
                    self.open.len() as u32 - 1
                },
            );
            let allowed = &mut self.open[id as usize].1;
            *allowed = allowed.min(tolerance / weight);
            self.sums.terms.push((weight, id));
        }
        self.settle(Gap { size: known, noise: 0.0 });
        meter.spend(TERM_WORK * count + PAIR_WORK * (self.sums.terms.len() - before))
    }

    fn settle(&mut self, gap: Gap) {
        self.sums.sums.push((gap, self.sums.terms.len()));
    }

    /// Two nodes that meet different columns share no history, and so keep their plain difference.
    fn rows(
        &mut self,
        (join, ending): (&Join, &[f64]),
        (pairs, values): (&[Pair], &[Value]),
        meter: &mut Meter,
    ) -> Result<()> {
        let mut places = vec![None; if pairs.is_empty() { 0 } else { join.width }];
        for block in join.blocks.iter().filter(|_| !pairs.is_empty()) {
            block
                .rows
                .iter()
                .zip(0..)
                .for_each(|(&row, at)| places[row as usize] = Some((block, at)));
        }
        for &(pair, tolerance) in pairs {
            let plain = Gap::between(values[pair[0] as usize], values[pair[1] as usize]);
            let [Some(a), Some(b)] = pair.map(|row| places[row as usize]) else {
                self.settle(plain);
                continue;
            };
            // A verdict has one child, and so goes with any columns.
            let Some(columns) = [(a, b), (b, a)].into_iter().find_map(|(own, other)| {
                let fits = own.0.columns == other.0.columns || is_constant(other);
                fits.then(|| own.0.columns.clone())
            }) else {
                self.settle(plain);
                continue;
            };
            let child = |(block, at): (&Block, usize), offset: usize| {
                let offset = if offset < block.columns.len() { offset } else { 0 };
                block.children[offset * block.rows.len() + at]
            };
            let term = |(offset, &column): (usize, &u32)| {
                (ending[column as usize], [child(a, offset), child(b, offset)])
            };
            self.sum(join.columns[columns].iter().enumerate().map(term), tolerance, meter)?;
        }
        Ok(())
    }

    fn columns(
        &mut self,
        (join, masses): (&Join, &[f64]),
        (pairs, values): (&[Pair], &[Value]),
        meter: &mut Meter,
    ) -> Result<()> {
        let mut places = vec![usize::MAX; values.len()];
        join.columns.iter().enumerate().for_each(|(at, &column)| places[column as usize] = at);
        for &(pair, tolerance) in pairs {
            let at = pair.map(|column| places[column as usize]);
            let holds = |block: &Block| at.map(|own| block.columns.contains(&own));
            if join.blocks.iter().map(holds).any(|[a, b]| a != b) {
                self.settle(Gap::between(values[pair[0] as usize], values[pair[1] as usize]));
                continue;
            }
            let terms = join.blocks.iter().filter(|block| holds(block)[0]).flat_map(|block| {
                let [a, b] =
                    at.map(|own| &block.children[(own - block.columns.start) * block.rows.len()..]);
                let children = a.iter().zip(b).map(|(&a, &b)| [a, b]);
                block.rows.iter().map(|&row| masses[row as usize]).zip(children)
            });
            self.sum(terms, tolerance, meter)?;
        }
        Ok(())
    }
}

fn is_constant((block, at): (&Block, usize)) -> bool {
    block.children[at..].iter().step_by(block.rows.len()).all(|&own| own == block.children[at])
}

/// The slopes of `blurred`, which is in order of leg and level.
pub(super) fn sharpened(
    masses: &Masses,
    values: &[Vec<Vec<Value>>],
    blurred: &[Blurred],
    meter: &mut Meter,
) -> Result<Vec<Gap>> {
    let (diagram, mut waiting) = (masses.diagram, blurred.iter().peekable());
    let (mut legs, mut endings) = (Vec::new(), Vec::<Vec<Pair>>::new());
    let mut bytes = masses.bytes() + 16 * diagram.nodes;
    for (index, leg) in diagram.legs().enumerate() {
        let (mut open, mut layers) = (Vec::<Pair>::new(), Vec::new());
        for (level, step) in leg.steps.iter().enumerate() {
            meter.control().reserve(bytes + 150 * open.len())?;
            let (own, terms) = (open.len(), Vec::with_capacity(2 * open.len()));
            let sums = Sums { own, sums: Vec::with_capacity(own + 1), terms };
            let (later, here) = (&values[index][level + 1], masses.at(index, level));
            let ids = FxHashMap::with_capacity_and_hasher(open.len(), Default::default());
            let mut follower = Follower { later, sums, ids, open: Vec::with_capacity(open.len()) };
            match step {
                Step::Decision(decision) => {
                    let weights = masses.weights(decision);
                    for &(pair, tolerance) in &open {
                        let [worse, better] = pair.map(|node| decision.children[node as usize]);
                        let terms = (0..2).map(|side| (weights[side], [worse[side], better[side]]));
                        follower.sum(terms, tolerance, meter)?;
                    }
                    if let Some(slope) = waiting.next_if(|s| (s.leg, s.level) == (index, level)) {
                        let terms = here.iter().copied().zip(decision.children.iter().copied());
                        follower.sum(terms, NEGLIGIBLE * slope.at_least, meter)?;
                    }
                }
                Step::Join(join) => {
                    let (ending, theirs) = (masses.ending(join.leg), &values[join.leg]);
                    follower.rows((join, ending), (&open, &values[index][level]), meter)?;
                    let pairs = std::mem::take(&mut endings[join.leg]);
                    follower.columns((join, here), (&pairs, &theirs[theirs.len() - 1]), meter)?;
                }
            }
            bytes += 24 * (follower.sums.sums.len() + follower.sums.terms.len());
            layers.push(follower.sums);
            open = follower.open;
        }
        legs.push(layers);
        endings.push(open);
    }

    let (mut outside, mut slopes) = (vec![Vec::new(); legs.len()], Vec::new());
    for (index, layers) in legs.into_iter().enumerate().rev() {
        let mut gaps = std::mem::take(&mut outside[index]);
        for (sums, step) in layers.into_iter().zip(&diagram.leg(index).steps).rev() {
            meter.spend(20 + 3 * sums.terms.len())?;
            gaps = sums.given(&gaps);
            let others = gaps.split_off(sums.own);
            match step {
                Step::Decision(_) => slopes.extend(others),
                Step::Join(join) => outside[join.leg] = others,
            }
        }
    }
    slopes.reverse();
    Ok(slopes)
}
