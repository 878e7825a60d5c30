//! Draws 512 states of a correlated model, and finds those in which the network is up.

use fearless_simd::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Result;
use crate::bits::{BitSource, Circuit, LANES, Lanes, Signals, WideRng};
use crate::model::{Correlated, Problem};
use crate::run::Meter;
use crate::sampling::Stream;
use crate::topology::EdgeId;

/// The product of loadings and normals is taken in tiles of this many lanes and edges.
const TILE_LANES: usize = 32;
const TILE_EDGES: usize = 4;

type Tile = [f64; TILE_LANES];

pub(in crate::sampling) struct Drawing<'a> {
    pub model: &'a Correlated,
    pub circuit: Circuit,
    source: BitSource,
}

pub(in crate::sampling) struct Draw {
    /// For each event, the lanes in which it has not struck.
    pub events: Vec<Lanes>,
    /// By tile and then by edge.
    signals: Vec<Vec<Tile>>,
    normals: Vec<Tile>,
    point: Vec<f64>,
    pub circuit: Signals,
}

impl Draw {
    pub fn signal(&self, edge: EdgeId, lane: usize) -> f64 {
        self.signals[lane / TILE_LANES][edge][lane % TILE_LANES]
    }

    #[inline(always)]
    fn lanes_where(&self, edge: EdgeId, holds: impl Fn(f64) -> bool) -> Lanes {
        let mut lanes = Lanes::NONE;
        for (tile, signals) in self.signals.iter().enumerate() {
            let bits = signals[edge]
                .iter()
                .enumerate()
                .fold(0, |bits, (lane, &signal)| bits | u64::from(holds(signal)) << lane);
            lanes.0[tile / 2] |= bits << (tile % 2 * TILE_LANES);
        }
        lanes
    }
}

impl<'a> Drawing<'a> {
    pub fn new(model: &'a Correlated) -> Self {
        Self::of_structure(model, &model.marginal)
    }

    /// The circuit gets a row for each component that is uncertain in `structure`.
    pub fn of_structure(model: &'a Correlated, structure: &Problem) -> Self {
        Self {
            model,
            circuit: Circuit::new(structure),
            source: BitSource::new(model.events.iter().copied()),
        }
    }

    pub fn work(&self) -> usize {
        let (edges, rank) = (self.model.signals.edge_count(), self.model.signals.rank);
        self.source.work() + self.circuit.work() + LANES * (4 * rank + edges * (rank + 10) / 12)
    }

    pub fn bytes(&self) -> usize {
        self.circuit.signal_bytes()
            + 64 * self.model.events.len()
            + 8 * LANES * self.model.signals.edge_count()
    }

    pub fn workspace(&self) -> Draw {
        let signals = &self.model.signals;
        Draw {
            events: vec![Lanes::ALL; self.model.events.len()],
            signals: vec![
                vec![[0.0; TILE_LANES]; signals.edge_count().next_multiple_of(TILE_EDGES)];
                LANES / TILE_LANES
            ],
            normals: vec![[0.0; TILE_LANES]; signals.rank],
            point: vec![0.0; signals.rank],
            circuit: self.circuit.signals(),
        }
    }

    /// Draws the events and the signals. `adjust` may move each lane's normals first.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &self,
        simd: S,
        draw: &mut Draw,
        mut adjust: impl FnMut(usize, &mut [f64], &mut Stream),
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let model = &self.model.signals;
        self.source.fill(&mut draw.events, &mut WideRng::new(simd, rng), rng);
        for (tile, signals) in draw.signals.iter_mut().enumerate() {
            meter.spend(self.work() * TILE_LANES / LANES)?;
            for lane in (0..TILE_LANES).take_while(|_| model.rank > 0) {
                draw.point.fill_with(|| rng.sample(StandardNormal));
                adjust(tile * TILE_LANES + lane, &mut draw.point, rng);
                draw.normals
                    .iter_mut()
                    .zip(&draw.point)
                    .for_each(|(normals, &value)| normals[lane] = value);
            }
            for (block, signals) in signals.as_chunks_mut::<TILE_EDGES>().0.iter_mut().enumerate() {
                let rows: [_; TILE_EDGES] = std::array::from_fn(|edge| {
                    model.row((block * TILE_EDGES + edge).min(model.edge_count() - 1))
                });
                multiply(simd, rows, &draw.normals, signals);
            }
        }
        Ok(())
    }

    /// The lanes that agree with the known signals, and those in which the network is up.
    #[inline(always)]
    pub fn judge<S: Simd>(
        &self,
        simd: S,
        draw: &mut Draw,
        meter: &mut Meter,
    ) -> Result<(Lanes, Lanes)> {
        let Correlated { signals, exposures, .. } = self.model;
        for (row, &component) in self.circuit.components().iter().enumerate() {
            let mut up = draw.events[component].load(simd);
            for exposure in &exposures[component] {
                up &= draw.events[exposure.group].load(simd) | draw.events[exposure.hit].load(simd);
            }
            if signals.drives(component) {
                let threshold = -signals.margins[component];
                up &= draw.lanes_where(component, |signal| signal > threshold).load(simd);
            }
            draw.circuit.rows[row] = Lanes::store(up);
        }
        let mut agreeing = Lanes::ALL.load(simd);
        for &state in &signals.known {
            agreeing &= draw.lanes_where(state.0, |signal| signals.holds(state, signal)).load(simd);
        }
        Ok((Lanes::store(agreeing), self.circuit.evaluate(simd, &mut draw.circuit, meter)?))
    }
}

/// Two vectors of each row's sums at a time, which stay in registers. Every lane sums in the same
/// order, so all vector paths agree.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    rows: [&[f64]; TILE_EDGES],
    normals: &[Tile],
    signals: &mut [Tile; TILE_EDGES],
) {
    let width = S::f64s::LEN;
    for first in (0..TILE_LANES).step_by(2 * width) {
        let [mut a, mut b, mut c, mut d] = [[S::f64s::splat(simd, 0.0); 2]; TILE_EDGES];
        let length = normals.len();
        let rows = [&rows[0][..length], &rows[1][..length], &rows[2][..length], &rows[3][..length]];
        for (factor, normals) in normals.iter().enumerate() {
            let low = S::f64s::from_slice(simd, &normals[first..][..width]);
            let high = S::f64s::from_slice(simd, &normals[first + width..][..width]);
            a = [a[0] + low * rows[0][factor], a[1] + high * rows[0][factor]];
            b = [b[0] + low * rows[1][factor], b[1] + high * rows[1][factor]];
            c = [c[0] + low * rows[2][factor], c[1] + high * rows[2][factor]];
            d = [d[0] + low * rows[3][factor], d[1] + high * rows[3][factor]];
        }
        for (signals, [low, high]) in signals.iter_mut().zip([a, b, c, d]) {
            low.store_slice(&mut signals[first..][..width]);
            high.store_slice(&mut signals[first + width..][..width]);
        }
    }
}
