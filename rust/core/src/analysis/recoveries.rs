//! The chance that a network starts in two parts, and that an edge between them is mended in time.
//! It bounds the time until all nodes are connected (Gertsbakh and Shpungin 2012).

use super::Method;
use super::function::{Scenarios, probabilities};
use crate::exact::diagram::{Diagram, Shape};
use crate::exact::full_budget;
use crate::model::{Chance, ComponentId, FailureModel};
use crate::run::{Control, Meter};
use crate::service::{Case, Criterion};
use crate::sets::{Family, RankedSets};
use crate::{Error, Result};

/// The most minimal cuts, times edges, that are summed while sampling could serve instead. Each cut
/// takes a pass over the diagram in each scenario.
const MOST_ENTRIES: usize = 2_000_000;
/// A caller who asks for an exact answer will wait this many times longer.
const EXACT_PATIENCE: usize = 10;

/// With one edge of a cut up and the others down, the network is up just if both parts are.
struct Bridged<'a> {
    chances: &'a [Chance],
    cuts: &'a [Vec<ComponentId>],
}

impl Scenarios for Bridged<'_> {
    fn count(&self) -> usize {
        self.cuts.len()
    }

    #[inline(always)]
    fn chance(&self, cut: usize, component: ComponentId) -> Chance {
        match self.cuts[cut].iter().position(|&member| member == component) {
            Some(0) => Chance::UP,
            Some(_) => Chance::DOWN,
            None => self.chances[component],
        }
    }
}

/// The exact chance at each of `times`. All nodes are terminals, and in each scenario only
/// independent two-way edges fail. `rates` has a row for each scenario, with each edge's rate of
/// repair.
pub fn recoveries(
    model: &FailureModel,
    criterion: &Criterion,
    rates: &[Vec<f64>],
    times: &[f64],
    method: Method,
    control: &Control,
) -> Result<Vec<f64>> {
    let (edges, scenarios) = (model.graph.edges.len(), &model.scenarios);
    if !scenarios.iter().all(|(_, scenario)| scenario.is_independent())
        || rates.len() != scenarios.len()
        || rates.iter().any(|row| row.len() < edges)
    {
        return Err(Error::Input("recoveries need independent edges with rates of repair".into()));
    }
    let problem = Case::new(&model.graph, criterion, model.averaged())?.into_independent()?;
    let patience = if method == Method::Exact { EXACT_PATIENCE } else { 1 };
    let most = patience * MOST_ENTRIES / edges.max(1);
    let (mut listing, mut cuts) =
        (RankedSets::new(&problem, Family::Cuts, true, control)?, Vec::new());
    while let Some(cut) = listing.next_set(control)? {
        if cuts.len() == most {
            return Err(Error::TooLarge(
                "there are too many minimal cuts for an exact lower bound. Use method=\"auto\"."
                    .into(),
            ));
        }
        cuts.push(cut);
    }
    // The empty cut says that the network is never up.
    cuts.retain(|cut| !cut.is_empty());
    let meter = &mut Meter::new(control);
    let diagram = Diagram::compile(&problem, Shape::Tree, full_budget(control), meter)?;
    let mut totals = vec![0.0; times.len()];
    for ((weight, scenario), rates) in scenarios.iter().zip(rates) {
        let chances = &scenario.events;
        let both_up = probabilities(&diagram, &Bridged { chances, cuts: &cuts }, false, control)?;
        for (cut, both_up) in cuts.iter().zip(both_up) {
            meter.spend(20 * times.len() + 2 * cut.len())?;
            let apart = cut.iter().fold(weight * both_up, |all, &edge| all * chances[edge].down);
            let rate: f64 = cut.iter().map(|&edge| rates[edge]).sum();
            for (total, time) in totals.iter_mut().zip(times) {
                *total -= apart * (-rate * time).exp_m1();
            }
        }
    }
    Ok(totals)
}
