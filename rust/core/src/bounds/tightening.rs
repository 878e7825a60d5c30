//! Tightens the bounds of a cover round by round.

use super::cover::{Cover, SETUP_WORK};
use super::dependent::by_cuts;
use crate::Result;
use crate::error::within_limits;
use crate::model::Bounds;
use crate::run::{Control, Meter};
use crate::service::Case;

/// The first round has this much work, and this many times that of setting up.
const FIRST_WORK: f64 = 1e6;
const FIRST_SETUPS: f64 = 4.0;
/// The first aim for the slack leaves the bounds well within a factor of two. Each next is finer.
const FIRST_SLACK: f64 = 0.2;
const SLACK_GROWTH: f64 = 0.1;

/// Its rounds depend on the case and on `rest` alone, so a count of them gives the same cover again.
pub(crate) struct Tightening {
    pub cover: Cover,
    pub rounds: u32,
    /// The probability of what else can take the network down, beside which slack counts less.
    pub rest: f64,
    slack: f64,
    /// Whether the last round met its aim.
    pub is_tight: bool,
    /// The upper bound when contraction last gave a lower one.
    contracted_at: f64,
}

impl Tightening {
    pub const ROUND_GROWTH: f64 = 3.0;

    /// The scenario is discrete.
    pub fn new(case: Case, rest: f64, control: &Control) -> Result<Self> {
        let cover = Cover::new(case, &mut Meter::new(control))?;
        Ok(Self {
            cover,
            rounds: 0,
            rest,
            slack: FIRST_SLACK,
            is_tight: false,
            contracted_at: f64::INFINITY,
        })
    }

    /// Tightens until the first aim is met, a round would take more than `most`, or time is up.
    pub fn first(case: Case, most: f64, control: &Control) -> Result<Self> {
        let mut own = Self::new(case, 0.0, &control.untimed())?;
        while !own.is_tight
            && (own.rounds == 0 || own.work() <= most)
            && within_limits(own.round(control))?.is_some()
        {}
        Ok(own)
    }

    /// The budget of the round that follows so many.
    pub fn work_of(rounds: u32, components: usize) -> f64 {
        (FIRST_WORK + FIRST_SETUPS * (SETUP_WORK * components) as f64)
            * Self::ROUND_GROWTH.powi(rounds as i32)
    }

    /// The budget of the next round.
    pub fn work(&self) -> f64 {
        Self::work_of(self.rounds, self.cover.case().component_count())
    }

    /// A round that the time limit ends leaves a valid cover, which no count of rounds gives again.
    pub fn round(&mut self, control: &Control) -> Result<()> {
        if self.is_tight {
            self.slack *= SLACK_GROWTH;
        }
        let work = self.work();
        (self.rounds, self.is_tight) = (self.rounds + 1, false);
        self.is_tight = self.cover.refine((self.slack, self.rest), work, control)?;
        Ok(())
    }

    /// What the cover proves, with no more effort on the lower side than `is_enough` asks for.
    pub fn bounds(
        &mut self,
        known: Bounds,
        is_enough: impl Fn(Bounds) -> bool,
        control: &Control,
    ) -> Result<Bounds> {
        let (mut bounds, work) = (known.within(self.cover.upper_bound()), self.work());
        if !is_enough(bounds) {
            bounds = bounds.within(by_cuts(self.cover.case(), &self.cover.cuts(), work));
        }
        if self.is_tight && bounds.worst.down < self.contracted_at && !is_enough(bounds) {
            let found = self.cover.bounds_by_contraction(work, control)?;
            if !found.best.never_fails() {
                self.contracted_at = bounds.worst.down;
            }
            bounds = bounds.within(found);
        }
        Ok(bounds)
    }
}
