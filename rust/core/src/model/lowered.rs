//! A scenario, signals aside, as independent events that each take some components down.
//!
//! A state lists the events that *depart* from their likelier outcome, so the empty one is the
//! most probable even where failure is the rule. *Primary* events are a component's own failure
//! or a group's strike. A *hit* is a member's failure given the strike, and is part of a state
//! only if the group has struck in it.

use std::ops::Range;

use rand::RngExt;
use rand_distr::Exp1;

use super::{Chance, ComponentId, EventId, Scenario};
use crate::run::Stream;

/// Events in ascending order: the primary ones by falling chance of departing, and then hits.
pub(crate) type Departures = Vec<u32>;

#[derive(Clone, Default)]
struct Event {
    /// Down stands for departing.
    departure: Chance,
    is_usually_down: bool,
    /// The components that it takes down.
    victims: Vec<u32>,
    hits: Range<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Damage {
    /// In ascending order.
    pub components: Vec<u32>,
    /// The events that are down.
    pub events: Vec<u32>,
}

impl Damage {
    pub fn holds(&self, component: ComponentId) -> bool {
        self.components.binary_search(&(component as u32)).is_ok()
    }

    /// Takes down further components, by causes that are no events.
    pub fn add(&mut self, components: impl Iterator<Item = ComponentId>) {
        self.components.extend(components.map(|component| component as u32));
        self.components.sort_unstable();
        self.components.dedup();
    }
}

pub(crate) struct Events {
    events: Vec<Event>,
    primaries: usize,
    always_down: Vec<u32>,
    /// The primary events that are down unless they depart.
    usually_down: Vec<u32>,
    /// For the primary events from each on: down if any departs.
    onwards: Vec<Chance>,
    /// Likewise, minus the logarithm of the chance that none does.
    hazards: Vec<f64>,
    /// The number here of each of the model's events, unless it is certain or cannot matter.
    numbers: Vec<Option<u32>>,
}

impl Event {
    fn new(scenario: &Scenario, id: EventId, victims: Vec<u32>) -> Self {
        let chance = scenario.events[id];
        let is_usually_down = chance.down > chance.up;
        let departure = if is_usually_down { chance.flipped() } else { chance };
        Self { departure, is_usually_down, victims, ..Self::default() }
    }
}

impl Events {
    pub fn new(scenario: &Scenario, matters: impl Fn(ComponentId) -> bool) -> Self {
        let (mut always_down, mut primaries) = (Vec::new(), Vec::new());
        let mut members = vec![Vec::new(); scenario.groups().len()];
        let mut add = |id: EventId, event: Event, hits: Vec<(EventId, u32)>| {
            if scenario.events[id].never_works() {
                always_down.extend(event.victims);
                return hits;
            }
            if !(scenario.events[id].never_fails() || event.victims.is_empty() && hits.is_empty()) {
                primaries.push((id, event, hits));
            }
            Vec::new()
        };
        for component in (0..scenario.component_count()).filter(|&component| matters(component)) {
            add(component, Event::new(scenario, component, vec![component as u32]), Vec::new());
            for exposure in &scenario.exposures[component] {
                let group = exposure.group - scenario.component_count();
                members[group].push((exposure.hit, component as u32));
            }
        }
        for (id, mut hits) in scenario.groups().zip(members) {
            let sure = hits.iter().filter(|(hit, _)| scenario.events[*hit].never_works());
            let event = Event::new(scenario, id, sure.map(|&(_, member)| member).collect());
            hits.retain(|(hit, _)| scenario.events[*hit].is_uncertain());
            // The hits of a group that always strikes depend on nothing, so they are primary.
            for (hit, member) in add(id, event, hits) {
                add(hit, Event::new(scenario, hit, vec![member]), Vec::new());
            }
        }
        primaries.sort_by(|a, b| b.1.departure.down.total_cmp(&a.1.departure.down));

        let (count, mut numbers) = (primaries.len(), vec![None; scenario.events.len()]);
        let mut events = vec![Event::default(); count];
        for (number, (id, event, hits)) in primaries.into_iter().enumerate() {
            let first = events.len() as u32;
            numbers[id] = Some(number as u32);
            events[number] = Event { hits: first..first + hits.len() as u32, ..event };
            for (hit, member) in hits {
                numbers[hit] = Some(events.len() as u32);
                events.push(Event::new(scenario, hit, vec![member]));
            }
        }
        let (mut onwards, mut hazards) = (vec![Chance::UP; count + 1], vec![0.0; count + 1]);
        for (number, event) in events[..count].iter().enumerate().rev() {
            onwards[number] = event.departure.and(onwards[number + 1]);
            hazards[number] = hazards[number + 1] - libm::log1p(-event.departure.down);
        }
        let usually_down =
            (0..count as u32).filter(|&number| events[number as usize].is_usually_down).collect();
        Self { events, primaries: count, always_down, usually_down, onwards, hazards, numbers }
    }

    pub fn len(&self) -> u32 {
        self.events.len() as u32
    }

    pub fn is_primary(&self, event: u32) -> bool {
        (event as usize) < self.primaries
    }

    pub fn has_hits(&self) -> bool {
        self.events.len() > self.primaries
    }

    /// Down is the chance that the event departs.
    pub fn departure(&self, event: u32) -> Chance {
        self.events[event as usize].departure
    }

    /// Down is the chance that a primary event departs, from `first` on.
    pub fn onwards(&self, first: u32) -> Chance {
        self.onwards[first as usize]
    }

    /// Down is the chance that one of `events` departs.
    pub fn any_of(&self, events: &[u32]) -> Chance {
        events.iter().fold(Chance::UP, |any, &event| any.and(self.departure(event)))
    }

    pub fn number_of(&self, event: EventId) -> Option<u32> {
        self.numbers[event]
    }

    pub fn state_count(&self) -> f64 {
        let outcomes = |event: &Event| 1.0 + libm::exp2(event.hits.len() as f64);
        self.events[..self.primaries].iter().map(outcomes).product()
    }

    /// The states that have fewer than some number of departures hold all but `rest` of the
    /// probability. Returns that number, unless there may be more than `most` such states.
    pub fn depth_leaving(&self, rest: f64, most: f64) -> Option<usize> {
        let (events, all) = (self.events.len(), self.state_count());
        // From each event on: the chance that at least `depth` depart, were every group to strike.
        let (mut at_least, mut count, mut of_depth) = (vec![1.0; events + 1], 0.0, 1.0);
        for depth in 0..=events {
            if at_least[0] <= rest && depth > 0 {
                return Some(depth);
            }
            count = all.min(count + of_depth);
            if count > most {
                return None;
            }
            of_depth *= (events - depth) as f64 / (depth + 1) as f64;
            let fewer = std::mem::replace(&mut at_least, vec![0.0; events + 1]);
            for (number, Event { departure, .. }) in self.events.iter().enumerate().rev() {
                at_least[number] =
                    departure.down * fewer[number + 1] + departure.up * at_least[number + 1];
            }
        }
        Some(events + 1)
    }

    pub fn is_down(&self, event: u32, state: &[u32]) -> bool {
        self.events[event as usize].is_usually_down != state.binary_search(&event).is_ok()
    }

    /// Changes a state, if need be, so that `event` is down in it.
    pub fn force_down(&self, event: u32, state: &mut Departures) {
        match (state.binary_search(&event), self.events[event as usize].is_usually_down) {
            (Ok(position), true) => drop(state.remove(position)),
            (Err(position), false) => state.insert(position, event),
            _ => {}
        }
    }

    fn primaries_down<'a>(&'a self, state: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
        let departed = state.iter().take_while(|&&event| self.is_primary(event));
        let fallen = departed.filter(|&&event| !self.events[event as usize].is_usually_down);
        fallen
            .chain(self.usually_down.iter().filter(move |e| state.binary_search(e).is_err()))
            .copied()
    }

    /// The hits, from `first` on and in order, of the groups that have struck in `state`.
    pub fn open_hits(&self, state: &[u32], first: u32) -> Vec<u32> {
        if !self.has_hits() {
            return Vec::new();
        }
        let hits = self.primaries_down(state).flat_map(|e| self.events[e as usize].hits.clone());
        let mut hits: Vec<_> = hits.filter(|&hit| hit >= first).collect();
        hits.sort_unstable();
        hits
    }

    /// Turns any list of events into a state.
    pub fn tidy(&self, state: &mut Departures) {
        state.sort_unstable();
        state.dedup();
        let hits = self.open_hits(state, 0);
        state.retain(|event| self.is_primary(*event) || hits.binary_search(event).is_ok());
    }

    pub fn probability(&self, state: &[u32]) -> f64 {
        let odds = state.iter().map(|&event| self.departure(event)).map(|c| c.down / c.up);
        let none = self.onwards[0].up * self.any_of(&self.open_hits(state, 0)).up;
        odds.fold(none, |probability, odds| probability * odds)
    }

    pub fn resolve(&self, state: &[u32], damage: &mut Damage) {
        let events = &mut damage.events;
        events.clear();
        events.extend(self.primaries_down(state));
        events.extend(self.open_hits(state, 0).into_iter().filter(|&hit| self.is_down(hit, state)));
        self.find_victims(damage);
    }

    /// Sets the components from the events.
    pub fn find_victims(&self, Damage { components, events }: &mut Damage) {
        components.clone_from(&self.always_down);
        events.iter().for_each(|&event| components.extend(&self.events[event as usize].victims));
        components.sort_unstable();
        components.dedup();
    }

    /// Draws a state given that some events, in order, are down.
    pub fn draw_with_down(&self, down: &[u32], state: &mut Departures, rng: &mut Stream) {
        let (primaries, hits) = down.split_at(down.partition_point(|&own| self.is_primary(own)));
        state.clear();
        self.draw_primaries(0, false, state, rng);
        primaries.iter().for_each(|&event| self.force_down(event, state));
        self.draw_hits(0, false, state, rng);
        hits.iter().for_each(|&event| self.force_down(event, state));
    }

    /// Draws the primary events from `first` on, jumping from one departure to the next. With
    /// `at_least_one`, it draws them given that one departs.
    pub fn draw_primaries(
        &self,
        first: u32,
        at_least_one: bool,
        state: &mut Departures,
        rng: &mut Stream,
    ) {
        let mut next = first as usize;
        let after = |next: usize, jump: f64| {
            let level = self.hazards[next] - jump;
            next + self.hazards[next + 1..].partition_point(|&hazard| hazard >= level)
        };
        if at_least_one {
            let jump = -libm::log1p(-rng.random::<f64>() * self.onwards[next].down);
            next = after(next, jump).min(self.primaries - 1) + 1;
            state.push(next as u32 - 1);
        }
        loop {
            let jump: f64 = rng.sample(Exp1);
            if jump >= self.hazards[next] {
                return;
            }
            next = after(next, jump) + 1;
            state.push(next as u32 - 1);
        }
    }

    /// Likewise for the hits of the groups that have struck.
    pub fn draw_hits(
        &self,
        first: u32,
        at_least_one: bool,
        state: &mut Departures,
        rng: &mut Stream,
    ) {
        let hits = self.open_hits(state, first);
        let mut free = &hits[..];
        if at_least_one {
            let (ticket, mut so_far) = (rng.random::<f64>() * self.any_of(&hits).down, Chance::UP);
            let wins = |&hit: &u32| {
                so_far = so_far.and(self.departure(hit));
                ticket < so_far.down
            };
            let winner = hits.iter().position(wins).unwrap_or(hits.len() - 1);
            state.push(hits[winner]);
            free = &hits[winner + 1..];
        }
        state.extend(free.iter().filter(|&&hit| rng.random::<f64>() < self.departure(hit).down));
    }
}
