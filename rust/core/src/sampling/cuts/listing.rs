//! Lists cuts until the branches that are left weigh little.

use std::sync::Arc;

use crate::bounds::from_cuts;
use crate::error::within_limits;
use crate::model::{Bounds, Chance, Costs, Problem};
use crate::run::{Control, Meter};
use crate::sets::{BestFirst, Cut, CutNode, CutSolver, CutTree};
use crate::{Error, Result};

/// The share of the listed weight that may stay unlisted. It is tiny while listing is cheap, and
/// rises with the square of the work done, up to a share that descents still estimate well.
const UNLISTED_AT_A_MILLISECOND: f64 = 0.001;
const MOST_UNLISTED: f64 = 0.05;

pub(in crate::sampling) struct Listing {
    search: BestFirst<CutSolver>,
    pub cuts: Vec<Cut>,
    pub least_cost: i64,
    pub expansions: u64,
    /// Since the roots were found.
    pub work: f64,
    listed_weight: f64,
    bytes: usize,
}

impl Listing {
    pub fn new(problem: &Problem, meter: &mut Meter) -> Result<Self> {
        if problem.criterion.max_hops.is_some() {
            return Err(Error::Input(
                "method \"cuts\" cannot serve a hop limit: use \"splitting\" or \"sampling\""
                    .into(),
            ));
        }
        let tree = CutTree::new(problem, Costs::new(problem, Chance::down_cost));
        let search = BestFirst::new(CutSolver::new(Arc::new(tree)), meter)?;
        let least_cost = search.least_cost().unwrap_or(0);
        Ok(Self {
            search,
            cuts: Vec::new(),
            least_cost,
            expansions: 0,
            work: 0.0,
            listed_weight: 0.0,
            bytes: 0,
        })
    }

    pub fn tree(&self) -> &Arc<CutTree> {
        &self.search.search.tree
    }

    pub fn open(&self) -> impl Iterator<Item = &CutNode> {
        self.search.open()
    }

    /// Relative to the likeliest cut.
    pub fn weight(&self, cost: i64) -> f64 {
        self.tree().costs.probability(cost - self.least_cost)
    }

    pub fn expansion_work(&self) -> f64 {
        (self.work + 1000.0) / self.expansions.max(1) as f64
    }

    /// Summed afresh, since a running difference would lose its digits.
    pub fn open_weight(&self) -> f64 {
        self.open().map(|node| self.weight(node.cost)).sum()
    }

    /// Whether so little is unlisted that more listing would not pay.
    pub fn is_enough(&self) -> bool {
        self.open_weight() / self.listed_weight
            <= (UNLISTED_AT_A_MILLISECOND * (self.work / 1e6).powi(2)).min(MOST_UNLISTED)
    }

    /// Lists until that is enough, until `work` has been done in all, or until a limit is met.
    pub fn grow(&mut self, work: f64, control: &Control) -> Result<()> {
        while self.work < work && !self.is_enough() {
            let goal = self.expansions + 1 + self.expansions / 4;
            if within_limits(self.expand_to(goal, work, control))?.is_none() {
                break;
            }
        }
        Ok(())
    }

    pub fn expand_to(&mut self, expansions: u64, work: f64, control: &Control) -> Result<()> {
        let meter = &mut Meter::new(control);
        while self.expansions < expansions && self.work < work {
            // The sampler takes a copy, and the search holds its own share.
            control.reserve(4 * self.bytes)?;
            let began = meter.spent();
            if let Some(cut) = self.search.step(meter)? {
                self.listed_weight += self.weight(cut.cost);
                self.bytes += 200 + 16 * cut.tails.len();
                self.cuts.push(cut);
            }
            self.expansions += 1;
            self.work += meter.spent() - began;
        }
        Ok(())
    }

    /// What the listed cuts prove.
    pub fn bounds(&self, problem: &Problem) -> Bounds {
        from_cuts(problem, self.cuts.iter().map(|cut| &cut.components[..]), 1e5 + 0.2 * self.work)
    }
}
