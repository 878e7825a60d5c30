//! One scenario of a failure model: own failures, risk groups and Gaussian signals.

use std::ops::Range;
use std::sync::Arc;

use super::{Chance, Gaussian};
use crate::run::Lanes;
use crate::topology::Lists;
use crate::{Error, Result};

/// Edges come first, by their id, and then nodes.
pub type ComponentId = usize;

/// An independent event: first each component's own failure, then each group, then each member's
/// failure given its group's, which is called a hit.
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
    pub component: ComponentId,
    pub group: EventId,
    pub hit: EventId,
}

/// A component is up if it has not failed on its own, no group has taken it down, and its signal,
/// if it has one, is strong enough.
#[derive(Clone)]
pub struct Scenario {
    pub(crate) events: Vec<Chance>,
    /// By component.
    pub(crate) exposures: Arc<Lists<Exposure>>,
    /// The same by group, from the first.
    pub(super) members: Arc<Lists<Exposure>>,
    pub(crate) signals: Gaussian,
}

/// How well something stands: whether it is up, in one state or in many, or a margin or a lifetime,
/// of which more is better.
pub(crate) trait Standing: Copy {
    fn both(self, other: Self) -> Self;
    fn either(self, other: Self) -> Self;
}

impl Standing for bool {
    fn both(self, other: Self) -> Self {
        self & other
    }

    fn either(self, other: Self) -> Self {
        self | other
    }
}

impl Standing for Lanes {
    #[inline(always)]
    fn both(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn either(self, other: Self) -> Self {
        self | other
    }
}

impl Standing for f64 {
    #[inline(always)]
    fn both(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline(always)]
    fn either(self, other: Self) -> Self {
        self.max(other)
    }
}

impl Standing for Chance {
    fn both(self, other: Self) -> Self {
        self.and(other)
    }

    fn either(self, other: Self) -> Self {
        self.or(other)
    }
}

pub(crate) fn check_chances(chances: &[Chance]) -> Result<()> {
    let is_valid = |c: &Chance| c.smaller() >= 0.0 && (c.down + c.up - 1.0).abs() < 1e-9;
    match chances.iter().position(|chance| !is_valid(chance)) {
        Some(id) => Err(Error::Input(format!("component {id} has no valid probability"))),
        None => Ok(()),
    }
}

impl Scenario {
    /// `own` holds the components' own, independent failures.
    pub fn new(own: Vec<Chance>, groups: &[RiskGroup], signals: Gaussian) -> Result<Self> {
        let components = own.len();
        if groups.iter().flat_map(|group| &group.members).any(|&(member, _)| member >= components) {
            return Err(Error::Input("a group's member is no component of the network".into()));
        }
        Self::unchecked(own, groups, signals).checked()
    }

    /// The chances are known to be valid.
    pub(crate) fn independent(own: Vec<Chance>) -> Self {
        Self::unchecked(own, &[], Gaussian::default())
    }

    pub(super) fn unchecked(own: Vec<Chance>, groups: &[RiskGroup], signals: Gaussian) -> Self {
        let (components, mut events, mut all) = (own.len(), own, Vec::new());
        events.extend(groups.iter().map(|group| group.chance));
        for (RiskGroup { members, .. }, group) in groups.iter().zip(components..) {
            for &(component, chance) in members {
                all.push(Exposure { component, group, hit: events.len() });
                events.push(chance);
            }
        }
        let exposures = Lists::group(components, all.iter().map(|&own| (own.component, own)));
        let members =
            Lists::group(groups.len(), all.iter().map(|&own| (own.group - components, own)));
        Self { events, exposures: Arc::new(exposures), members: Arc::new(members), signals }
    }

    /// Another scenario of the same components and groups. `events` lists the chances of the
    /// components, of the groups, and of each group's members once it has struck.
    pub fn with_events(&self, events: Vec<Chance>, signals: Gaussian) -> Result<Self> {
        if events.len() != self.events.len() {
            return Err(Error::Input("the scenarios have different events".into()));
        }
        let (exposures, members) = (Arc::clone(&self.exposures), Arc::clone(&self.members));
        Self { events, exposures, members, signals }.checked()
    }

    fn checked(self) -> Result<Self> {
        if self.signals.row_count() > self.component_count() {
            return Err(Error::Input("a signal belongs to no component of the network".into()));
        }
        check_chances(&self.events).map(|()| self)
    }

    pub(super) fn has_events_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.exposures, &other.exposures)
    }

    pub(crate) fn component_count(&self) -> usize {
        self.exposures.len()
    }

    pub(crate) fn groups(&self) -> Range<EventId> {
        self.component_count()..self.component_count() + self.members.len()
    }

    pub(crate) fn members(&self, group: EventId) -> &[Exposure] {
        &self.members[group - self.component_count()]
    }

    /// Whether a group that strikes takes down all of its members.
    pub(crate) fn is_fatal(&self, group: EventId) -> bool {
        self.members(group).iter().all(|member| self.events[member.hit].never_works())
    }

    pub(crate) fn has_signals(&self) -> bool {
        self.signals.driven().next().is_some()
    }

    pub(crate) fn is_independent(&self) -> bool {
        self.groups().is_empty() && !self.has_signals()
    }

    /// How a component stands, signals aside, given how each event does. This is the one place
    /// that says what a group does.
    #[inline(always)]
    pub(crate) fn standing<T: Standing>(
        &self,
        component: ComponentId,
        mut of_event: impl FnMut(EventId) -> T,
    ) -> T {
        let mut standing = of_event(component);
        for exposure in &self.exposures[component] {
            standing = standing.both(of_event(exposure.hit).either(of_event(exposure.group)));
        }
        standing
    }

    /// An event's chance, which for a component includes its signal, taken alone.
    pub(crate) fn own_chance(&self, event: EventId) -> Chance {
        self.events[event].and(self.signals.chance(event))
    }

    /// The scenario in which these events have other [`Self::own_chance`]s. A signal keeps its
    /// correlations, and only its threshold moves.
    pub(crate) fn with_own_chances(
        &self,
        changes: impl IntoIterator<Item = (EventId, Chance)>,
    ) -> Self {
        let mut changed = self.clone();
        for (event, chance) in changes {
            let is_driven = changed.signals.set_chance(event, chance);
            changed.events[event] = if is_driven { Chance::UP } else { chance };
        }
        changed
    }

    /// Each component's chance taken alone, and before any signal is known.
    pub(crate) fn marginals(&self) -> Vec<Chance> {
        if self.is_independent() {
            return self.events.clone();
        }
        let alone = |component| {
            self.all_up_but_for_signals(&[component]).and(self.signals.chance(component))
        };
        (0..self.component_count()).map(alone).collect()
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

    /// What tells scenarios apart, for a fingerprint.
    pub(crate) fn words(&self) -> impl Iterator<Item = u64> {
        let members = (0..self.component_count())
            .flat_map(|c| self.exposures[c].iter().map(move |e| (c ^ e.group << 28) as u64));
        let chances = self.events.iter().map(|chance| chance.down.to_bits());
        chances.chain(members).chain(self.signals.words())
    }
}
