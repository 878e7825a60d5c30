//! What a sweep must remember of the risk groups that have struck.
//!
//! Of a group that takes all of its members down, only the later components that it dooms matter. So
//! histories merge however many groups overlap, as long as they doom the same components.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Diagram;
use crate::Result;
use crate::model::{ComponentId, EventId, Scenario};
use crate::run::Meter;

/// The work of finding one memory's successor, and what each of its marks adds.
const MEMORY_WORK: usize = 100;
const MARK_WORK: usize = 4;

/// Memories are numbered afresh after each step. The first is always that nothing has struck.
pub(super) enum Step {
    /// Decides a group, or whether one that has struck hits a member. Each memory has a successor if
    /// the event is down, and one if it is up.
    Event { event: EventId, next: Vec<[u32; 2]> },
    /// Takes a level of the diagram. Each memory has a successor, and may doom its component.
    Level { level: usize, next: Vec<(u32, bool)> },
}

/// Each step, with the number of memories after it.
pub(super) struct Strikes(pub Vec<(Step, usize)>);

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
    steps: Vec<(Step, usize)>,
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
        (event, width): (EventId, usize),
        condition: Option<Mark>,
        gained: &[Mark],
    ) -> Result<()> {
        let next = self.advance(width, |marks, memories| {
            let applies = condition.is_none_or(|mark| marks.binary_search(&mark).is_ok());
            let struck = applies.then(|| memories.id([&marks, gained].concat()));
            let spared = memories.id(marks);
            [struck.unwrap_or(spared), spared]
        })?;
        self.steps.push((Step::Event { event, next }, self.memories.list.len()));
        Ok(())
    }
}

impl Strikes {
    /// Components that the scenario does not have are in no group. The meter is charged for a pass
    /// over the diagram with these memories too, so that one out of reach is never begun.
    pub fn of(diagram: &Diagram, scenario: &Scenario, meter: &mut Meter) -> Result<Self> {
        let exposures = |component: Option<ComponentId>| {
            let own = component.filter(|&own| own < scenario.component_count());
            own.map_or(&[][..], |own| &scenario.exposures[own])
        };
        let mut is_fatal = FxHashMap::default();
        for exposure in diagram.decisions.iter().flat_map(|own| exposures(own.component)) {
            is_fatal.entry(exposure.group).or_insert_with(|| scenario.is_fatal(exposure.group));
        }
        let is_fatal = |group: EventId| is_fatal[&group];
        // Components are of one class if the same fatal groups hold them.
        let (mut classes, mut last_levels) = (BTreeMap::new(), FxHashMap::default());
        let mut fatal_by_level = Vec::new();
        for (level, decision) in diagram.decisions.iter().enumerate() {
            let groups = exposures(decision.component).iter().map(|own| own.group);
            let fatal = Vec::from_iter(groups.clone().filter(|&group| is_fatal(group)));
            last_levels.extend(groups.map(|group| (group, level as u32)));
            classes.insert(fatal.clone(), (level as u32, 0));
            fatal_by_level.push(fatal);
        }
        let mut dooms = FxHashMap::<EventId, Vec<Mark>>::default();
        for (groups, &mark) in &classes {
            groups.iter().for_each(|&group| dooms.entry(group).or_default().push(mark));
        }

        let mut builder =
            Builder { steps: Vec::new(), memories: Memories::blank(), bytes: 0, meter };
        let mut met = FxHashSet::default();
        for (level, decision) in diagram.decisions.iter().enumerate() {
            let (width, hit) = (decision.children.len(), (level as u32, 1));
            for exposure in exposures(decision.component) {
                let group = exposure.group;
                let struck = [(last_levels[&group], group as u32 + 2)];
                if met.insert(group) {
                    builder.decide(
                        (group, width),
                        None,
                        dooms.get(&group).map_or(&struck, |own| own),
                    )?;
                }
                if !is_fatal(group) {
                    builder.decide((exposure.hit, width), Some(struck[0]), &[hit])?;
                }
            }
            let class = classes[&fatal_by_level[level]];
            let next = builder.advance(width, |mut marks, memories| {
                let is_doomed = [class, hit].iter().any(|mark| marks.binary_search(mark).is_ok());
                marks.retain(|&(last, _)| last as usize > level);
                (memories.id(marks), is_doomed)
            })?;
            builder.steps.push((Step::Level { level, next }, builder.memories.list.len()));
        }
        Ok(Self(builder.steps))
    }
}
