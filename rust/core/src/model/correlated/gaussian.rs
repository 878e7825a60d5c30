//! Jointly normal signals on the edges (Wigmore 2021, 3.2), in whitened form.

use std::f64::consts::SQRT_2;

use crate::model::Chance;
use crate::topology::EdgeId;
use crate::{Error, Result};

pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x / SQRT_2)
}

/// Accurate in the lower tail, and finite everywhere.
pub(crate) fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability.clamp(1e-305, 1.0 - 1e-16))
}

/// Each edge's standardised signal is its row of loadings times a vector of independent standard
/// normals. The edge is down if that is below minus its margin. Nothing is ever inverted, so a
/// singular covariance is ordinary. The default has no signals.
#[derive(Clone, Debug, Default)]
pub struct Gaussian {
    pub(crate) rank: usize,
    loadings: Vec<f64>,
    pub(crate) margins: Vec<f64>,
    /// Signals known to be strong enough, or not. They move the others, and no longer bear on
    /// their own edges.
    pub(crate) known: Vec<(EdgeId, bool)>,
    is_driving: Vec<bool>,
}

impl Gaussian {
    /// `loadings` has one row of unit length for each of `margins`. An edge with an infinite
    /// margin has no signal.
    pub fn new(loadings: Vec<f64>, margins: Vec<f64>, known: Vec<(EdgeId, bool)>) -> Result<Self> {
        let rank = loadings.len().checked_div(margins.len()).unwrap_or(0);
        let mut is_driving: Vec<_> = margins.iter().map(|margin| margin.is_finite()).collect();
        let is_sound = rank * margins.len() == loadings.len()
            && loadings.iter().all(|value| value.is_finite());
        if !is_sound
            || !known.iter().all(|&(edge, _)| is_driving.get_mut(edge).is_some_and(std::mem::take))
        {
            return Err(Error::Input("the signals are malformed".into()));
        }
        Ok(Self { rank, loadings, margins, known, is_driving })
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.margins.len()
    }

    /// Whether a component's state depends on a signal.
    pub(crate) fn drives(&self, component: usize) -> bool {
        self.is_driving.get(component) == Some(&true)
    }

    pub(crate) fn driven(&self) -> impl Iterator<Item = EdgeId> + Clone {
        (0..self.edge_count()).filter(|&edge| self.is_driving[edge])
    }

    /// The chance that a component's signal, taken alone, lets it work.
    pub(crate) fn chance(&self, component: usize) -> Chance {
        if !self.drives(component) {
            return Chance::UP;
        }
        Chance {
            down: normal_cdf(-self.margins[component]),
            up: normal_cdf(self.margins[component]),
        }
    }

    pub(crate) fn row(&self, edge: EdgeId) -> &[f64] {
        &self.loadings[edge * self.rank..][..self.rank]
    }

    /// An edge's standardised signal at `point`, summed in a fixed order that vectorises.
    #[inline(always)]
    pub(crate) fn signal(&self, edge: EdgeId, point: &[f64]) -> f64 {
        let ((row, row_rest), (point, point_rest)) =
            (self.row(edge).as_chunks::<8>(), point.as_chunks::<8>());
        let mut sums = [0.0; 8];
        for (row, point) in row.iter().zip(point) {
            (0..8).for_each(|lane| sums[lane] += row[lane] * point[lane]);
        }
        sums.iter().sum::<f64>() + row_rest.iter().zip(point_rest).map(|(a, b)| a * b).sum::<f64>()
    }

    pub(crate) fn correlation(&self, a: EdgeId, b: EdgeId) -> f64 {
        self.signal(a, self.row(b))
    }

    /// A state of an edge as the limit `sign * signal < bound`.
    pub(crate) fn limit(&self, (edge, is_up): (EdgeId, bool)) -> (f64, f64) {
        if is_up { (-1.0, self.margins[edge]) } else { (1.0, -self.margins[edge]) }
    }

    pub(crate) fn holds(&self, state: (EdgeId, bool), signal: f64) -> bool {
        let (sign, bound) = self.limit(state);
        sign * signal < bound
    }

    /// The least likely of the known states.
    pub(crate) fn rarest_known(&self) -> Option<(EdgeId, bool)> {
        self.known.iter().copied().min_by(|&a, &b| self.limit(a).1.total_cmp(&self.limit(b).1))
    }

    /// Turns a standard normal `point` into one drawn given `state`, using a `uniform` number.
    pub(crate) fn impose(&self, state: (EdgeId, bool), point: &mut [f64], uniform: f64) {
        let (sign, bound) = self.limit(state);
        let change =
            sign * normal_quantile(uniform * normal_cdf(bound)) - self.signal(state.0, point);
        self.shift(state.0, change, point);
    }

    /// Adds a multiple of an edge's row of loadings to `point`.
    #[inline(always)]
    pub(crate) fn shift(&self, edge: EdgeId, multiple: f64, point: &mut [f64]) {
        point.iter_mut().zip(self.row(edge)).for_each(|(value, own)| *value += multiple * own);
    }

    pub(super) fn words(&self) -> impl Iterator<Item = u64> {
        let known = self.known.iter().map(|&(edge, is_up)| 2 * edge as u64 + u64::from(is_up));
        self.margins.iter().chain(&self.loadings).map(|value| value.to_bits()).chain(known)
    }
}
