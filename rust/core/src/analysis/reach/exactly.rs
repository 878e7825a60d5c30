//! One diagram for all: a pass forward and back for each source gives every target.

use super::selectors::{Selecting, Selectors};
use crate::analysis::function::{Scenarios, effects};
use crate::exact::diagram::{Diagram, Effect};
use crate::exact::frontier::Plan;
use crate::model::{Chance, ComponentId};
use crate::run::{Control, Meter};
use crate::topology::ordering::Route;
use crate::{Error, Result};

/// The two extra nodes make the sweep about this much dearer.
const EXTRA_COST: f64 = 10.0;

impl Scenarios for Selecting {
    fn count(&self) -> usize {
        self.of_source.len().max(1)
    }

    fn chance(&self, row: usize, component: ComponentId) -> Chance {
        if self.of_source.contains(&component) && component - self.of_source.start == row {
            Chance::UP
        } else if (self.of_source.start..self.of_target.end).contains(&component) {
            Chance::DOWN
        } else {
            self.problem.chances[component]
        }
    }
}

pub(super) fn shared(selectors: &Selectors, budget: f64, control: &Control) -> Result<Vec<Chance>> {
    let meter = &mut Meter::new(control);
    let selecting = selectors.attach(true);
    let Selecting { problem, of_source, of_target } = &selecting;
    // Each node's selectors follow its first edge.
    let (mut edges, mut is_placed) = (Vec::new(), vec![false; selectors.nodes]);
    let mut place = |node: usize, edges: &mut Vec<_>| {
        if is_placed.get_mut(node).is_some_and(|placed| !std::mem::replace(placed, true)) {
            edges.extend(
                [of_source, of_target].into_iter().filter_map(|range| range.clone().nth(node)),
            );
        }
    };
    for edge in Plan::search(&selectors.base, false, budget / EXTRA_COST, meter)?.route().edges() {
        edges.push(edge);
        problem.graph.edges[edge].ends().into_iter().for_each(|node| place(node, &mut edges));
    }
    (0..selectors.nodes).for_each(|node| place(node, &mut edges));

    // A pass over the diagram costs a small part of building it.
    let budget = budget / (1.0 + selectors.rows() as f64 / 8.0);
    let plan = Plan::along(problem, Route::path(edges))?;
    plan.refuse_beyond(budget, control)?;
    let (mut diagram, origin) =
        (Diagram::default(), Vec::from_iter((0..problem.chances.len()).map(Some)));
    plan.program().record(&mut diagram, &origin, budget, meter)?;
    if diagram.node_count() as f64 > budget {
        return Err(Error::over_budget());
    }
    let pick = |component, effect: Effect| {
        of_target.contains(&component).then(|| (component - of_target.start, effect.if_up))
    };
    effects(&diagram, &selecting, selectors.nodes, Chance::DOWN, pick, control)
}
