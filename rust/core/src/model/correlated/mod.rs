//! Components that fail together: shared-risk groups and Gaussian signals.

mod gaussian;
mod orthant;

pub use gaussian::Gaussian;
pub(crate) use gaussian::{normal_cdf, normal_quantile};
pub(crate) use orthant::Orthant;

use super::{Chance, ComponentId, Problem};
use crate::topology::Lists;
use crate::{Error, Result};

/// An independent event of the model: first each component's own failure, then each group, then
/// each member's failure given its group's.
pub(crate) type EventId = usize;

#[derive(Clone, Debug)]
pub struct RiskGroup {
    /// Down when the event strikes.
    pub chance: Chance,
    /// Each member, with its chance given that the event strikes.
    pub members: Vec<(ComponentId, Chance)>,
}

/// A way for a group to take a component down: both events must be down.
#[derive(Clone, Copy, Default)]
pub(crate) struct Exposure {
    pub group: EventId,
    pub hit: EventId,
}

/// A component is up if it has not failed on its own, no group has taken it down, and its signal,
/// if it has one, is strong enough.
pub struct Correlated {
    /// Each component's chance taken alone, and before any signal is known. It tells what is
    /// certain, and is a guide to what is likely.
    pub(crate) marginal: Problem,
    pub(crate) events: Vec<Chance>,
    pub(crate) group_count: usize,
    pub(crate) exposures: Lists<Exposure>,
    pub(crate) signals: Gaussian,
}

impl Correlated {
    /// `own` holds the components' own, independent failures.
    pub fn new(own: &Problem, groups: &[RiskGroup], signals: Gaussian) -> Result<Self> {
        let components = own.chances.len();
        let mut events = own.chances.clone();
        events.extend(groups.iter().map(|group| group.chance));
        let mut exposed = Vec::new();
        for (group, &(member, chance)) in groups
            .iter()
            .enumerate()
            .flat_map(|(g, group)| group.members.iter().map(move |m| (g, m)))
        {
            exposed.push((member, Exposure { group: components + group, hit: events.len() }));
            events.push(chance);
        }
        if exposed.iter().any(|&(member, _)| member >= components)
            || signals.edge_count() > own.graph.edges.len()
        {
            return Err(Error::Input(
                "a group or signal belongs to no component of the network".into(),
            ));
        }
        let exposures = Lists::group(components, exposed.into_iter());
        let mut model =
            Self { marginal: own.clone(), events, group_count: groups.len(), exposures, signals };
        let alone = |component| {
            model.all_up_but_for_signals(&[component]).and(model.signals.chance(component))
        };
        model.marginal = Problem::new(
            own.graph.clone(),
            own.criterion.clone(),
            (0..components).map(alone).collect(),
        )?;
        Ok(model)
    }

    pub(crate) fn component_count(&self) -> usize {
        self.marginal.chances.len()
    }

    pub(crate) fn groups(&self) -> std::ops::Range<EventId> {
        self.component_count()..self.component_count() + self.group_count
    }

    pub(crate) fn has_signals(&self) -> bool {
        self.signals.driven().next().is_some()
    }

    pub(crate) fn is_independent(&self) -> bool {
        self.groups().is_empty() && !self.has_signals()
    }

    /// The problem in which a component is uncertain if it is so here, is in a group, or is marked.
    pub(crate) fn structure(&self, is_variable: &[bool]) -> Problem {
        let chance = |(component, &chance): (usize, &Chance)| {
            let is_free =
                is_variable.get(component) == Some(&true) || !self.exposures[component].is_empty();
            if is_free || chance.is_uncertain() { Chance::failing(0.5) } else { chance }
        };
        self.marginal.with_chances(self.marginal.chances.iter().enumerate().map(chance).collect())
    }

    /// The chance that no independent event takes down any of some distinct components.
    pub(crate) fn all_up_but_for_signals(&self, components: &[ComponentId]) -> Chance {
        let mut exposures: Vec<_> =
            components.iter().flat_map(|&component| &self.exposures[component]).collect();
        exposures.sort_unstable_by_key(|exposure| exposure.hit);
        let spared = |own: &[&Exposure]| {
            let no_hit =
                own.iter().fold(Chance::UP, |all, exposure| all.and(self.events[exposure.hit]));
            self.events[own[0].group].or(no_hit)
        };
        let by_group = exposures.chunk_by(|a, b| a.group == b.group).map(spared);
        by_group
            .chain(components.iter().map(|&component| self.events[component]))
            .fold(Chance::UP, Chance::and)
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        let members = (0..self.component_count())
            .flat_map(|c| self.exposures[c].iter().map(move |e| (c ^ e.group << 28) as u64));
        let words = self
            .events
            .iter()
            .map(|chance| chance.down.to_bits())
            .chain(members)
            .chain(self.signals.words());
        super::problem::fingerprint_of(words.chain([self.marginal.fingerprint()]))
    }
}
