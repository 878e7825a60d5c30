//! Each demand's expected loss without going through states: in closed form if nothing is
//! restored, and as a two-terminal unreliability if any path will do.

use rustc_hash::FxHashMap;

use crate::analysis::reach::every_pair;
use crate::analysis::traffic::answer::{Amount, Totals};
use crate::analysis::traffic::{Backbone, Request, Routing};
use crate::analysis::{self, independent_reliability, scenario_reliability};
use crate::error::within_limits;
use crate::exact::by_frontier;
use crate::exact::diagram::Diagram;
use crate::run::{Control, Meter, Streams};
use crate::service::{Case, Criterion};
use crate::topology::NodeId;
use crate::{Error, Result};

/// Up to this many pairs are each given to the samplers of `reliability`, which cope with
/// failures of any rarity.
const FEW_PAIRS: usize = 32;
/// The least work of one exact answer, for each component.
const SETUP_WORK: f64 = 2000.0;

/// The distinct ends of the demands that can lose anything.
struct Pairs {
    ends: Vec<[NodeId; 2]>,
    of_demand: Vec<Option<usize>>,
}

impl Pairs {
    fn new(backbone: &Backbone) -> Self {
        let (plan, mut ends, mut known) = (&backbone.plan, Vec::new(), FxHashMap::default());
        let of_demand = plan.demands.iter().zip(&plan.ceilings).map(|(demand, &ceiling)| {
            let mut pair = [demand.source, demand.target];
            if !plan.has_arcs {
                pair.sort_unstable();
            }
            (ceiling > 0.0).then(|| {
                *known.entry(pair).or_insert_with(|| {
                    ends.push(pair);
                    ends.len() - 1
                })
            })
        });
        Self { of_demand: of_demand.collect(), ends }
    }

    /// Each demand's value times what `of_pair` gives.
    fn losses(&self, backbone: &Backbone, of_pair: impl Fn(usize) -> Amount) -> Vec<Amount> {
        let demands = backbone.plan.demands.iter().zip(&self.of_demand);
        demands
            .map(|(demand, pair)| pair.map(&of_pair).unwrap_or_default().times(demand.value()))
            .collect()
    }
}

fn sum(amounts: &[Amount]) -> f64 {
    amounts.iter().map(|amount| amount.value).sum()
}

/// The model, with the criterion that some nodes are connected.
pub(super) fn connecting(case: &Case, nodes: impl IntoIterator<Item = NodeId>) -> Case {
    let mut case = case.clone();
    case.marginal.criterion = Criterion::connecting(nodes);
    case.marginal.criterion.deduplicate(case.marginal.graph.node_count);
    case
}

/// `None` for a routing that has no such method.
pub(super) fn exactly(
    backbone: &Backbone,
    budget: f64,
    control: &Control,
) -> Result<Option<Totals>> {
    let (method, demands) = match backbone.plan.routing {
        Routing::Protected => {
            ("closed-form", backbone.plan.ceilings.iter().copied().map(Amount::exactly).collect())
        }
        Routing::Any => {
            let pairs = Pairs::new(backbone);
            let chances = disconnection(backbone.case, &pairs.ends, budget, control)?;
            ("frontier", pairs.losses(backbone, |pair| Amount::exactly(chances[pair])))
        }
        Routing::Restored(_) | Routing::Optimal(..) => return Ok(None),
    };
    let bounds = [sum(&demands); 2];
    Ok(Some(Totals { method, demands, bounds, samples: 0, warnings: Vec::new() }))
}

fn disconnection(
    case: &Case,
    pairs: &[[NodeId; 2]],
    budget: f64,
    control: &Control,
) -> Result<Vec<f64>> {
    let nodes = case.marginal.graph.node_count;
    // One diagram serves all pairs, but it forgoes the reductions that a single pair allows.
    if case.groups().len() == 0
        && pairs.len() > 8 + nodes / 4
        && let Some(table) = within_limits(every_pair(&case.marginal, budget, control))?
    {
        return Ok(pairs.iter().map(|[from, to]| table[from * nodes + to].down).collect());
    }
    let share = budget / pairs.len() as f64;
    if share < SETUP_WORK * case.component_count() as f64 {
        return Err(Error::over_budget());
    }
    let one = |(done, &pair): (usize, &[NodeId; 2])| {
        control.report("solving each pair", done as f64 / pairs.len() as f64);
        control.check()?;
        let case = connecting(case, pair);
        if case.groups().len() == 0 {
            return Ok(by_frontier(&case.marginal, share, control)?.down);
        }
        let meter = &mut Meter::with_budget(control, share);
        let diagram = Diagram::compile(&case.marginal, share, meter)?;
        Ok(diagram.probability_with_groups(&case, &[], meter)?.down)
    };
    pairs.iter().enumerate().map(one).collect()
}

/// Estimates for a few demands that may take any path, and otherwise `None`.
pub(super) fn pair_by_pair(
    backbone: &Backbone,
    request: &Request,
    control: &Control,
) -> Result<Option<Totals>> {
    let pairs = Pairs::new(backbone);
    let is_suited = matches!(backbone.plan.routing, Routing::Any) && request.samples.is_none();
    if !is_suited || pairs.ends.len() > FEW_PAIRS {
        return Ok(None);
    }
    let mut answers = Vec::new();
    for (done, &pair) in pairs.ends.iter().enumerate() {
        let seed =
            rand::Rng::next_u64(&mut Streams::new(request.seed).family(!0).block(done as u64));
        let request = analysis::Request {
            rel_error: request.rel_error,
            seed,
            ..analysis::Method::Sampling.into()
        };
        let control = control.for_share(1.0 / (pairs.ends.len() - done) as f64);
        let case = connecting(backbone.case, pair);
        let answer = if case.groups().len() == 0 {
            independent_reliability(&case.marginal, &request, &control)
        } else {
            scenario_reliability(&case, &request, &control)
        };
        let Some(answer) = within_limits(answer)? else { return Ok(None) };
        control.untimed().check()?;
        answers.push(answer);
    }
    let total = |side: fn(&analysis::Answer) -> f64| {
        sum(&pairs.losses(backbone, |pair| Amount::exactly(side(&answers[pair]))))
    };
    let estimate = |pair: usize| Amount {
        value: answers[pair].chance.down,
        std_error: answers[pair].std_error,
    };
    let doubtful = answers.iter().find(|answer| !answer.converged);
    let warnings = doubtful.iter().flat_map(|answer| &answer.warnings);
    Ok(Some(Totals {
        method: "pair-by-pair",
        demands: pairs.losses(backbone, estimate),
        bounds: [total(|answer| answer.bounds.best.down), total(|answer| answer.bounds.worst.down)],
        samples: answers.iter().map(|answer| answer.samples).sum(),
        warnings: warnings.map(|warning| format!("for one demand, {warning}")).collect(),
    }))
}
