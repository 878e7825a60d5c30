//! Cuts under a hop limit, where flows do not apply: each must meet every short path.

use super::{Finder, Search, Status};
use crate::Result;
use crate::model::ComponentId;
use crate::run::Meter;
use crate::service::Costs;

pub(super) struct HopCuts {
    /// Finds the path with the fewest undecided components.
    pub finder: Finder,
    pub costs: Costs,
}

/// The cuts of one terminal that hold all of `failed` and none of `spared`.
#[derive(Clone, Default)]
pub(super) struct Choice {
    cost: i64,
    terminal: usize,
    failed: Vec<ComponentId>,
    spared: Vec<ComponentId>,
}

impl Search for HopCuts {
    type Node = Choice;
    type Found = Vec<ComponentId>;

    fn cost(node: &Choice) -> i64 {
        node.cost
    }

    fn bytes(node: &Choice) -> usize {
        32 + 16 * (node.failed.len() + node.spared.len())
    }

    fn roots(&mut self, _: &mut Meter) -> Result<Vec<Choice>> {
        let terminals = 0..self.finder.graph.terminals.len();
        Ok(terminals.map(|terminal| Choice { terminal, ..Choice::default() }).collect())
    }

    fn expand(
        &mut self,
        node: &Choice,
        children: &mut Vec<Choice>,
        meter: &mut Meter,
    ) -> Result<Option<Self::Found>> {
        let status = &mut self.finder.status;
        status.fill(Status::Undecided);
        node.failed.iter().for_each(|&component| status[component] = Status::Down);
        node.spared.iter().for_each(|&component| status[component] = Status::Up);
        let Some(path) = self.finder.path(Some(node.terminal), meter)? else {
            return Ok(Some(node.failed.clone()));
        };
        children.extend(path.iter().enumerate().map(|(position, &component)| Choice {
            cost: node.cost + self.costs.of_component[component],
            terminal: node.terminal,
            failed: [&node.failed[..], &[component]].concat(),
            spared: [&node.spared[..], &path[..position]].concat(),
        }));
        Ok(None)
    }
}
