//! Splits a scenario by whether its large groups strike.
//!
//! A group of many members, such as a storm, is a scenario in all but name. Once it is known to have
//! struck or not, its members are independent again, and every method for those applies.

use std::cmp::Reverse;

use super::{Chance, EventId, Scenario};

/// From this many members on, a group's ceilings are too loose to rank cuts by.
const LARGE_GROUP: usize = 8;
/// With more groups than this, not even every pair of them could get a piece of its own.
const MOST_GROUPS: usize = 22;

impl Scenario {
    /// The groups to condition on: the large ones, or those that stand out among many.
    fn large_groups(&self) -> Vec<EventId> {
        let uncertain = self.groups().filter(|&group| self.events[group].is_uncertain());
        let mut sizes = Vec::from_iter(uncertain.map(|group| (self.reach_of(group), group)));
        sizes.sort_by_key(|&(size, _)| Reverse(size));
        let least = sizes.get(MOST_GROUPS).map_or(0, |&(size, _)| 2 * size).max(LARGE_GROUP);
        sizes.into_iter().take_while(|&(size, _)| size >= least).map(|(_, group)| group).collect()
    }

    /// Up to `most` scenarios with their probabilities, whose mixture is this one. Events keep their
    /// numbers. The likeliest are split first, so only unlikely ones keep a large group undecided.
    pub(crate) fn conditioned(&self, most: usize) -> Vec<(f64, Self)> {
        let groups = self.large_groups();
        let mut pieces = vec![(1.0, Vec::<Chance>::new())];
        while pieces.len() < most {
            let open = (0..pieces.len()).filter(|&piece| pieces[piece].1.len() < groups.len());
            let Some(next) = open.max_by(|&a, &b| f64::total_cmp(&pieces[a].0, &pieces[b].0))
            else {
                break;
            };
            let (weight, decided) = pieces.remove(next);
            let chance = self.events[groups[decided.len()]];
            for (share, state) in [(chance.up, Chance::UP), (chance.down, Chance::DOWN)] {
                pieces.push((weight * share, [&decided[..], &[state]].concat()));
            }
        }
        let scenario = |(weight, decided): (f64, Vec<Chance>)| {
            (weight, self.with_own_chances(groups.iter().copied().zip(decided)))
        };
        pieces.into_iter().filter(|&(weight, _)| weight > 0.0).map(scenario).collect()
    }
}
