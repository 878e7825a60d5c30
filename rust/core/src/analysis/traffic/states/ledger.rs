//! What the states that have been examined add up to. It gives both certain bounds: Eq. 3.8 and
//! 3.11 of Booker (2010).

use rustc_hash::FxHashMap;

use super::State;
use crate::Result;
use crate::analysis::traffic::Backbone;
use crate::analysis::traffic::restoration::{Assessor, Outcome};
use crate::run::{Control, Meter};

/// How many of the costliest states are kept.
const COSTLIEST: usize = 100;
/// A batch is split into this many tasks, whatever the threads, so that sums have a fixed order.
const TASKS: usize = 16;
/// A batch with less work than this is over before another thread could help.
const SOLO_WORK: f64 = 1e6;

#[derive(Clone)]
pub(in crate::analysis::traffic) struct Costly {
    pub state: State,
    pub probability: f64,
    pub loss: f64,
}

/// Every amount is a sum over the states, weighted by their probabilities.
#[derive(Clone, Default)]
pub(in crate::analysis::traffic) struct Ledger {
    pub states: usize,
    pub work: f64,
    pub probability: f64,
    pub loss: f64,
    /// The value that lost its planned paths and was carried all the same.
    pub restored: f64,
    /// The loss by demand, and then by component.
    pub parts: Vec<f64>,
    /// The probability of each loss above zero, by its bits.
    pub distribution: FxHashMap<u64, f64>,
    /// The first adds most to the loss.
    pub costliest: Vec<Costly>,
}

impl Costly {
    fn contribution(&self) -> f64 {
        self.probability * self.loss
    }
}

impl Ledger {
    /// Examines `count` new states, and returns the loss in each. `write` gives one of them and
    /// its probability. After an error, none has been entered.
    pub fn examine(
        &mut self,
        backbone: &Backbone,
        count: usize,
        write: impl Fn(usize, &mut State) -> f64 + Sync,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let is_brief = count as f64 * self.work_per_state() < SOLO_WORK;
        let workers =
            if is_brief { 1 } else { control.workers_holding(backbone.worker_bytes())? };
        let mut assessors: Vec<_> =
            (0..workers.min(TASKS)).map(|_| Assessor::new(backbone)).collect();
        let (share, bar) = (count.div_ceil(TASKS).max(1), self.bar());
        let pages = control.map(&mut assessors, count.div_ceil(share), |assessor, task| {
            let (mut page, mut state, mut losses) = (Self::default(), State::new(), Vec::new());
            let meter = &mut Meter::new(control);
            for index in task * share..count.min((task + 1) * share) {
                let probability = write(index, &mut state);
                let outcome = assessor.assess(&state, meter)?;
                page.enter(backbone, probability, outcome);
                if probability * outcome.loss > bar {
                    page.costliest.push(Costly {
                        state: state.clone(),
                        probability,
                        loss: outcome.loss,
                    });
                }
                losses.push(outcome.loss);
            }
            page.work = meter.spent();
            Ok((page, losses))
        })?;
        let mut losses = Vec::with_capacity(count);
        for (page, more) in pages {
            self.merge(page);
            losses.extend(more);
        }
        self.costliest.sort_by(|a, b| b.contribution().total_cmp(&a.contribution()));
        self.costliest.truncate(COSTLIEST);
        Ok(losses)
    }

    pub fn work_per_state(&self) -> f64 {
        (self.work / self.states.max(1) as f64).max(100.0)
    }

    /// What a state must add to the loss to be among the costliest.
    fn bar(&self) -> f64 {
        self.costliest.get(COSTLIEST - 1).map_or(0.0, Costly::contribution)
    }

    fn enter(&mut self, backbone: &Backbone, probability: f64, outcome: &Outcome) {
        self.states += 1;
        self.probability += probability;
        self.restored += probability * outcome.restored;
        if outcome.loss > 0.0 {
            self.loss += probability * outcome.loss;
            self.parts.resize(backbone.parts(), 0.0);
            outcome.for_each_part(backbone, |part, loss| self.parts[part] += probability * loss);
            *self.distribution.entry(outcome.loss.to_bits()).or_default() += probability;
        }
    }

    fn merge(&mut self, page: Self) {
        self.states += page.states;
        self.work += page.work;
        self.probability += page.probability;
        self.loss += page.loss;
        self.restored += page.restored;
        self.parts.resize(self.parts.len().max(page.parts.len()), 0.0);
        self.parts.iter_mut().zip(page.parts).for_each(|(own, more)| *own += more);
        for (loss, probability) in page.distribution {
            *self.distribution.entry(loss).or_default() += probability;
        }
        self.costliest.extend(page.costliest);
    }

    /// The probability of the other states, rounded up, for a method that does not track it.
    pub fn unexamined(&self, backbone: &Backbone) -> f64 {
        if self.states as f64 >= backbone.events.state_count() {
            0.0
        } else {
            (1.0 - self.probability).max(0.0) + backbone.rounding()
        }
    }

    /// Certain limits on the expected loss, given the probability of the other states.
    pub fn bounds(&self, backbone: &Backbone, unexamined: f64) -> [f64; 2] {
        let (plan, rounding) = (&backbone.plan, backbone.rounding());
        // The first limit is a difference, so it is of no use once little but rounding is left.
        let unrestored = plan.ceiling() * (1.0 + rounding) - self.restored;
        let high = unrestored.min(self.loss + unexamined * plan.offered).max(self.loss);
        [self.loss * (1.0 - rounding), high * (1.0 + rounding)]
    }
}
