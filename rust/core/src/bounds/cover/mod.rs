//! Covers every failure of a network by events whose probabilities are known exactly.
//!
//! Put the terminals in an order. If the network is down, one of them is the first to be lost. It is
//! then cut off from the sources and from all earlier terminals, and so it is also within any
//! subnetwork. That event is its *stage*. A subnetwork that is narrow has an exact answer, so the
//! stages give a certain upper bound. States can be drawn given a stage, which makes a sampler that
//! no failure can hide from (the idea of Fishman 1986).
//!
//! Each stage starts with a small [`tree`], and those that leave the most slack get larger ones, and
//! then a [`subnetwork`].

mod chain;
mod detour;
mod lower;
mod stages;
mod subnetwork;
mod tree;

use std::sync::Arc;

pub(crate) use chain::Chain;
use detour::Detours;
use stages::Layout;
use subnetwork::Subnetwork;
use tree::Trees;

use crate::error::within_limits;
use crate::model::{Bounds, Chance, ComponentId, Forcing};
use crate::run::{Control, Meter};
use crate::service::Case;
use crate::topology::NodeId;
use crate::{Error, Result};

/// Eight nodes give most nodes of a mesh a second way out for each neighbour. A stage that a tree of
/// the largest size does not serve lies far from the earlier terminals.
const FIRST_TREE: usize = 8;
const TREE_GROWTH: usize = 4;
const LARGEST_TREE: usize = 2048;
/// A larger tree that leaves more than this share of the slack is the last.
const TREE_PROGRESS: f64 = 0.7;
/// One pass refines the stages whose slack is within this factor of the largest.
const PASS_RANGE: f64 = 100.0;
/// A subnetwork that was too dear is tried again once the budget is this many times as large.
const RETRY: f64 = 2.0;
/// Beside slack that cannot be removed, this share of it more does no harm.
const STUCK_SHARE: f64 = 0.25;
/// The work of setting up, for each component.
pub(crate) const SETUP_WORK: usize = 150;

struct Stage {
    chain: Arc<Chain>,
    /// A guess at the probability that its terminal is cut off in the whole network.
    estimate: f64,
    /// The probability of the cuts next to its terminal.
    nearest: f64,
    /// The size of the next tree, until there is a subnetwork.
    tree_size: usize,
    subnetwork: Option<Box<Subnetwork>>,
    /// The least budget with which it is worth refining.
    needs: f64,
}

impl Stage {
    fn slack(&self) -> f64 {
        (self.chain.chance.down - self.estimate).max(0.0)
    }
}

pub(crate) struct Cover {
    layout: Layout,
    stages: Vec<Stage>,
    trees: Trees,
    detours: Option<Detours>,
    bytes: usize,
}

impl Cover {
    /// The scenario is discrete.
    pub fn new(case: Case, meter: &mut Meter) -> Result<Self> {
        meter.spend(SETUP_WORK * case.component_count())?;
        let layout = Layout::new(case);
        let trees = Trees::new(&layout);
        let mut cover = Self { layout, stages: Vec::new(), trees, detours: None, bytes: 0 };
        for stage in 0..cover.layout.terminals.len() {
            let (chain, _) = cover.trees.grow(&cover.layout, stage, FIRST_TREE, meter)?;
            let nearest = cover.layout.nearest_cuts(stage).map(|cut| cover.probability(&cut));
            let (estimate, tree_size) = (nearest.sum(), TREE_GROWTH * FIRST_TREE);
            cover.bytes += size_of::<Stage>() + size_of::<Chain>() + chain.bytes();
            meter.control().reserve(cover.bytes)?;
            cover.stages.push(Stage {
                chain: Arc::new(chain),
                estimate,
                nearest: estimate,
                tree_size,
                subnetwork: None,
                needs: 0.0,
            });
        }
        Ok(cover)
    }

    /// The least probability that a set is all down.
    fn probability(&self, set: &[ComponentId]) -> f64 {
        let scenario = self.layout.scenario();
        if set.iter().all(|&own| scenario.exposures[own].is_empty()) {
            return set.iter().map(|&own| scenario.events[own].down).product();
        }
        Forcing::default().limits(scenario, set).low
    }

    pub fn case(&self) -> &Case {
        &self.layout.case
    }

    /// Each stage's terminal and event, in order.
    pub fn stages(&self) -> impl Iterator<Item = (NodeId, &Arc<Chain>)> {
        self.layout.terminals.iter().copied().zip(self.stages.iter().map(|stage| &stage.chain))
    }

    /// No stage occurs at least as often as if they were independent, since more working components
    /// never bring one about (Harris's inequality).
    pub fn upper_bound(&self) -> Bounds {
        let worst = self.stages.iter().fold(Chance::UP, |all, stage| all.and(stage.chain.chance));
        Bounds { worst, ..Bounds::NONE }.rounded_outwards(self.layout.scenario().events.len())
    }

    /// Refines until the slack seems to be within `share` of the unreliability and `rest` together,
    /// and returns whether it is. It stops when `budget` is spent.
    pub fn refine(
        &mut self,
        (share, rest): (f64, f64),
        budget: f64,
        control: &Control,
    ) -> Result<bool> {
        let meter = &mut Meter::new(control);
        loop {
            meter.spend(100 + 10 * self.stages.len())?;
            let (mut estimate, mut open, mut stuck, mut largest) = (rest, 0.0, 0.0, 0.0f64);
            for stage in &self.stages {
                estimate += stage.estimate.min(stage.chain.chance.down);
                if stage.needs > budget {
                    stuck += stage.slack();
                } else {
                    (open, largest) = (open + stage.slack(), largest.max(stage.slack()));
                }
            }
            let allowed = share * estimate;
            if open + stuck <= allowed || open <= STUCK_SHARE * stuck {
                return Ok(open + stuck <= allowed);
            }
            let is_due = |&own: &usize| {
                self.stages[own].needs <= budget && PASS_RANGE * self.stages[own].slack() >= largest
            };
            let mut due = Vec::from_iter((0..self.stages.len()).filter(is_due));
            due.sort_by(|&a, &b| self.stages[b].slack().total_cmp(&self.stages[a].slack()));
            for stage in due {
                if meter.spent() > budget {
                    return Ok(false);
                }
                open -= self.stages[stage].slack();
                self.refine_stage(stage, (share, budget), meter)?;
                if open + stuck <= allowed / 2.0 {
                    break;
                }
            }
        }
    }

    fn refine_stage(
        &mut self,
        position: usize,
        (share, budget): (f64, f64),
        meter: &mut Meter,
    ) -> Result<()> {
        let (layout, stage) = (&self.layout, &mut self.stages[position]);
        let before = stage.chain.chance.down;
        let chain = if let Some(subnetwork) = &mut stage.subnetwork {
            let detours = self.detours.get_or_insert_with(|| Detours::new(layout));
            let size = subnetwork.edges.len();
            let (chain, true_share) =
                match subnetwork.round((layout, position), detours, (share, budget), meter) {
                    Err(Error::TooLarge(_) | Error::MemoryLimit(_)) => {
                        stage.needs = RETRY * budget;
                        return Ok(());
                    }
                    outcome => outcome?,
                };
            stage.estimate = stage.nearest.max(true_share * chain.chance.down).min(before);
            if subnetwork.edges.len() == size {
                // More draws may yet find a detour.
                stage.needs = RETRY * budget;
            }
            chain
        } else {
            let (chain, is_full) = self.trees.grow(layout, position, stage.tree_size, meter)?;
            let left = chain.chance.down - stage.estimate;
            let gains = chain.chance.never_works() || left < TREE_PROGRESS * stage.slack();
            stage.tree_size *= TREE_GROWTH;
            if !is_full || !gains || stage.tree_size > LARGEST_TREE {
                stage.subnetwork = Some(Box::default());
            }
            chain
        };
        if chain.chance.down < before {
            let bytes = self.bytes + chain.bytes() - stage.chain.bytes();
            if within_limits(meter.control().reserve(bytes))?.is_none() {
                stage.needs = f64::INFINITY;
                return Ok(());
            }
            (self.bytes, stage.chain) = (bytes, Arc::new(chain));
        }
        Ok(())
    }
}
