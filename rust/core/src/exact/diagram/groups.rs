//! Puts risk groups through a diagram. A group is remembered from its first member to its last.

use std::collections::BTreeMap;

use super::Diagram;
use crate::exact::frontier::{DOWN, UP};
use crate::model::{Chance, EventId};
use crate::run::Meter;
use crate::service::Case;
use crate::{Error, Result};

/// The groups that one level meets. Each has a bit while it is remembered.
#[derive(Default)]
pub(super) struct Visit {
    /// Those met for the first time.
    pub met: Vec<(u64, EventId)>,
    /// Each with the event of its taking this component down.
    pub hits: Vec<(u64, EventId)>,
    /// Those met for the last time.
    pub forgotten: u64,
}

impl Diagram {
    pub(super) fn visits(&self, case: &Case) -> Result<Vec<Visit>> {
        let exposures = |level: usize| {
            self.decisions[level].component.map_or(&[][..], |component| &case.exposures[component])
        };
        let mut last_level = BTreeMap::new();
        for level in 0..self.decisions.len() {
            last_level.extend(exposures(level).iter().map(|exposure| (exposure.group, level)));
        }
        let (mut remembered, mut visits) = ([None; 64], Vec::new());
        for level in 0..self.decisions.len() {
            let mut visit = Visit::default();
            for exposure in exposures(level) {
                let known = remembered.iter().position(|&group| group == Some(exposure.group));
                let slot = known.or_else(|| remembered.iter().position(Option::is_none));
                let slot = slot.ok_or_else(|| Error::TooLarge("too many groups overlap".into()))?;
                remembered[slot] = Some(exposure.group);
                visit.met.extend(known.is_none().then_some((1 << slot, exposure.group)));
                visit.hits.push((1 << slot, exposure.hit));
                visit.forgotten |= u64::from(last_level[&exposure.group] == level) << slot;
            }
            (0..64)
                .filter(|slot| visit.forgotten >> slot & 1 == 1)
                .for_each(|slot| remembered[slot] = None);
            visits.push(visit);
        }
        Ok(visits)
    }

    /// The network's chance under the model's groups and own failures. Signals are left out, but
    /// the components in `forced_down` fail for certain.
    pub fn probability_with_groups(
        &self,
        case: &Case,
        forced_down: &[usize],
        meter: &mut Meter,
    ) -> Result<Chance> {
        // The masses of the layer's nodes, for each set of remembered groups that have struck.
        let mut layers = BTreeMap::from([(0u64, vec![0.0, 1.0])]);
        for (level, (decision, Visit { met, hits, forgotten })) in
            self.decisions.iter().zip(self.visits(case)?).enumerate()
        {
            for (bit, group) in met {
                let width = decision.children.len().max(self.width_after(level));
                meter
                    .control()
                    .reserve(self.bytes().saturating_add(4 * layers.len() * (100 + 8 * width)))?;
                layers = split(layers, bit, case.events[group], meter)?;
            }
            let own = match decision.component {
                Some(component) if forced_down.contains(&component) => Chance::DOWN,
                component => component.map_or(Chance::UP, |component| case.events[component]),
            };
            meter.control().reserve(
                self.bytes().saturating_add(2 * layers.len() * (100 + 8 * self.width_after(level))),
            )?;
            for (struck, masses) in std::mem::take(&mut layers) {
                meter.spend(150 + 3 * masses.len())?;
                let chance = hits
                    .iter()
                    .filter(|(bit, _)| struck & bit != 0)
                    .fold(own, |all, &(_, hit)| all.and(case.events[hit]));
                let next = layers
                    .entry(struck & !forgotten)
                    .or_insert_with(|| vec![0.0; self.width_after(level)]);
                for (mass, &[down, up]) in masses.into_iter().zip(&decision.children) {
                    next[down as usize] += mass * chance.down;
                    next[up as usize] += mass * chance.up;
                }
            }
        }
        Ok(Chance { down: layers[&0][DOWN], up: layers[&0][UP] }.normalized())
    }
}

fn split(
    layers: BTreeMap<u64, Vec<f64>>,
    bit: u64,
    group: Chance,
    meter: &mut Meter,
) -> Result<BTreeMap<u64, Vec<f64>>> {
    let mut both = BTreeMap::new();
    for (struck, masses) in layers {
        meter.spend(200 + 2 * masses.len())?;
        for (struck, share) in [(struck, group.up), (struck | bit, group.down)] {
            if share > 0.0 {
                both.insert(struck, masses.iter().map(|mass| mass * share).collect());
            }
        }
    }
    Ok(both)
}
