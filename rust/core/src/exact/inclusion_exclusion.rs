//! Inclusion-exclusion over the minimal cuts and paths (Dotson 1974; Wigmore 2021).

use rustc_hash::FxHashMap;

use crate::model::Chance;
use crate::run::{Control, Meter};
use crate::service::Problem;
use crate::sets::{Family, RankedSets};
use crate::{Error, Result};

/// Each set is combined with every term so far, so more would be out of reach.
const MAX_SETS: usize = 5000;
/// The terms alternate in sign, so their number also bounds the digits that are lost.
const MAX_TERMS: usize = 200_000;
/// A set of components is one `u128`.
const MAX_COMPONENTS: usize = u128::BITS as usize;

/// The unreliability comes from the cuts and the reliability from the paths.
pub(crate) fn include_and_exclude(problem: &Problem, control: &Control) -> Result<Chance> {
    let down = union(problem, Family::Cuts, |chance| chance.down, control)?;
    Ok(Chance { down, up: union(problem, Family::Paths, |chance| chance.up, control)? }
        .normalized())
}

fn union(
    problem: &Problem,
    family: Family,
    side: fn(&Chance) -> f64,
    control: &Control,
) -> Result<f64> {
    let uncertain: Vec<_> = problem.uncertain().collect();
    if uncertain.len() > MAX_COMPONENTS {
        return Err(Error::TooLarge(format!(
            "it takes at most {MAX_COMPONENTS} components that may be up or down, and there are {}",
            uncertain.len()
        )));
    }
    let mut meter = Meter::new(control);
    // Terms over the same components are gathered as integers, where most cancel exactly.
    let mut terms = FxHashMap::<u128, i64>::default();
    for set in RankedSets::all(problem, family, MAX_SETS, control)? {
        let own: u128 = set
            .iter()
            .map(|component| 1 << uncertain.partition_point(|other| other < component))
            .sum();
        let overlaps: Vec<_> =
            terms.iter().map(|(&members, &count)| (members | own, -count)).collect();
        meter.spend(20 * overlaps.len())?;
        for (members, count) in overlaps.into_iter().chain([(own, 1)]) {
            *terms.entry(members).or_default() += count;
        }
        terms.retain(|_, count| *count != 0);
        if terms.len() > MAX_TERMS {
            return Err(Error::TooLarge(format!("the sum has more than {MAX_TERMS} terms")));
        }
    }
    let probability = |members: u128| {
        let present = uncertain.iter().enumerate().filter(|&(bit, _)| members >> bit & 1 == 1);
        present.map(|(_, &component)| side(&problem.chances[component])).product::<f64>()
    };
    Ok(terms.into_iter().map(|(members, count)| count as f64 * probability(members)).sum())
}
