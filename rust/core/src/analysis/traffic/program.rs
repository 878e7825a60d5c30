//! A mixed integer program, and whoever solves it.

use crate::Result;
use crate::run::Control;

/// Minimise the sum of cost times variable, with each variable and each row within its range.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub costs: Vec<f64>,
    pub ranges: Vec<[f64; 2]>,
    pub is_integer: Vec<bool>,
    pub row_ranges: Vec<[f64; 2]>,
    /// The row, variable and coefficient of each term.
    pub terms: Vec<(usize, usize, f64)>,
}

pub trait Solver: Sync {
    /// The variables at an optimum. The program has one.
    fn solve(&self, program: &Program, control: &Control) -> Result<Vec<f64>>;
}

impl Program {
    pub(super) fn add_variable(&mut self, cost: f64, range: [f64; 2], is_integer: bool) -> usize {
        self.costs.push(cost);
        self.ranges.push(range);
        self.is_integer.push(is_integer);
        self.costs.len() - 1
    }

    /// Returns the first of them.
    pub(super) fn add_rows(&mut self, count: usize, range: [f64; 2]) -> usize {
        self.row_ranges.extend(std::iter::repeat_n(range, count));
        self.row_ranges.len() - count
    }
}
