//! Pivotal decomposition with reductions (Gertsbakh and Shpungin 2012; Wigmore 2021).

use crate::model::{Chance, ComponentId};
use crate::reduce::{Reduced, reduce};
use crate::run::{Control, Meter};
use crate::service::{ArcGraph, Problem, VertexSet, Way};
use crate::{Error, Result};

/// The recursion must fit a thread's stack.
const MAX_DEPTH: usize = 400;
/// After this much work the share of the tree that is done says something about the rest.
const TELLING_WORK: f64 = 2e8;
/// The tree is lopsided, so only a projection this far past the budget is believed.
const DOUBT: f64 = 1000.0;
/// Days of work. It stands in for an unlimited budget, so that a hopeless tree is still refused.
const MOST_BUDGET: f64 = 1e15;

pub(crate) fn factor(problem: &Problem, budget: f64, control: &Control) -> Result<Chance> {
    let mut factoring =
        Factoring { meter: Meter::new(control), budget: budget.min(MOST_BUDGET), done: 0.0 };
    Ok(factoring.solve(problem, 1.0, 0)?.normalized())
}

struct Factoring<'a> {
    meter: Meter<'a>,
    budget: f64,
    done: f64,
}

impl Factoring<'_> {
    /// `share` is this problem's part of the whole tree, as if every pivot halved it.
    fn solve(&mut self, problem: &Problem, share: f64, depth: usize) -> Result<Chance> {
        let spent = self.meter.spent();
        if depth > MAX_DEPTH
            || (spent > TELLING_WORK && spent > DOUBT * self.budget * (self.done + share))
        {
            return Err(Error::over_budget());
        }
        let Reduced { mut settled, parts } = reduce(problem, &mut self.meter)?;
        let share = share / (2 * parts.len()).max(1) as f64;
        if parts.is_empty() {
            self.done += share;
            self.meter.control().report("factoring", self.done);
        }
        for mut part in parts {
            let Some(pivot) = pivot_among(&part, |_| true) else {
                // Reductions have left nothing in doubt next to the source.
                settled = settled.and(self.solve(&part, 2.0 * share, depth + 1)?);
                continue;
            };
            let chance = std::mem::replace(&mut part.chances[pivot], Chance::UP);
            let if_up = self.solve(&part, share, depth + 1)?;
            part.chances[pivot] = Chance::DOWN;
            settled = settled.and(chance.branch(self.solve(&part, share, depth + 1)?, if_up));
        }
        Ok(settled)
    }
}

/// An eligible component next to what the sources surely reach, so that an arc can be contracted
/// too. It leads to a vertex of low degree, which deleting it brings nearer to a reduction.
pub(crate) fn pivot_among(
    problem: &Problem,
    is_eligible: impl Fn(ComponentId) -> bool,
) -> Option<ComponentId> {
    let graph = ArcGraph::new(problem);
    let eligible = |arc| graph.component(arc).filter(|&component| is_eligible(component));
    let mut reached = VertexSet::new(&graph);
    reached.insert(graph.root);
    graph.spread(&mut reached, 0, Way::Forward, |arc, _| eligible(arc).is_none());
    let leaving = reached.members().iter().flat_map(|&vertex| graph.steps(vertex, Way::Forward));
    // Under a hop limit, an edge within that region still matters as a short cut.
    let rank = |head| (reached.contains(head), graph.around(head).len());
    leaving
        .filter_map(|(arc, head)| Some((rank(head), eligible(arc)?)))
        .min()
        .map(|(_, pivot)| pivot)
}
