//! Draws the events of a scenario given that a set of components is all down. Signals play no part.
//!
//! The groups that hold several of the set are decided in turn, each as if the later ones were the
//! independent events of [`Scenario::ceilings`]. That is the exact conditional law unless groups
//! overlap within the set. If they do, the likelihood ratio makes up for it, and has a ceiling.

use rand::RngExt;

use super::ceiling::{AllDown, root_of};
use super::scenario::Exposure;
use super::{Chance, ComponentId, EventId, Scenario};
use crate::run::Stream;

/// A member of the set, by its position, that a group shares with others of the set.
#[derive(Clone, Copy)]
struct Shared {
    group: EventId,
    position: usize,
    hit: Chance,
    /// The chance that this group, or else only the later ones, take it down, at their ceilings.
    from_here: Chance,
    later: Chance,
    /// Whether an earlier group holds it too.
    overlaps: bool,
}

/// The working memory of one thread. Probabilities are relative to a `scale` for each component, so
/// that a product of many does not underflow.
#[derive(Default)]
pub(crate) struct Forcing {
    shared: Vec<Shared>,
    /// By position: its chance by the causes that are decided or that it shares with no other.
    alone: Vec<Chance>,
    /// The same as `Shared::from_here`, for its first group.
    undecided: Vec<Chance>,
    /// The shared groups, each with whether it strikes.
    decided: Vec<(EventId, bool)>,
    causes: Vec<(Option<Exposure>, Chance)>,
}

impl Forcing {
    /// Returns the product of the members' ceilings within the set.
    fn prepare(
        &mut self,
        scenario: &Scenario,
        set: &[ComponentId],
        scale: impl Fn(ComponentId) -> f64,
    ) -> f64 {
        let Self { shared, alone, undecided, decided, .. } = self;
        shared.clear();
        decided.clear();
        alone.clear();
        for (position, &component) in set.iter().enumerate() {
            alone.push(scenario.events[component]);
            for exposure in &scenario.exposures[component] {
                let (group, hit) = (exposure.group, scenario.events[exposure.hit]);
                if !hit.never_fails() {
                    let (from_here, later) = (Chance::UP, Chance::UP);
                    shared.push(Shared { group, position, hit, from_here, later, overlaps: false });
                }
            }
        }
        shared.sort_unstable_by_key(|member| (member.group, member.position));
        undecided.clear();
        undecided.resize(set.len(), Chance::UP);
        for members in shared.chunk_by_mut(|a, b| a.group == b.group).rev() {
            let chance = scenario.events[members[0].group];
            let is_shared = members.len() > 1 && chance.is_uncertain();
            let root = root_of(chance, members.len());
            for member in members {
                if is_shared {
                    member.later = undecided[member.position];
                    member.from_here = member.later.and(root.or(member.hit));
                    undecided[member.position] = member.from_here;
                } else {
                    alone[member.position] = alone[member.position].and(chance.or(member.hit));
                    member.hit = Chance::UP;
                }
            }
        }
        shared.retain(|member| !member.hit.never_fails());
        for member in &mut *shared {
            member.overlaps = member.from_here != undecided[member.position];
        }
        let ceiling = |(position, &own): (usize, &ComponentId)| {
            alone[position].and(undecided[position]).down / scale(own)
        };
        set.iter().enumerate().map(ceiling).product()
    }

    /// Decides the shared groups. `choose` is given the weights of striking and of not, whose sum is
    /// at most one, and whether they depend on earlier choices.
    fn decide(&mut self, scenario: &Scenario, mut choose: impl FnMut([f64; 2], bool) -> bool) {
        let Self { shared, alone, decided, .. } = self;
        for members in shared.chunk_by(|a, b| a.group == b.group) {
            let chance = scenario.events[members[0].group];
            let mut weights = [chance.down, chance.up];
            for Shared { position, hit, from_here, later, .. } in members {
                let (before, spared) =
                    (alone[*position].and(*from_here), alone[*position].and(*later));
                weights[0] *= spared.and(*hit).down / before.down;
                weights[1] *= spared.down / before.down;
            }
            let strikes = choose(weights, members.iter().any(|member| member.overlaps));
            for member in members.iter().filter(|_| strikes) {
                alone[member.position] = alone[member.position].and(member.hit);
            }
            decided.push((members[0].group, strikes));
        }
    }

    /// Limits on the probability of the set, which meet unless groups overlap within it. No weight
    /// from [`Self::force`] is above the higher.
    pub fn scaled_limits(
        &mut self,
        scenario: &Scenario,
        set: &[ComponentId],
        scale: impl Fn(ComponentId) -> f64,
    ) -> AllDown {
        let ceiling = self.prepare(scenario, set, &scale);
        if ceiling == 0.0 {
            return AllDown { low: 0.0, high: 0.0 };
        }
        let overlap = self.shared.iter().any(|member| member.overlaps);
        let (mut likeliest, mut high) = (ceiling, ceiling);
        self.decide(scenario, |[struck, spared], depends| {
            likeliest *= struck.max(spared);
            high *= if depends { 1.0 } else { struck + spared };
            struck > spared
        });
        // Groups only ever make failures go together.
        let apart = set.iter().map(|&own| scenario.marginal_of_events(own).down / scale(own));
        AllDown { low: if overlap { likeliest.max(apart.product()).min(high) } else { high }, high }
    }

    pub fn limits(&mut self, scenario: &Scenario, set: &[ComponentId]) -> AllDown {
        self.scaled_limits(scenario, set, |_| 1.0)
    }

    /// Tells `set_event` whether each event that bears on the set is to be up, where that must differ
    /// from a plain draw. Returns a weight whose mean is the probability of the set.
    pub fn force(
        &mut self,
        scenario: &Scenario,
        set: &[ComponentId],
        scale: impl Fn(ComponentId) -> f64,
        rng: &mut Stream,
        mut set_event: impl FnMut(EventId, bool),
    ) -> f64 {
        let mut weight = self.prepare(scenario, set, scale);
        self.decide(scenario, |[struck, spared], _| {
            weight *= struck + spared;
            rng.random::<f64>() * (struck + spared) < struck
        });
        self.decided.iter().for_each(|&(group, strikes)| set_event(group, !strikes));
        for &component in set {
            self.force_one(scenario, component, rng, &mut set_event);
        }
        weight
    }

    /// Picks the first of a component's remaining causes that holds. Those before it do not.
    fn force_one(
        &mut self,
        scenario: &Scenario,
        component: ComponentId,
        rng: &mut Stream,
        set_event: &mut impl FnMut(EventId, bool),
    ) {
        let Self { decided, causes, .. } = self;
        let events = &scenario.events;
        let group_chance = |group: EventId| match decided.binary_search_by_key(&group, |own| own.0)
        {
            Ok(place) if decided[place].1 => Chance::DOWN,
            Ok(_) => Chance::UP,
            Err(_) => events[group],
        };
        // From the last, each with the chance that it or a later one holds.
        causes.clear();
        let mut any = Chance::UP;
        for &exposure in &scenario.exposures[component] {
            let chance = group_chance(exposure.group).or(events[exposure.hit]);
            if !chance.never_fails() {
                any = any.and(chance);
                causes.push((Some(exposure), any));
            }
        }
        causes.push((None, any.and(events[component])));
        for (place, &(exposure, any)) in causes.iter().enumerate().rev() {
            let (group, last) = exposure
                .map_or((Chance::DOWN, component), |own| (group_chance(own.group), own.hit));
            let chance = group.or(events[last]);
            let holds = place == 0 || rng.random::<f64>() * any.down < chance.down;
            // If it does not hold, either the group is spared, or it strikes and misses.
            let strikes =
                holds || group.never_works() || rng.random::<f64>() * chance.up >= group.up;
            exposure.into_iter().for_each(|exposure| set_event(exposure.group, !strikes));
            if strikes {
                set_event(last, !holds);
            }
            if holds {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Gaussian, RiskGroup};
    use crate::run::Streams;

    /// Overlapping groups, one of them partial, and one that reaches beyond the set.
    fn scenario() -> Scenario {
        let group = |down, members: &[usize], hit| RiskGroup {
            chance: Chance::failing(down),
            members: members.iter().map(|&member| (member, Chance::failing(hit))).collect(),
        };
        let groups =
            [group(0.02, &[0, 1], 1.0), group(0.1, &[1, 2], 0.4), group(0.05, &[2, 3], 0.7)];
        let own = [0.1, 0.0, 0.05, 0.2].map(Chance::failing).to_vec();
        Scenario::new(own, &groups, Gaussian::default()).unwrap()
    }

    #[test]
    fn forced_states_have_the_conditional_law() {
        let (scenario, set) = (scenario(), [0, 1, 2]);
        let events = &scenario.events;
        let is_down = |up: &[bool]| set.iter().all(|&c| !scenario.standing(c, |event| up[event]));
        // The probability of the set, and of it together with each event.
        let add = |sums: &mut Vec<f64>, up: &[bool], weight: f64| {
            sums[events.len()] += weight;
            (0..events.len()).filter(|&event| !up[event]).for_each(|event| sums[event] += weight);
        };
        let (mut right, mut found) = (vec![0.0; events.len() + 1], vec![0.0; events.len() + 1]);
        for bits in 0..1 << events.len() {
            let up = Vec::from_iter((0..events.len()).map(|event| bits >> event & 1 == 1));
            let sides = up.iter().zip(events).map(|(&up, own)| if up { own.up } else { own.down });
            add(&mut right, &up, if is_down(&up) { sides.product() } else { 0.0 });
        }

        let (rng, mut forcing, draws) =
            (&mut Streams::new(1).block(0), Forcing::default(), 100_000);
        let AllDown { low, high } = forcing.limits(&scenario, &set);
        assert!(low <= right[events.len()] && right[events.len()] <= high);
        for _ in 0..draws {
            let mut up = Vec::from_iter(events.iter().map(|own| rng.random_bool(own.up)));
            let weight =
                forcing.force(&scenario, &set, |_| 1.0, rng, |event, is_up| up[event] = is_up);
            assert!(is_down(&up) && weight <= high * (1.0 + 1e-12));
            add(&mut found, &up, weight / f64::from(draws));
        }
        for (found, own) in found.iter().zip(&right) {
            assert!((found - own).abs() < 0.01 * right[events.len()], "{found} for {own}");
        }
    }
}
