//! Signals whose correlation comes from one common factor. Given its value, they are independent.

use rand::RngExt;

use super::{Gaussian, normal_cdf};
use crate::model::{Chance, ComponentId, Scenario};
use crate::run::Streams;

/// A correlation that is this close to the product of two loadings counts as that product.
const TOLERANCE: f64 = 1e-10;
/// The least weight of a signal's own normal, which keeps a perfect correlation from dividing by zero.
const LEAST_SPREAD: f64 = 1e-12;

/// One signal: `loading * factor + spread * own`, which is too weak below `-margin`.
#[derive(Clone, Copy)]
pub(crate) struct FactorSignal {
    loading: f64,
    spread: f64,
    margin: f64,
}

impl FactorSignal {
    /// The value of its own normal below which it is too weak.
    pub fn threshold(self, factor: f64) -> f64 {
        -(self.margin + self.loading * factor) / self.spread
    }

    pub fn chance(self, factor: f64) -> Chance {
        chance_below(self.threshold(factor))
    }

    /// Its least and its greatest chance to be down while the factor is within `span`.
    pub fn floor(self, [low, high]: [f64; 2]) -> Chance {
        self.chance(if self.loading > 0.0 { high } else { low })
    }

    pub fn ceiling(self, [low, high]: [f64; 2]) -> Chance {
        self.floor([high, low])
    }
}

/// The chance that a standard normal is below `threshold`.
pub(crate) fn chance_below(threshold: f64) -> Chance {
    let rarer = Chance::failing(normal_cdf(-threshold.abs()));
    if threshold < 0.0 { rarer } else { rarer.flipped() }
}

/// A scenario as a factor, and independent events given that.
#[derive(Clone)]
pub(crate) struct OneFactor {
    /// By component, up to the last that may have one.
    pub signals: Vec<Option<FactorSignal>>,
    /// The scenario without its signals.
    pub rest: Scenario,
}

impl OneFactor {
    /// `None` unless the scenario has signals, none of them known, with one common factor.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let law = &scenario.signals;
        let loadings = law.factor_loadings().filter(|_| scenario.has_signals())?;
        let signal = |(component, &loading): (ComponentId, &f64)| {
            law.drives(component).then(|| FactorSignal {
                loading,
                spread: (1.0 - loading * loading).max(0.0).sqrt().max(LEAST_SPREAD),
                margin: law.margins[component],
            })
        };
        let mut rest = scenario.clone();
        rest.signals = Gaussian::default();
        Some(Self { signals: loadings.iter().enumerate().map(signal).collect(), rest })
    }

    /// The events, with each signal as a further cause of its component's own failure.
    pub fn events(&self, chance_of: impl Fn(FactorSignal) -> Chance) -> Vec<Chance> {
        let mut events = self.rest.events.clone();
        for (own, signal) in events.iter_mut().zip(&self.signals) {
            *own = signal.map_or(*own, |signal| own.and(chance_of(signal)));
        }
        events
    }

    pub fn scenario(&self, chance_of: impl Fn(FactorSignal) -> Chance) -> Scenario {
        let mut scenario = self.rest.clone();
        scenario.events = self.events(chance_of);
        scenario
    }
}

impl Gaussian {
    /// Numbers whose products are the correlations of distinct rows, if there are such numbers and
    /// no signal is known.
    pub(crate) fn factor_loadings(&self) -> Option<&[f64]> {
        self.factor.get_or_init(|| self.find_factor()).as_deref().filter(|_| self.known.is_empty())
    }

    /// Three rows fix the loadings. Random vectors then stand in for a test of every pair.
    fn find_factor(&self) -> Option<Vec<f64>> {
        let rows = 0..self.row_count();
        if self.shared <= 1 {
            return Some(rows.map(|row| self.row(row).iter().sum()).collect());
        }
        let rng = &mut Streams::new(0).block(0);
        let probes: [Vec<f64>; 2] =
            std::array::from_fn(|_| rows.clone().map(|_| rng.random_range(-1.0..1.0)).collect());
        let images = probes.each_ref().map(|probe| self.times_off_diagonal(probe));
        let loadings = self.guess_loadings(largest(&images[0], None))?;
        let allowed = TOLERANCE * (self.row_count() as f64).sqrt();
        let agrees = |(probe, image): (&Vec<f64>, &Vec<f64>)| {
            let along = super::dot(&loadings, probe);
            let of_factor = |row: usize| loadings[row] * (along - loadings[row] * probe[row]);
            rows.clone().all(|row| (image[row] - of_factor(row)).abs() <= allowed)
        };
        let are_loadings = loadings.iter().all(|own| own.abs() <= 1.0 + TOLERANCE);
        (are_loadings && probes.iter().zip(&images).all(agrees)).then_some(loadings)
    }

    /// From the correlations of `pivot`, which has some if any row has.
    fn guess_loadings(&self, pivot: ComponentId) -> Option<Vec<f64>> {
        let with_pivot = |row| if row == pivot { 0.0 } else { self.correlation(pivot, row) };
        let mut column = Vec::from_iter((0..self.row_count()).map(with_pivot));
        let first = largest(&column, None);
        if column[first].abs() <= TOLERANCE {
            return Some(vec![0.0; column.len()]);
        }
        let second = largest(&column, Some(first));
        column[pivot] = match column[second].abs() <= TOLERANCE {
            true => column[first].abs(),
            false => column[first] * column[second] / self.correlation(first, second),
        };
        let own = (column[pivot] > 0.0).then(|| column[pivot].sqrt())?;
        Some(column.iter().map(|product| product / own).collect())
    }

    /// The correlation matrix, less its diagonal, times a vector.
    fn times_off_diagonal(&self, vector: &[f64]) -> Vec<f64> {
        let mut point = vec![0.0; self.rank];
        vector.iter().enumerate().for_each(|(row, &own)| self.shift(row, own, &mut point));
        let product = |(row, own)| self.signal(row, &point) - own * self.correlation(row, row);
        vector.iter().enumerate().map(product).collect()
    }
}

/// The position of the value that is largest in size, `other` aside.
fn largest(values: &[f64], other: Option<usize>) -> usize {
    let positions = (0..values.len()).filter(|&own| Some(own) != other);
    positions.max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0)
}
