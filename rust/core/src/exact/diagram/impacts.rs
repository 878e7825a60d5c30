//! The impact of every component, from one pass up the tree and one down.

use super::Diagram;
use super::evaluate::part;
use super::following::{ACCURACY, Gap, Value};
use super::masses::Masses;
use super::sharpen::{Blurred, sharpened};
use crate::Result;
use crate::error::within_limits;
use crate::exact::frontier::{Step, UP};
use crate::model::{Chance, Impact};
use crate::run::Meter;

/// Each node's probabilities of ending down and up, by leg and layer.
fn values_of(masses: &Masses, meter: &mut Meter) -> Result<Vec<Vec<Vec<Value>>>> {
    let diagram = masses.diagram;
    meter.control().reserve(masses.bytes() + 16 * (diagram.nodes + diagram.ends))?;
    let mut values = Vec::from_iter(diagram.legs().map(|leg| vec![vec![[[0.0]; 2]; leg.width]]));
    values[diagram.sides.len()][0] = vec![[[1.0], [0.0]], [[0.0], [1.0]]];
    for index in (0..values.len()).rev() {
        let mut layers = std::mem::take(&mut values[index]);
        for (level, step) in diagram.leg(index).steps.iter().enumerate().rev() {
            let later = &layers[layers.len() - 1];
            let mut own = vec![[[0.0]; 2]; step.width()];
            match step {
                Step::Decision(decision) => {
                    meter.spend(50 + 3 * own.len())?;
                    let [down, up] = masses.weights(decision);
                    for (value, children) in own.iter_mut().zip(&decision.children) {
                        let [worse, better] = children.map(|child| later[child as usize]);
                        *value = [0, 1].map(|side| [down * worse[side][0] + up * better[side][0]]);
                    }
                }
                Step::Join(join) => {
                    let (here, ending) = (masses.at(index, level), masses.ending(join.leg));
                    let before = (here.as_chunks().0, ending.as_chunks().0);
                    part(join, before, later, (&mut own, &mut values[join.leg][0]), meter)?;
                }
            }
            layers.push(own);
        }
        layers.reverse();
        values[index] = layers;
    }
    Ok(values)
}

impl Diagram {
    /// The network's chance and each event's impact. If `budget` or a limit leaves a slope short of
    /// digits, its error says so.
    pub fn impacts(
        &self,
        chances: &[Chance],
        budget: f64,
        meter: &mut Meter,
    ) -> Result<(Chance, Vec<Impact>)> {
        let masses = Masses::new(self, chances, meter)?;
        let values = values_of(&masses, meter)?;
        let [[down], [up]] = values[self.sides.len()][0][UP];
        let whole = Chance { down, up }.normalized();
        let mut impacts = vec![Impact { spared: whole.down, ..Impact::default() }; chances.len()];
        let impact = |event: usize, Gap { size, noise }, spared: f64| {
            let error = if noise > ACCURACY * size { noise } else { 0.0 };
            Impact::independent(chances[event], size.min(1.0), error, spared.min(whole.down))
        };
        let mut blurred = Vec::new();
        for (leg, own) in self.legs().enumerate() {
            for (level, step) in own.steps.iter().enumerate() {
                let Step::Decision(decision) = step else { continue };
                let Some(event) = decision.event() else { continue };
                meter.spend(20 + 3 * decision.children.len())?;
                let (mut slope, mut at_least, mut spared) = (Gap::default(), 0.0, 0.0);
                for (&mass, pair) in masses.at(leg, level).iter().zip(&decision.children) {
                    let [worse, better] = pair.map(|node| values[leg][level + 1][node as usize]);
                    spared += mass * better[0][0];
                    if pair[0] != pair[1] {
                        let gap = Gap::between(worse, better);
                        slope.add(mass, gap);
                        at_least += mass * (gap.size - gap.noise).max(0.0);
                    }
                }
                impacts[event] = impact(event, slope, spared);
                if impacts[event].std_error > 0.0 {
                    blurred.push(Blurred { leg, level, event, at_least });
                }
            }
        }
        if blurred.is_empty() {
            return Ok((whole, impacts));
        }
        let meter = &mut Meter::with_budget(meter.control(), budget);
        let slopes = within_limits(sharpened(&masses, &values, &blurred, meter))?;
        for (Blurred { event, .. }, slope) in blurred.into_iter().zip(slopes.into_iter().flatten())
        {
            impacts[event] = impact(event, slope, impacts[event].spared);
        }
        Ok((whole, impacts))
    }
}
