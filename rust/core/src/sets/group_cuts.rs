//! Minimal cuts whose members may be risk groups.
//!
//! Each set of groups leaves an ordinary network, with its own ranked cuts. The sets are opened in
//! order of probability, and their lists are merged.

use std::collections::BinaryHeap;

use super::minimality::Minimality;
use super::{Family, RankedSets};
use crate::Result;
use crate::model::{Chance, ComponentId, EventId};
use crate::run::{Control, Meter};
use crate::service::{Case, Costs, Problem};

/// Groups that strike, and components that fail besides.
#[derive(Clone, Debug, PartialEq)]
pub struct GroupCut {
    /// By their position in the model.
    pub groups: Vec<usize>,
    pub components: Vec<ComponentId>,
    /// With each component failing by its likeliest cause.
    pub probability: f64,
}

enum Entry {
    /// Positions in the ranked groups.
    Unopened(Vec<usize>),
    /// The next cut of an opened set, and the rest of its list.
    Opened(GroupCut, Box<RankedSets>),
}

pub struct GroupCuts {
    /// The groups that may or may not strike, the likeliest first.
    ranked: Vec<EventId>,
    /// The bits of a probability, and a position in `entries`.
    queue: BinaryHeap<(u64, usize)>,
    entries: Vec<Option<Entry>>,
    wants_all: bool,
    any_cut: Minimality,
    /// What is left of the work that an unlimited listing may take.
    work_left: f64,
}

/// The likeliest way for a component to fail once the groups in `struck` have: an event, or `None`
/// for its signal.
pub(crate) fn likeliest_cause(
    case: &crate::model::Scenario,
    struck: &[usize],
    component: ComponentId,
) -> (Option<EventId>, Chance) {
    let has_struck = |group: EventId| {
        case.events[group].never_works() || struck.contains(&(group - case.component_count()))
    };
    let hits = case.exposures[component]
        .iter()
        .filter(|exposure| has_struck(exposure.group))
        .map(|exposure| exposure.hit);
    let causes = [component].into_iter().chain(hits).map(|event| (Some(event), case.events[event]));
    causes.fold((None, case.signals.chance(component)), |best, cause| {
        if cause.1.down > best.1.down { cause } else { best }
    })
}

fn after(case: &Case, struck: &[usize]) -> Problem {
    case.marginal.with_chances(
        (0..case.component_count()).map(|c| likeliest_cause(case, struck, c).1).collect(),
    )
}

impl GroupCuts {
    const MOST_UNLIMITED_WORK: f64 = 5e9;

    pub fn new(case: &Case, wants_all: bool) -> Self {
        let mut ranked: Vec<_> =
            case.groups().filter(|&group| case.events[group].is_uncertain()).collect();
        ranked.sort_by(|&a, &b| case.events[b].down.total_cmp(&case.events[a].down));
        Self {
            ranked,
            queue: BinaryHeap::from([(1f64.to_bits(), 0)]),
            entries: vec![Some(Entry::Unopened(Vec::new()))],
            wants_all,
            any_cut: Minimality::new(&case.marginal, Family::Cuts),
            work_left: if wants_all { Self::MOST_UNLIMITED_WORK } else { f64::INFINITY },
        }
    }

    /// The next cut, or `None` after the last. `model` is the one that this was made for.
    pub fn next_cut(&mut self, case: &Case, control: &Control) -> Result<Option<GroupCut>> {
        let meter = &mut Meter::with_budget(control, self.work_left);
        let cut = self.next_within(case, meter);
        self.work_left -= meter.spent();
        cut
    }

    pub(crate) fn next_within(
        &mut self,
        case: &Case,
        meter: &mut Meter,
    ) -> Result<Option<GroupCut>> {
        while let Some((_, index)) = self.queue.pop() {
            meter
                .control()
                .reserve(self.queue.len().saturating_mul(2000 + 400 * case.component_count()))?;
            match self.entries[index].take() {
                Some(Entry::Unopened(positions)) => self.open(case, positions, meter)?,
                Some(Entry::Opened(cut, rest)) => {
                    self.advance(case, cut.groups.clone(), rest, meter)?;
                    if self.needs_every_group(case, &cut, meter)? {
                        return Ok(Some(cut));
                    }
                }
                None => {}
            }
        }
        Ok(None)
    }

    fn push(&mut self, probability: f64, entry: Entry) {
        self.queue.push((probability.to_bits(), self.entries.len()));
        self.entries.push(Some(entry));
    }

    /// Queues the set's first cut, the set with the next group added, and the set with its last
    /// group exchanged for that one.
    fn open(&mut self, case: &Case, positions: Vec<usize>, meter: &mut Meter) -> Result<()> {
        meter.spend(3000 + 200 * case.component_count())?;
        let mut groups: Vec<_> = positions
            .iter()
            .map(|&position| self.ranked[position] - case.component_count())
            .collect();
        groups.sort_unstable();
        let problem = after(case, &groups);
        let is_cut_already = self.any_cut.is_cut(lost_in(&problem), meter)?;
        let next = positions.last().map_or(0, |last| last + 1);
        if next < self.ranked.len() {
            let added = (!is_cut_already).then_some(&positions[..]);
            for kept in added.into_iter().chain(positions.split_last().map(|(_, rest)| rest)) {
                let positions = [kept, &[next]].concat();
                let probability = positions
                    .iter()
                    .map(|&position| case.events[self.ranked[position]].down)
                    .product();
                self.push(probability, Entry::Unopened(positions));
            }
        }
        let costs = Costs::new(&problem, Chance::down_cost);
        let cuts = RankedSets::by_cost(&problem, Family::Cuts, costs, self.wants_all, meter)?;
        self.advance(case, groups, Box::new(cuts), meter)
    }

    fn advance(
        &mut self,
        case: &Case,
        groups: Vec<usize>,
        mut rest: Box<RankedSets>,
        meter: &mut Meter,
    ) -> Result<()> {
        if let Some(components) = rest.next_costing(i64::MAX, meter)? {
            let of_groups =
                groups.iter().map(|group| case.events[case.component_count() + group].down);
            let of_components = components
                .iter()
                .map(|&component| likeliest_cause(case, &groups, component).1.down);
            let probability = of_groups.chain(of_components).product();
            self.push(
                probability,
                Entry::Opened(GroupCut { groups, components, probability }, rest),
            );
        }
        Ok(())
    }

    /// A group is needed if the rest is no cut without it, or if it is the cause of a member.
    fn needs_every_group(
        &mut self,
        case: &Case,
        cut: &GroupCut,
        meter: &mut Meter,
    ) -> Result<bool> {
        for spared in &cut.groups {
            meter.spend(20 * case.component_count())?;
            let others: Vec<_> =
                cut.groups.iter().copied().filter(|group| group != spared).collect();
            let changes = |&c: &ComponentId| {
                likeliest_cause(case, &others, c).0 != likeliest_cause(case, &cut.groups, c).0
            };
            let without = after(case, &others);
            let failed = lost_in(&without).chain(cut.components.iter().copied());
            if !cut.components.iter().any(changes) && self.any_cut.is_cut(failed, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn lost_in(problem: &Problem) -> impl Iterator<Item = ComponentId> {
    (0..problem.chances.len()).filter(|&component| problem.chances[component].never_works())
}
