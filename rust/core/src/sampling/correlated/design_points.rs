//! The likeliest way in which a cut fails, and two laws that aim at it.

use rand::RngExt;

use super::forcing::Forcing;
use crate::Result;
use crate::model::{ComponentId, EventId, Gaussian, Orthant};
use crate::run::{Meter, Stream};
use crate::service::Case;
use crate::sets::{GroupCut, likeliest_cause};

/// The share of a cut's samples that are forced rather than shifted.
const FORCED: f64 = 0.5;

/// Some events made to strike, and two ways to make some signals all too weak. Forcing them has
/// little variance. Shifting the normals to the nearest point at which they are also reaches the
/// cuts around this one.
pub(super) struct Design {
    pub events: Vec<EventId>,
    pub forcing: Forcing,
    /// As multiples of these components' rows of loadings.
    shift: Vec<(ComponentId, f64)>,
    squared_length: f64,
    /// The log of the probability that the events strike.
    log_events: f64,
    /// About the cut's probability, until the listing discounts it.
    pub weight: f64,
}

impl Design {
    pub fn of(case: &Case, cut: &GroupCut, meter: &mut Meter) -> Result<Self> {
        let signals = &case.signals;
        let mut events: Vec<_> =
            cut.groups.iter().map(|group| case.component_count() + group).collect();
        let mut states = signals.known.clone();
        for &component in &cut.components {
            match likeliest_cause(case, &cut.groups, component).0 {
                Some(event) => events.push(event),
                None => states.push((component, false)),
            }
        }
        let orthant = Orthant::new(signals, &states);
        meter.spend(16 * orthant.work() + states.len().pow(2) * (50 + signals.shared))?;
        let log_events: f64 = events.iter().map(|&event| -case.events[event].down_cost()).sum();
        let (multiples, squared_length) = nearest_point(signals, &states);
        let shift = states.iter().zip(&multiples).filter(|&(_, &multiple)| multiple != 0.0);
        Ok(Self {
            events,
            forcing: Forcing::new(signals, &states, &multiples),
            shift: shift.map(|(state, &multiple)| (state.0, multiple)).collect(),
            squared_length,
            log_events,
            weight: log_events.exp() * orthant.probability(16, || 0.3),
        })
    }

    /// Turns a standard normal `point` into a draw from this design. Returns the work.
    #[inline(always)]
    pub fn aim(&self, signals: &Gaussian, point: &mut [f64], rng: &mut Stream) -> usize {
        if rng.random_bool(FORCED) {
            self.forcing.impose(signals, point, rng);
        } else {
            self.shift
                .iter()
                .for_each(|&(component, multiple)| signals.shift(component, multiple, point));
        }
        self.forcing.work() + self.shift.len() * signals.shared / 2
    }

    /// The work of `densities`, apart from that of a forcing that holds.
    pub fn work(&self) -> usize {
        10 + 2 * (self.shift.len() + self.events.len())
    }

    /// In a state in which its events have struck, gives `add` each law's share and the log of its
    /// density over the true one. Returns the further work.
    #[inline(always)]
    pub fn densities(
        &self,
        signal: impl Fn(ComponentId) -> f64,
        mut add: impl FnMut(f64, f64),
    ) -> usize {
        let along: f64 =
            self.shift.iter().map(|&(component, multiple)| multiple * signal(component)).sum();
        add(1.0 - FORCED, along - self.squared_length / 2.0 - self.log_events);
        let Some(forced) = self.forcing.log_ratio(signal) else { return 0 };
        add(FORCED, forced - self.log_events);
        self.forcing.work()
    }
}

/// The point nearest the origin at which all `states` hold, as multiples of their loadings, and its
/// squared length, by ascent on the dual. Any point leaves the estimate unbiased, so a rough one
/// will do.
fn nearest_point(signals: &Gaussian, states: &[(ComponentId, bool)]) -> (Vec<f64>, f64) {
    let correlations: Vec<Vec<_>> = states
        .iter()
        .map(|a| states.iter().map(|b| signals.correlation(a.0, b.0)).collect())
        .collect();
    let mut multiples = vec![0.0; states.len()];
    let signal = |own: usize, multiples: &[f64]| {
        correlations[own].iter().zip(multiples).map(|(c, m)| c * m).sum::<f64>()
    };
    for _ in 0..50 {
        for (own, &state) in states.iter().enumerate() {
            let (sign, bound) = signals.limit(state);
            multiples[own] =
                sign * (sign * (multiples[own] - signal(own, &multiples)) + bound).min(0.0);
        }
    }
    let squared_length =
        (0..states.len()).map(|own| multiples[own] * signal(own, &multiples)).sum();
    (multiples, squared_length)
}
