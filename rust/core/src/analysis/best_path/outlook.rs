//! The best that a prefix can still become.

use super::ways::{Labels, Ways, rank};
use crate::Result;
use crate::model::{Chance, ComponentId};
use crate::run::Meter;
use crate::service::{Case, Problem};
use crate::topology::{EdgeId, NodeId};

/// Signals get no share if their correlations take more work than this.
const MOST_CORRELATING: usize = 1_000_000_000;

pub(super) struct Outlook {
    /// The ways on, counting only the components' own failures.
    own_rest: Labels,
    /// Independent components that make no path look worse than it is.
    flattered: Problem,
    flattered_rest: Labels,
}

impl Outlook {
    /// It holds for paths that rank before `cutoff`.
    pub fn new(case: &Case, cutoff: u64, meter: &mut Meter) -> Result<Self> {
        let marginal = &case.marginal;
        let own = marginal.with_chances(case.events[..case.component_count()].to_vec());
        let flattered = marginal.with_chances(flattered(case, cutoff));
        let blocked = vec![false; marginal.graph.node_count];
        Ok(Self {
            own_rest: Ways::new(&own).to_target(&blocked, Chance::and, meter)?,
            flattered_rest: Ways::new(&flattered).to_target(&blocked, Chance::and, meter)?,
            flattered,
        })
    }

    /// No path that starts with a prefix of this `chance` and these `components` ranks before this.
    pub fn best_rank(&self, chance: Chance, components: &[ComponentId], end: NodeId) -> u64 {
        let with = |start: Chance, rest: Option<(Chance, EdgeId)>| {
            rank(rest.map_or(Chance::DOWN, |(rest, _)| start.and(rest)))
        };
        with(chance, self.own_rest[end])
            .max(with(self.flattered.all_up(components), self.flattered_rest[end]))
    }
}

/// Gives each member of a group an equal share of its cost. A signal's cost is divided by the sum
/// of its absolute correlations along the path, which the Gaussian form of Hölder's inequality
/// allows.
fn flattered(case: &Case, cutoff: u64) -> Vec<Chance> {
    let (events, exposures, signals) = (&case.events, &case.exposures, &case.signals);
    let mut sizes = vec![0.0; events.len()];
    for component in 0..case.component_count() {
        exposures[component].iter().for_each(|exposure| sizes[exposure.group] += 1.0);
    }
    let shares_signals = signals.known.is_empty()
        && signals.row_count().pow(2).saturating_mul(signals.shared) <= MOST_CORRELATING;
    // No path ranks before its weakest edge.
    let usable: Vec<_> =
        signals.driven().filter(|&edge| rank(signals.chance(edge)) < cutoff).collect();
    let chance = |component: ComponentId| {
        let of_groups = exposures[component].iter().map(|exposure| {
            events[exposure.group].or(events[exposure.hit]).up_cost() / sizes[exposure.group]
        });
        let mut cost: f64 = of_groups.sum();
        if shares_signals && signals.drives(component) {
            cost += signals.chance(component).up_cost() / most_ties(case, component, &usable);
        }
        events[component].and(Chance::from_up_cost(cost))
    };
    (0..case.component_count()).map(chance).collect()
}

/// The most that an edge's absolute correlations can add up to along a path through it whose
/// other signals are all `usable`. A path has two edges at a node at most.
fn most_ties(case: &Case, edge: EdgeId, usable: &[EdgeId]) -> f64 {
    let (marginal, signals) = (&case.marginal, &case.signals);
    let mut strongest = vec![[0.0f64; 2]; marginal.graph.node_count];
    for other in usable.iter().copied().filter(|&other| other != edge).chain([edge]) {
        let tie = signals.correlation(edge, other).abs();
        for node in marginal.graph.edges[other].ends() {
            let [first, second] = strongest[node];
            strongest[node] = [first.max(tie), second.max(first.min(tie))];
        }
    }
    (strongest.as_flattened().iter().sum::<f64>() / 2.0).max(1.0)
}
