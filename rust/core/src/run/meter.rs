//! Counted work. One unit is about a nanosecond on one core.

use super::Control;
use crate::{Error, Result};

/// A fifth of a millisecond, beside which a look at the clock is negligible.
const CHECK_EVERY: u64 = 200_000;

/// Counts the work of one thread, looks at the [`Control`] now and then, and enforces a budget.
pub(crate) struct Meter<'a> {
    control: &'a Control,
    spent: u64,
    next_check: u64,
    budget: u64,
}

impl<'a> Meter<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self::with_budget(control, f64::INFINITY)
    }

    pub fn with_budget(control: &'a Control, budget: f64) -> Self {
        Self { control, spent: 0, next_check: CHECK_EVERY, budget: budget as u64 }
    }

    pub fn control(&self) -> &'a Control {
        self.control
    }

    pub fn spent(&self) -> f64 {
        self.spent as f64
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.spent += work as u64;
        if self.spent > self.budget {
            return Err(Error::over_budget());
        }
        if self.spent >= self.next_check {
            self.next_check = self.spent + CHECK_EVERY;
            self.control.check()?;
        }
        Ok(())
    }
}
