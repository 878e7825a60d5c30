//! Minimal cuts whose members may be risk groups.
//!
//! Each set of groups leaves an ordinary network, with its own ranked cuts. The sets are opened in
//! order of probability, and their lists are merged.

use std::collections::BinaryHeap;

use super::minimality::Minimality;
use super::{Family, RankedSets};
use crate::Result;
use crate::model::{Chance, ComponentId, Correlated, Costs, EventId, Problem};
use crate::run::{Control, Meter};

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
    model: &Correlated,
    struck: &[usize],
    component: ComponentId,
) -> (Option<EventId>, Chance) {
    let has_struck = |group: EventId| {
        model.events[group].never_works() || struck.contains(&(group - model.component_count()))
    };
    let hits = model.exposures[component]
        .iter()
        .filter(|exposure| has_struck(exposure.group))
        .map(|exposure| exposure.hit);
    let causes =
        [component].into_iter().chain(hits).map(|event| (Some(event), model.events[event]));
    causes.fold((None, model.signals.chance(component)), |best, cause| {
        if cause.1.down > best.1.down { cause } else { best }
    })
}

fn after(model: &Correlated, struck: &[usize]) -> Problem {
    model.marginal.with_chances(
        (0..model.component_count()).map(|c| likeliest_cause(model, struck, c).1).collect(),
    )
}

impl GroupCuts {
    const MOST_UNLIMITED_WORK: f64 = 5e9;

    pub fn new(model: &Correlated, wants_all: bool) -> Self {
        let mut ranked: Vec<_> =
            model.groups().filter(|&group| model.events[group].is_uncertain()).collect();
        ranked.sort_by(|&a, &b| model.events[b].down.total_cmp(&model.events[a].down));
        Self {
            ranked,
            queue: BinaryHeap::from([(1f64.to_bits(), 0)]),
            entries: vec![Some(Entry::Unopened(Vec::new()))],
            wants_all,
            any_cut: Minimality::new(&model.marginal, Family::Cuts),
            work_left: if wants_all { Self::MOST_UNLIMITED_WORK } else { f64::INFINITY },
        }
    }

    /// The next cut, or `None` after the last. `model` is the one that this was made for.
    pub fn next_cut(&mut self, model: &Correlated, control: &Control) -> Result<Option<GroupCut>> {
        let meter = &mut Meter::with_budget(control, self.work_left);
        let cut = self.next_within(model, meter);
        self.work_left -= meter.spent();
        cut
    }

    pub(crate) fn next_within(
        &mut self,
        model: &Correlated,
        meter: &mut Meter,
    ) -> Result<Option<GroupCut>> {
        while let Some((_, index)) = self.queue.pop() {
            meter
                .control()
                .reserve(self.queue.len().saturating_mul(2000 + 400 * model.component_count()))?;
            match self.entries[index].take() {
                Some(Entry::Unopened(positions)) => self.open(model, positions, meter)?,
                Some(Entry::Opened(cut, rest)) => {
                    self.advance(model, cut.groups.clone(), rest, meter)?;
                    if self.needs_every_group(model, &cut, meter)? {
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
    fn open(&mut self, model: &Correlated, positions: Vec<usize>, meter: &mut Meter) -> Result<()> {
        meter.spend(3000 + 200 * model.component_count())?;
        let mut groups: Vec<_> = positions
            .iter()
            .map(|&position| self.ranked[position] - model.component_count())
            .collect();
        groups.sort_unstable();
        let problem = after(model, &groups);
        let is_cut_already = self.any_cut.is_cut(lost_in(&problem), meter)?;
        let next = positions.last().map_or(0, |last| last + 1);
        if next < self.ranked.len() {
            let added = (!is_cut_already).then_some(&positions[..]);
            for kept in added.into_iter().chain(positions.split_last().map(|(_, rest)| rest)) {
                let positions = [kept, &[next]].concat();
                let probability = positions
                    .iter()
                    .map(|&position| model.events[self.ranked[position]].down)
                    .product();
                self.push(probability, Entry::Unopened(positions));
            }
        }
        let costs = Costs::new(&problem, Chance::down_cost);
        let cuts = RankedSets::by_cost(&problem, Family::Cuts, costs, self.wants_all, meter)?;
        self.advance(model, groups, Box::new(cuts), meter)
    }

    fn advance(
        &mut self,
        model: &Correlated,
        groups: Vec<usize>,
        mut rest: Box<RankedSets>,
        meter: &mut Meter,
    ) -> Result<()> {
        if let Some(components) = rest.next_costing(i64::MAX, meter)? {
            let of_groups =
                groups.iter().map(|group| model.events[model.component_count() + group].down);
            let of_components = components
                .iter()
                .map(|&component| likeliest_cause(model, &groups, component).1.down);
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
        model: &Correlated,
        cut: &GroupCut,
        meter: &mut Meter,
    ) -> Result<bool> {
        for spared in &cut.groups {
            meter.spend(20 * model.component_count())?;
            let others: Vec<_> =
                cut.groups.iter().copied().filter(|group| group != spared).collect();
            let changes = |&c: &ComponentId| {
                likeliest_cause(model, &others, c).0 != likeliest_cause(model, &cut.groups, c).0
            };
            let without = after(model, &others);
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
