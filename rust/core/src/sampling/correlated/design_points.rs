//! The likeliest way in which each likely cut fails.

use crate::Result;
use crate::error::within_limits;
use crate::model::{Correlated, EventId, Gaussian, Orthant};
use crate::run::Meter;
use crate::sets::{GroupCut, GroupCuts, likeliest_cause};
use crate::topology::EdgeId;

/// The list stops growing once its newer half weighs less than this share.
const NEGLIGIBLE: f64 = 1e-3;
const FIRST_CUTS: usize = 64;
const MOST_CUTS: usize = 16_384;
/// Cuts that together weigh less than this share are left to their neighbours' shifts.
const DROPPED: f64 = 1e-5;

/// Some events forced to strike, and the normals shifted to the nearest point at which some signals
/// are all too weak.
#[derive(Default)]
pub(super) struct Design {
    pub events: Vec<EventId>,
    /// The shift, as multiples of these edges' rows of loadings.
    pub shift: Vec<(EdgeId, f64)>,
    /// The log of the density ratio, less the sum of the multiples times the signals.
    pub log_ratio: f64,
    /// About the cut's probability.
    pub weight: f64,
}

pub(super) struct Designs {
    pub list: Vec<Design>,
    /// How many cuts were looked at.
    pub examined: usize,
    /// Whether those were all that there are.
    pub is_complete: bool,
    /// The weight of the newer half of them, as a share of the whole.
    pub tail: f64,
}

impl Designs {
    /// Looks at `count` cuts, or else at as many as matter and `meter` allows.
    ///
    /// Cuts come in the order of their marginal probabilities. Correlation favours large cuts over
    /// that order, so the list doubles until its newer half is negligible.
    pub fn new(model: &Correlated, count: Option<usize>, meter: &mut Meter) -> Result<Self> {
        let mut cuts = GroupCuts::new(model, false);
        let (mut list, mut is_complete) = (Vec::<Design>::new(), false);
        let tail = |list: &[Design]| {
            let weight = |part: &[Design]| part.iter().map(|design| design.weight).sum::<f64>();
            weight(&list[list.len() / 2..]) / weight(list)
        };
        while list.len() < count.unwrap_or(MOST_CUTS) {
            if count.is_none()
                && list.len() >= FIRST_CUTS
                && list.len().is_power_of_two()
                && tail(&list) < NEGLIGIBLE
            {
                break;
            }
            let next = cuts
                .next_within(model, meter)
                .and_then(|cut| cut.map(|cut| Design::of(model, &cut, meter)).transpose());
            match if count.is_none() && !list.is_empty() {
                within_limits(next)?
            } else {
                Some(next?)
            } {
                Some(Some(design)) => list.push(design),
                stopped => {
                    is_complete = stopped.is_some();
                    break;
                }
            }
        }
        let (examined, tail) = (list.len(), if is_complete { 0.0 } else { tail(&list) });
        list.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let mut allowance = DROPPED * list.iter().map(|design| design.weight).sum::<f64>();
        while let Some(lightest) = list.pop_if(|lightest| lightest.weight <= allowance) {
            allowance -= lightest.weight;
        }
        // One more than were listed, so that the same count finds the end again.
        Ok(Self { list, examined: examined + usize::from(is_complete), is_complete, tail })
    }
}

impl Design {
    pub fn of(model: &Correlated, cut: &GroupCut, meter: &mut Meter) -> Result<Self> {
        let mut events: Vec<_> =
            cut.groups.iter().map(|group| model.component_count() + group).collect();
        let mut states = model.signals.known.clone();
        for &component in &cut.components {
            match likeliest_cause(model, &cut.groups, component).0 {
                Some(event) => events.push(event),
                None => states.push((component, false)),
            }
        }
        let orthant = Orthant::new(&model.signals, &states);
        meter.spend(16 * orthant.work() + states.len().pow(2) * (50 + model.signals.rank))?;
        let log_events: f64 = events.iter().map(|&event| -model.events[event].down_cost()).sum();
        let (shift, squared_length) = nearest_point(&model.signals, &states);
        let weight = log_events.exp() * orthant.probability(16, || 0.3);
        Ok(Self { events, shift, log_ratio: -log_events - squared_length / 2.0, weight })
    }
}

/// The point nearest the origin at which all `states` hold, and its squared length, by ascent on
/// the dual. Any point would leave the estimate unbiased, so a rough one will do.
fn nearest_point(signals: &Gaussian, states: &[(EdgeId, bool)]) -> (Vec<(EdgeId, f64)>, f64) {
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
    let shift = states.iter().zip(multiples).filter(|&(_, multiple)| multiple != 0.0);
    (shift.map(|(state, multiple)| (state.0, multiple)).collect(), squared_length)
}
