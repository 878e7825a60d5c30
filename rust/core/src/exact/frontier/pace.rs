//! Keeps a running sweep to its budget.

use super::spec::Level;
use crate::{Error, Result};

/// Rescales the forecast by the states actually met, and gives up once the budget is out of reach.
pub(super) struct Pace<'a> {
    levels: &'a [Level],
    ahead: Vec<f64>,
    budget: f64,
    spent: f64,
}

impl<'a> Pace<'a> {
    /// Fewer states than this say little about the rest.
    const TELLING: usize = 20_000;
    /// A projection is rough, so only one this far past the budget is believed.
    const DOUBT: f64 = 2.0;

    pub fn new(levels: &'a [Level], budget: f64) -> Self {
        let mut ahead = vec![0.0; levels.len() + 1];
        for (index, level) in levels.iter().enumerate().rev() {
            ahead[index] = ahead[index + 1] + level.work;
        }
        Self { levels, ahead, budget, spent: 0.0 }
    }

    pub fn budget_left(&self) -> f64 {
        self.budget - self.spent
    }

    /// Accounts for `states` going into `level`, and returns the share of the sweep that is done.
    pub fn enter(&mut self, level: usize, states: usize) -> Result<f64> {
        let scale = states as f64 / self.levels[level].states;
        let projected = self.spent + scale * self.ahead[level];
        let spent = self.spent + scale * self.levels[level].work;
        if spent > self.budget || (states > Self::TELLING && projected > Self::DOUBT * self.budget)
        {
            return Err(Error::over_budget());
        }
        self.spent = spent;
        Ok(self.spent / projected.max(1.0))
    }
}
