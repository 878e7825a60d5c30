//! By which event a member of a cut fails, once some groups have struck.

use crate::model::{Chance, ComponentId, EventId, Scenario};

pub(super) fn is_likelier(chance: Chance, other: Chance) -> bool {
    (chance.down, other.up) > (other.down, chance.up)
}

/// An event, or `None` for a signal, with its chance.
pub(crate) type Cause = (Option<EventId>, Chance);

/// The ways for a component to fail once the groups in `struck` have, its signal first.
pub(crate) fn causes<'a>(
    scenario: &'a Scenario,
    struck: &'a [usize],
    component: ComponentId,
) -> impl Iterator<Item = Cause> + 'a {
    let has_struck = move |group: EventId| {
        scenario.events[group].never_works()
            || struck.contains(&(group - scenario.component_count()))
    };
    let hits = scenario.exposures[component]
        .iter()
        .filter(move |exposure| has_struck(exposure.group))
        .map(|exposure| exposure.hit);
    let events =
        [component].into_iter().chain(hits).map(|event| (Some(event), scenario.events[event]));
    [(None, scenario.signals.chance(component))].into_iter().chain(events)
}

pub(crate) fn likeliest_cause(
    scenario: &Scenario,
    struck: &[usize],
    component: ComponentId,
) -> Cause {
    causes(scenario, struck, component).fold((None, Chance::UP), |best, cause| {
        if is_likelier(cause.1, best.1) { cause } else { best }
    })
}

/// The components that these groups take down for certain.
pub(super) fn lost_to<'a>(
    scenario: &'a Scenario,
    struck: &'a [usize],
) -> impl Iterator<Item = ComponentId> + 'a {
    let members =
        struck.iter().flat_map(|group| scenario.members(scenario.component_count() + group));
    members.filter(|own| scenario.events[own.hit].never_works()).map(|own| own.component)
}

/// Whether a member of `components` would fail less easily if `group` were not among `struck`.
pub(super) fn is_a_cause(
    scenario: &Scenario,
    struck: &[usize],
    group: usize,
    components: impl IntoIterator<Item = ComponentId>,
) -> bool {
    let others: Vec<_> = struck.iter().copied().filter(|&own| own != group).collect();
    components.into_iter().any(|component| {
        let chance = |struck| likeliest_cause(scenario, struck, component).1;
        is_likelier(chance(struck), chance(&others))
    })
}
