//! Rewrites a scenario with fewer groups, and the same law of the components.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Chance, ComponentId, RiskGroup, Scenario};

impl Scenario {
    /// Drops the groups that do nothing, merges those that take down the same members, and folds
    /// into its members one that has a single member or always strikes.
    ///
    /// Components keep their numbers and groups do not, so an answer that names groups asks the
    /// scenario as it was given.
    pub(crate) fn simplified(&self) -> Self {
        if self.groups().is_empty() {
            return self.clone();
        }
        let mut own = self.events[..self.component_count()].to_vec();
        // Those that always strike go first, since they can leave others fewer members.
        let (sure, unsure): (Vec<_>, Vec<_>) = self
            .groups()
            .filter(|&group| !self.events[group].never_fails())
            .partition(|&group| self.events[group].never_works());
        for member in sure.into_iter().flat_map(|group| self.members(group)) {
            own[member.component] = own[member.component].and(self.events[member.hit]);
        }
        let (mut groups, mut fatal) = (Vec::<RiskGroup>::new(), FxHashMap::default());
        for group in unsure {
            let mut members: Vec<(ComponentId, Chance)> = (self.members(group).iter())
                .map(|member| (member.component, self.events[member.hit]))
                .filter(|&(component, hit)| !hit.never_fails() && !own[component].never_works())
                .collect();
            members.sort_unstable_by_key(|&(component, _)| component);
            let chance = self.events[group];
            match members[..] {
                [] => {}
                [(only, hit)] => own[only] = own[only].and(chance.or(hit)),
                _ if members.iter().all(|(_, hit)| hit.never_works()) => {
                    match fatal.entry(Vec::from_iter(members.iter().map(|member| member.0))) {
                        Entry::Occupied(twin) => {
                            let twin: &mut RiskGroup = &mut groups[*twin.get() as usize];
                            twin.chance = twin.chance.and(chance);
                        }
                        Entry::Vacant(first) => {
                            first.insert(groups.len() as u32);
                            groups.push(RiskGroup { chance, members });
                        }
                    }
                }
                _ => groups.push(RiskGroup { chance, members }),
            }
        }
        Self::unchecked(own, &groups, self.signals.clone())
    }
}
