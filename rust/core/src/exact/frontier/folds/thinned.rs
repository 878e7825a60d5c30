//! Carries probability mass in a bounded population of states.

use crate::Result;
use crate::exact::frontier::builder::Layer;
use crate::exact::frontier::spec::{Fold, Spec};
use crate::model::Chance;
use crate::run::Meter;

/// Whenever a layer has more than `population` states, `thin` changes their masses, and those at
/// zero are dropped.
pub(in crate::exact::frontier) struct Thinned<'a, 'b> {
    pub population: usize,
    pub thin: &'a mut dyn FnMut(&mut [f64]),
    pub meter: &'a mut Meter<'b>,
}

impl Fold for Thinned<'_, '_> {
    /// The mass that reached each verdict.
    type Output = Result<Chance>;

    fn over<P: Spec>(self, spec: &P) -> Result<Chance> {
        let (mut states, mut masses) = (vec![spec.start()], vec![1.0]);
        let (mut next, mut decided) = (Layer::default(), Chance::default());
        for level in 0..spec.levels().len() {
            next.follow(spec, level, &states, &masses, self.meter)?;
            decided += next.decided();
            next.masses().clone_into(&mut masses);
            if masses.len() > self.population {
                self.meter.spend(8 * masses.len())?;
                (self.thin)(&mut masses);
            }
            states.resize(masses.len(), P::State::default());
            let mut kept = 0;
            for (position, state) in next.states().iter().enumerate() {
                states[kept].clone_from(state);
                masses[kept] = masses[position];
                kept += usize::from(masses[position] > 0.0);
            }
            states.truncate(kept);
            masses.truncate(kept);
        }
        Ok(decided)
    }
}
