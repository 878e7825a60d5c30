//! What a sweep must remember of the risk groups that have struck.
//!
//! Of a group that takes all of its members down, only the later components that it dooms matter. So
//! histories merge however many groups overlap, as long as they doom the same components. A
//! group with members in several legs is remembered by name. The last of them decides it, and the
//! others suppose it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Diagram;
use crate::exact::frontier::Step;
use crate::model::{EventId, Exposure, Scenario};
use crate::run::Meter;
use crate::{Error, Result};

/// The work of finding one memory's successor, and what each of its marks adds.
const MEMORY_WORK: usize = 100;
const MARK_WORK: usize = 4;

/// Memories are numbered afresh after each step. The first is always that nothing has struck.
pub(super) enum Strike {
    /// Decides a group, or whether one that has struck hits a member. Each memory has a successor if
    /// the event is down, and one if it is up.
    Event { event: EventId, is_supposed: bool, next: Vec<[u32; 2]> },
    /// Takes a level of the diagram. Each memory has a successor, and may doom its component. At a
    /// join it has a key: which of the groups that the other leg supposes have struck.
    Level { level: usize, next: Vec<(u32, bool)>, keys: Vec<u64> },
}

pub(super) struct Strikes {
    /// Each with the number of memories after it.
    pub steps: Vec<(Strike, usize)>,
    /// The key of each of the last memories.
    pub keys: Vec<u64>,
}

/// Something to remember up to a level: that a class of components is doomed, that a group which
/// may spare members has struck, or that the next component is hit.
type Mark = (u32, u32);

#[derive(Default)]
struct Memories {
    list: Vec<Vec<Mark>>,
    ids: FxHashMap<Vec<Mark>, u32>,
}

impl Memories {
    fn blank() -> Self {
        let mut blank = Self::default();
        blank.id(Vec::new());
        blank
    }

    fn id(&mut self, mut marks: Vec<Mark>) -> u32 {
        marks.sort_unstable();
        marks.dedup();
        *self.ids.entry(marks).or_insert_with_key(|marks| {
            self.list.push(marks.clone());
            self.list.len() as u32 - 1
        })
    }
}

struct Builder<'a, 'b> {
    steps: Vec<(Strike, usize)>,
    memories: Memories,
    bytes: usize,
    meter: &'a mut Meter<'b>,
}

impl Builder<'_, '_> {
    /// `width` is that of the diagram here, by which the later work grows.
    fn advance<T>(
        &mut self,
        width: usize,
        mut successor: impl FnMut(Vec<Mark>, &mut Memories) -> T,
    ) -> Result<Vec<T>> {
        let earlier = std::mem::replace(&mut self.memories, Memories::blank()).list;
        let marks: usize = earlier.iter().map(Vec::len).sum();
        self.bytes += 8 * earlier.len();
        let held = 6 * (earlier.len() * (50 + 8 * width) + 8 * marks);
        self.meter.control().reserve(self.bytes.saturating_add(held))?;
        let next = |marks: Vec<Mark>| {
            self.meter.spend(MEMORY_WORK + MARK_WORK * marks.len() + width)?;
            Ok(successor(marks, &mut self.memories))
        };
        earlier.into_iter().map(next).collect()
    }

    /// If the event is down, a memory that holds the `condition` gains the marks.
    fn decide(
        &mut self,
        (event, is_supposed, width): (EventId, bool, usize),
        condition: Option<Mark>,
        gained: &[Mark],
    ) -> Result<()> {
        let next = self.advance(width, |marks, memories| {
            let applies = condition.is_none_or(|mark| marks.binary_search(&mark).is_ok());
            let struck = applies.then(|| memories.id([&marks, gained].concat()));
            let spared = memories.id(marks);
            [struck.unwrap_or(spared), spared]
        })?;
        self.steps.push((Strike::Event { event, is_supposed, next }, self.memories.list.len()));
        Ok(())
    }
}

/// Components that the scenario does not have are in no group.
fn exposures_in<'a>(step: &Step, scenario: &'a Scenario) -> &'a [Exposure] {
    let event = if let Step::Decision(decision) = step { decision.event() } else { None };
    event
        .filter(|&own| own < scenario.component_count())
        .map_or(&[], |own| &scenario.exposures[own])
}

/// By leg, the groups with members both within its branch and elsewhere. `None` if no group has any.
pub(super) fn given_groups(
    diagram: &Diagram,
    scenario: &Scenario,
) -> Result<Option<Vec<Vec<EventId>>>> {
    let mut totals = FxHashMap::<EventId, usize>::default();
    for step in diagram.legs().flat_map(|leg| &leg.steps) {
        exposures_in(step, scenario)
            .iter()
            .for_each(|own| *totals.entry(own.group).or_default() += 1);
    }
    if totals.is_empty() {
        return Ok(None);
    }
    let mut open = Vec::<BTreeMap<EventId, usize>>::new();
    for leg in diagram.legs() {
        let mut members = BTreeMap::new();
        for step in &leg.steps {
            let theirs = if let Step::Join(join) = step { open.get(join.leg) } else { None };
            let own = exposures_in(step, scenario).iter().map(|own| (&own.group, &1));
            for (&group, count) in own.chain(theirs.into_iter().flatten()) {
                *members.entry(group).or_default() += count;
            }
        }
        members.retain(|group, count| *count < totals[group]);
        if members.len() > u64::BITS as usize {
            return Err(Error::TooLarge("too many risk groups span the network".into()));
        }
        open.push(members);
    }
    Ok(Some(open.into_iter().map(|own| own.into_keys().collect()).collect()))
}

impl Strikes {
    /// For one leg. The meter is charged for a pass over the diagram with these memories too, so that
    /// one out of reach is never begun.
    pub fn of(
        diagram: &Diagram,
        leg: usize,
        given: &[Vec<EventId>],
        scenario: &Scenario,
        meter: &mut Meter,
    ) -> Result<Self> {
        let steps = &diagram.leg(leg).steps;
        let joined =
            |step: &Step| if let Step::Join(join) = step { &given[join.leg][..] } else { &[] };
        let exposures = |step| exposures_in(step, scenario);
        let shared = FxHashSet::from_iter(steps.iter().flat_map(joined).chain(&given[leg]));
        let mut is_fatal = FxHashMap::default();
        for exposure in steps.iter().flat_map(exposures) {
            is_fatal.entry(exposure.group).or_insert_with(|| scenario.is_fatal(exposure.group));
        }
        let has_class = |group: EventId| is_fatal[&group] && !shared.contains(&group);
        // Components are of one class if the same fatal groups hold them.
        let (mut classes, mut last_levels) = (BTreeMap::new(), FxHashMap::default());
        let mut fatal_by_level = Vec::new();
        for (level, step) in steps.iter().enumerate() {
            let groups = exposures(step).iter().map(|own| own.group);
            let fatal = Vec::from_iter(groups.clone().filter(|&group| has_class(group)));
            last_levels
                .extend(groups.chain(joined(step).iter().copied()).map(|own| (own, level as u32)));
            classes.insert(fatal.clone(), (level as u32, 0));
            fatal_by_level.push(fatal);
        }
        last_levels.extend(given[leg].iter().map(|&group| (group, u32::MAX)));
        let mut dooms = FxHashMap::<EventId, Vec<Mark>>::default();
        for (groups, &mark) in &classes {
            groups.iter().for_each(|&group| dooms.entry(group).or_default().push(mark));
        }
        let struck = |group: EventId| (last_levels[&group], group as u32 + 2);
        let key = |marks: &[Mark], groups: &[EventId]| {
            let has_struck = |&group: &EventId| marks.binary_search(&struck(group)).is_ok();
            groups.iter().fold(0, |key, group| key << 1 | u64::from(has_struck(group)))
        };

        let mut builder =
            Builder { steps: Vec::new(), memories: Memories::blank(), bytes: 0, meter };
        let mut met = FxHashSet::default();
        for (level, step) in steps.iter().enumerate() {
            let (width, hit) = (step.width(), (level as u32, 1));
            let mut meet = |builder: &mut Builder, group: EventId| {
                let (own, is_supposed) = ([struck(group)], given[leg].contains(&group));
                let gained = dooms.get(&group).map_or(&own[..], |own| own);
                if met.insert(group) {
                    builder.decide((group, is_supposed, width), None, gained)
                } else {
                    Ok(())
                }
            };
            joined(step).iter().try_for_each(|&group| meet(&mut builder, group))?;
            let mut dooming = vec![classes[&fatal_by_level[level]], hit];
            for &Exposure { group, hit: event, .. } in exposures(step) {
                meet(&mut builder, group)?;
                if !is_fatal[&group] {
                    builder.decide((event, false, width), Some(struck(group)), &[hit])?;
                } else if shared.contains(&group) {
                    dooming.push(struck(group));
                }
            }
            let memories = builder.memories.list.iter().filter(|_| matches!(step, Step::Join(_)));
            let keys = memories.map(|marks| key(marks, joined(step))).collect();
            let next = builder.advance(width, |mut marks, memories| {
                let is_doomed = dooming.iter().any(|mark| marks.binary_search(mark).is_ok());
                marks.retain(|&(last, _)| last as usize > level);
                (memories.id(marks), is_doomed)
            })?;
            builder.steps.push((Strike::Level { level, next, keys }, builder.memories.list.len()));
        }
        let keys = builder.memories.list.iter().map(|marks| key(marks, &given[leg])).collect();
        Ok(Self { steps: builder.steps, keys })
    }
}
