//! A best-first search for the sets of groups and own failures that take down a cut.
//!
//! A group is searched in one of two ways. An *opened* one leaves an ordinary network when it
//! strikes, so each set of those has a ranked list of its own. That suits a few large groups.
//!
//! A *folded* one, of probability g and k members, is taken into its members: each counts as
//! failing with g^(1/k), if that is more than it does otherwise. No way to take a cut down is then
//! likelier than the product over the cut. So one list serves any number of small groups, and each
//! of its cuts is expanded into its *covers*, which give every member a cause.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::causes::{is_a_cause, is_likelier, likeliest_cause, lost_to};
use super::minimality::Minimality;
use super::{Family, GroupCut, RankedSets};
use crate::Result;
use crate::model::{Chance, ComponentId, EventId};
use crate::run::Meter;
use crate::service::{Case, Costs};

/// Ceilings are lowered by this share, which is more than their rounding error. A cut then comes
/// out at once, and does not wait for all its equals to be found.
pub(super) const TIE: f64 = 5e-11;

enum Entry {
    /// Positions in the opened groups.
    Unopened(Vec<usize>),
    /// The groups that have struck, and the cuts of what they leave.
    List(Vec<usize>, Box<RankedSets>),
    Cover(Cover),
}

/// A cut, whose first `decided` members keep the causes that they have now.
struct Cover {
    struck: Vec<usize>,
    cut: Arc<[ComponentId]>,
    decided: usize,
}

pub(super) struct CoverSearch {
    /// By event, what it counts for in the probability of a cut.
    weights: Arc<[f64]>,
    /// The likeliest first.
    opened: Vec<usize>,
    /// By group, the members that it can matter to if it is folded, and otherwise zero.
    folded_sizes: Vec<usize>,
    wants_all: bool,
    /// The bits of a ceiling, and a position in `entries`. The newest of equals goes first.
    queue: BinaryHeap<(u64, usize)>,
    entries: Vec<Option<Entry>>,
    list_count: usize,
}

impl CoverSearch {
    /// `sizes` counts the members that each group can matter to. Those with more than
    /// `most_folded` are opened.
    pub fn new(
        case: &Case,
        weights: Arc<[f64]>,
        sizes: &[usize],
        most_folded: usize,
        wants_all: bool,
    ) -> Self {
        let mut opened: Vec<_> = (0..sizes.len()).filter(|&own| sizes[own] > most_folded).collect();
        let weight = |group: usize| weights[case.component_count() + group];
        opened.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        Self {
            weights,
            opened,
            folded_sizes: sizes
                .iter()
                .map(|&own| if own > most_folded { 0 } else { own })
                .collect(),
            wants_all,
            queue: BinaryHeap::from([(1f64.to_bits(), 0)]),
            entries: vec![Some(Entry::Unopened(Vec::new()))],
            list_count: 0,
        }
    }

    /// Nothing that is still to be found is likelier. `None` once all is found.
    pub fn ceiling(&self) -> Option<f64> {
        self.queue.peek().map(|&(bits, _)| f64::from_bits(bits))
    }

    pub fn bytes(&self, case: &Case) -> usize {
        self.list_count * (2000 + 400 * case.component_count())
            + size_of::<Entry>() * self.entries.len()
            + 150 * self.queue.len()
    }

    /// Returns a cut if the step ends in one. It need not be minimal, or new.
    pub fn step(
        &mut self,
        case: &Case,
        tests: &mut Minimality,
        meter: &mut Meter,
    ) -> Result<Option<GroupCut>> {
        match self.queue.pop().and_then(|(_, index)| self.entries[index].take()) {
            Some(Entry::Unopened(positions)) => self.open(case, &positions, tests, meter),
            Some(Entry::List(struck, mut list)) => {
                let cut = list.step(meter)?;
                self.list_count -= 1;
                self.push_list(case, struck.clone(), list);
                let Some(cut) = cut else { return Ok(None) };
                self.extend(case, Cover { struck, cut: cut.into(), decided: 0 }, meter)
            }
            Some(Entry::Cover(cover)) => self.extend(case, cover, meter),
            None => Ok(None),
        }
    }

    fn push(&mut self, ceiling: f64, entry: Entry) {
        self.queue.push((ceiling.to_bits(), self.entries.len()));
        self.entries.push(Some(entry));
    }

    fn push_list(&mut self, case: &Case, struck: Vec<usize>, list: Box<RankedSets>) {
        if let Some(ceiling) = list.ceiling() {
            self.list_count += 1;
            let ceiling = self.of_groups(case, &struck) * ceiling * (1.0 - TIE);
            self.push(ceiling, Entry::List(struck, list));
        }
    }

    fn of_groups(&self, case: &Case, struck: &[usize]) -> f64 {
        struck.iter().map(|group| self.weights[case.component_count() + group]).product()
    }

    /// A member's weight by its present cause, and that cause's chance.
    fn cause(&self, case: &Case, struck: &[usize], component: ComponentId) -> (f64, Chance) {
        let (event, chance) = likeliest_cause(case, struck, component);
        (self.weights[event.unwrap_or(component)], chance)
    }

    /// The folded groups that would be a likelier cause than `present`, each with its hit.
    fn better_causes<'a>(
        &'a self,
        case: &'a Case,
        component: ComponentId,
        present: Chance,
    ) -> impl Iterator<Item = (usize, EventId)> + 'a {
        let all = case.exposures[component].iter();
        all.map(|exposure| (exposure.group - case.component_count(), exposure.hit)).filter(
            move |&(group, hit)| {
                self.folded_sizes[group] > 0 && is_likelier(case.events[hit], present)
            },
        )
    }

    /// The most that a member can count for, if a group is shared among `size` members.
    fn most(
        &self,
        case: &Case,
        struck: &[usize],
        component: ComponentId,
        size: impl Fn(usize) -> usize,
    ) -> (f64, Chance) {
        let (weight, chance) = self.cause(case, struck, component);
        let shares = self.better_causes(case, component, chance).map(|(group, hit)| {
            self.of_groups(case, &[group]).powf((size(group) as f64).recip()) * self.weights[hit]
        });
        (shares.fold(weight, f64::max), chance)
    }

    /// Queues the set's list, the set with the next group added, and the set with its last group
    /// exchanged for that one.
    fn open(
        &mut self,
        case: &Case,
        positions: &[usize],
        tests: &mut Minimality,
        meter: &mut Meter,
    ) -> Result<Option<GroupCut>> {
        let mut struck: Vec<_> = positions.iter().map(|&position| self.opened[position]).collect();
        struck.sort_unstable();
        let members = |group: usize| case.members(case.component_count() + group);
        meter.spend(500 + 100 * struck.iter().map(|&group| members(group).len()).sum::<usize>())?;
        let has_idle_group = struck.iter().any(|&group| {
            !is_a_cause(case, &struck, group, members(group).iter().map(|own| own.component))
        });
        let is_cut = !has_idle_group && tests.is_cut(lost_to(case, &struck), meter)?;
        let next = positions.last().map_or(0, |last| last + 1);
        if next < self.opened.len() {
            let added = (!has_idle_group && !is_cut).then_some(positions);
            for kept in added.into_iter().chain(positions.split_last().map(|(_, rest)| rest)) {
                let positions = [kept, &[next]].concat();
                let groups: Vec<_> = positions.iter().map(|&own| self.opened[own]).collect();
                self.push(self.of_groups(case, &groups) * (1.0 - TIE), Entry::Unopened(positions));
            }
        }
        if is_cut {
            let probability = self.of_groups(case, &struck);
            return Ok(Some(GroupCut { groups: struck, components: Vec::new(), probability }));
        }
        if !has_idle_group {
            meter.spend(3000 + 200 * case.component_count())?;
            let chance = |component| {
                match self.most(case, &struck, component, |group| self.folded_sizes[group]) {
                    (most, chance) if chance.never_works() || most == chance.down => chance,
                    // It is a member still, even if it is sure to fail by these weights.
                    (most, _) => Chance { down: most, up: (1.0 - most).max(f64::MIN_POSITIVE) },
                }
            };
            let problem =
                case.marginal.with_chances((0..case.component_count()).map(chance).collect());
            let costs = Costs::new(&problem, Chance::down_cost);
            let list = RankedSets::by_cost(&problem, Family::Cuts, costs, self.wants_all, meter)?;
            self.push_list(case, struck, Box::new(list));
        }
        Ok(None)
    }

    /// Goes on to the next member that has a choice of causes, and queues a cover for each.
    fn extend(
        &mut self,
        case: &Case,
        Cover { struck, cut, decided }: Cover,
        meter: &mut Meter,
    ) -> Result<Option<GroupCut>> {
        for (position, &member) in cut.iter().enumerate().skip(decided) {
            meter.spend(40)?;
            let (weight, chance) = self.cause(case, &struck, member);
            let groups: Vec<_> = self.better_causes(case, member, chance).collect();
            for &(group, _) in &groups {
                meter.spend(200 + 100 * cut.len())?;
                let mut struck = [&struck[..], &[group]].concat();
                struck.sort_unstable();
                // Such a cover is found by giving the earlier member that group.
                if !is_a_cause(case, &struck, group, cut[..position].iter().copied()) {
                    let cover = Cover { struck, cut: Arc::clone(&cut), decided: position + 1 };
                    self.push_cover(case, cover, meter)?;
                }
            }
            if weight == 0.0 {
                return Ok(None);
            } else if !groups.is_empty() {
                let cover = Cover { struck, cut: Arc::clone(&cut), decided: position + 1 };
                return self.push_cover(case, cover, meter).map(|()| None);
            }
        }
        let (mut components, mut probability) = (Vec::new(), self.of_groups(case, &struck));
        for &member in cut.iter() {
            let (weight, chance) = self.cause(case, &struck, member);
            if !chance.never_works() {
                components.push(member);
                probability *= weight;
            }
        }
        Ok(Some(GroupCut { groups: struck, components, probability }))
    }

    fn push_cover(&mut self, case: &Case, cover: Cover, meter: &mut Meter) -> Result<()> {
        let (decided, open) = cover.cut.split_at(cover.decided);
        let exposures: usize = open.iter().map(|&member| case.exposures[member].len()).sum();
        meter.spend(40 * cover.cut.len() + exposures * (40 + 2 * exposures))?;
        let size = |group: usize| {
            let event = case.component_count() + group;
            open.iter().filter(|&&c| case.exposures[c].iter().any(|own| own.group == event)).count()
        };
        let decided = decided.iter().map(|&member| self.cause(case, &cover.struck, member).0);
        let open = open.iter().map(|&member| self.most(case, &cover.struck, member, size).0);
        let ceiling = self.of_groups(case, &cover.struck) * decided.chain(open).product::<f64>();
        // Ahead of the lists that it ties with.
        self.push(ceiling * (1.0 - TIE / 2.0), Entry::Cover(cover));
        Ok(())
    }
}
