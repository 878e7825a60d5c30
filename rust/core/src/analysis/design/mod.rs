//! Where to spend a budget (Gertsbakh and Shpungin, chapter 11; Dotson 1974, 4.3.3 and 5.2).

mod asymptotic;
mod branch;
mod candidates;
mod failed_states;
mod judge;
mod ranking;
mod search;

use asymptotic::Asymptotic;
use branch::Tree;
use candidates::{Candidates, Plan};
pub use candidates::{Change, Offer};
use failed_states::FailedStates;
use judge::{Compiled, Judge};
pub use ranking::{Gains, gains};
pub use search::Goal;
use search::Search;

use super::family::affordable_diagram;
use super::{Method, Request};
use crate::error::within_limits;
use crate::model::Chance;
use crate::run::{Control, Meter};
use crate::service::Case;
use crate::{Error, Result};

/// The search is usually over after this many evaluations.
const USES: usize = 100;
/// With this few offers the proof gets all the time. With more it gets the work of this many
/// evaluations, or this much.
const FEW_OFFERS: usize = 20;
const PROOF_EVALUATIONS: f64 = 300.0;
const LEAST_PROOF_WORK: f64 = 2e7;
/// Failed states are drawn again once a plan has mended all but this share.
const WORN_OUT: f64 = 0.1;

#[derive(Clone, Debug, PartialEq)]
pub enum Strategy {
    /// Local search, then branch and bound.
    Best,
    Gradient,
    BurtinPittel,
    /// Takes these offers in turn, if they are affordable.
    InOrder(Vec<usize>),
}

pub struct Purchase {
    /// Offers by position, each with the network's chance once it is added.
    pub steps: Vec<(usize, Chance)>,
    pub before: Chance,
    /// No plan has a lower unreliability, or for a target a lower cost. `None` if this one is best.
    pub bound: Option<f64>,
    /// The failed states that were drawn; none if the chances are exact.
    pub states: Option<u64>,
    pub warnings: Vec<String>,
}

fn require_independence(case: &Case) -> Result<()> {
    if case.is_independent() {
        return Ok(());
    }
    Err(Error::TooLarge(
        "with risk groups, upgrades are judged exactly or not at all. Raise the \
         limit, and use method=\"exact\"."
            .into(),
    ))
}

/// Finds a plan for each goal, or for the first few if time runs out. The model holds all that
/// could be added, as never working.
pub fn reinforce(
    case: &Case,
    offers: &[Offer],
    goals: &[Goal],
    strategy: &Strategy,
    request: &Request,
    control: &Control,
) -> Result<Vec<Purchase>> {
    let candidates = Candidates::new(&case.events, offers)?;
    let is_variable = candidates.variables(0..offers.len());
    let mut compiled =
        affordable_diagram(case, &is_variable, request.method, USES, control)?.map(Compiled::new);
    let mut sampled = None;
    if compiled.is_none() {
        require_independence(case)?;
        sampled = Some(FailedStates::new(
            &case.marginal,
            &is_variable,
            request,
            &control.for_share(0.5),
        )?);
    }
    // The caller measures sampled plans afresh, which needs some of the time.
    let control = &control.for_share(if compiled.is_some() { 1.0 } else { 0.75 });
    let mut purchases = Vec::new();
    for (done, &goal) in goals.iter().enumerate() {
        if done > 0 && !control.has_time()? {
            break;
        }
        control.report("planning", done as f64 / goals.len() as f64);
        let share = 1.0 / goals.len() as f64;
        let planner = Planner {
            case,
            candidates: &candidates,
            goal,
            strategy,
            request,
            share,
            control: &control.for_share(0.8 / (goals.len() - done) as f64),
        };
        purchases.push(match (&mut compiled, &mut sampled) {
            (Some(judge), _) => planner.exactly(judge)?,
            (_, states) => planner.by_sampling(states.as_mut().ok_or_else(Error::over_budget)?)?,
        });
    }
    Ok(purchases)
}

struct Planner<'a> {
    case: &'a Case,
    candidates: &'a Candidates<'a>,
    goal: Goal,
    strategy: &'a Strategy,
    request: &'a Request,
    /// Of the work that the time limit buys.
    share: f64,
    control: &'a Control,
}

impl Planner<'_> {
    /// The heuristic of the strategy, which for the best one is local search.
    fn improve(&self, search: &mut Search, meter: &mut Meter) -> Result<()> {
        let candidates = self.candidates;
        let plan = match self.strategy {
            Strategy::Gradient => return search.fill(Vec::new(), |_| false, meter).map(drop),
            Strategy::Best => {
                search.fill(Vec::new(), |_| false, meter)?;
                return search.exchange(meter);
            }
            Strategy::BurtinPittel => {
                require_independence(self.case)?;
                let judge = &mut Asymptotic::new(&self.case.marginal, meter)?;
                let mut own = Search::new(candidates, judge, self.goal, Vec::new(), meter)?;
                own.fill(Vec::new(), |_| false, meter)?;
                own.best.plan
            }
            Strategy::InOrder(order) => {
                let mut plan = Plan::new();
                for &offer in order.iter().filter(|&&offer| offer < candidates.offers.len()) {
                    let is_open = candidates.rival(&plan, offer).is_none()
                        && self
                            .goal
                            .affords(candidates.cost(&plan) + candidates.offers[offer].cost);
                    if is_open
                        && !self.goal.is_met(search.judge.verdict(candidates, &plan, meter)?.chance)
                    {
                        plan.push(offer);
                    }
                }
                plan
            }
        };
        let chance = search.judge.verdict(candidates, &plan, meter)?.chance;
        search.consider(&plan, chance);
        Ok(())
    }

    fn exactly(&self, judge: &mut Compiled) -> Result<Purchase> {
        let (candidates, untimed) = (self.candidates, &self.control.untimed());
        let least = &mut Meter::new(untimed);
        let mut search = Search::new(candidates, judge, self.goal, Vec::new(), least)?;
        let (evaluation, everything) = (least.spent(), candidates.everything());
        let ideal = search.judge.verdict(candidates, &everything, least)?.chance;
        if matches!(self.goal, Goal::Target(_)) && !self.goal.is_met(ideal) {
            return Err(Error::Input(format!(
                "no plan meets the target: all upgrades together leave an unreliability of {:.4e}",
                ideal.down
            )));
        }
        let mut warnings = Vec::new();
        if within_limits(self.improve(&mut search, &mut Meter::new(self.control)))?.is_none() {
            warnings.push("the time limit cut the search short".into());
        }
        let mut tree = Tree::new(candidates.offers.len());
        if *self.strategy == Strategy::Best {
            search.consider(&everything, ideal);
            search.trim(least)?;
            let is_thorough =
                self.request.method != Method::Auto || candidates.offers.len() <= FEW_OFFERS;
            let work = if is_thorough {
                f64::INFINITY
            } else {
                (PROOF_EVALUATIONS * evaluation).max(LEAST_PROOF_WORK)
            };
            let meter =
                || Meter::with_budget(self.control, work.min(self.control.work_in(self.share)));
            if within_limits(tree.explore(&mut search, &mut meter()))?.is_none() {
                // Those that gain nothing alone come first: the greedy choice never takes them.
                let all = Vec::from_iter(0..candidates.offers.len());
                let (_, gains) = search.judge.gains(candidates, &[], &all, least)?;
                let idle = all.into_iter().filter(|&offer| gains[offer] == 0.0);
                within_limits(
                    search.exchange(&mut meter()).and_then(|()| search.restart(idle, &mut meter())),
                )?;
            }
            search.trim(least)?;
        }
        let bound = match self.goal {
            Goal::Budget(_) => tree
                .bound(&search)
                .map(|bound| bound.max(ideal.down))
                .filter(|_| candidates::odds(ideal) < candidates::odds(search.best.chance)),
            Goal::Target(_) => tree.bound(&search),
        };
        let plan = search.best.plan;
        Ok(Purchase { bound, warnings, ..self.purchase(judge, plan, least)? })
    }

    fn by_sampling(&self, states: &mut FailedStates) -> Result<Purchase> {
        let (candidates, untimed) = (self.candidates, &self.control.untimed());
        let (least, count) = (&mut Meter::new(untimed), states.state_count());
        let meter = &mut Meter::with_budget(self.control, self.control.work_in(self.share / 4.0));
        let mut search = Search::new(candidates, states, self.goal, Vec::new(), least)?;
        let mut drawn_at = search.best.chance.down;
        let mut warnings = Vec::new();
        if within_limits(self.improve(&mut search, meter))?.is_none() {
            warnings.push("the time limit cut the search short".into());
        }
        let mut best = search.best;
        let mut purchase = self.purchase(states, best.plan.clone(), least)?;
        while matches!(self.strategy, Strategy::Best | Strategy::Gradient)
            && best.chance.down < WORN_OUT * drawn_at
        {
            let problem = self.case.marginal.with_chances(candidates.chances(&best.plan));
            let request = Request {
                seed: self.request.seed.wrapping_add(best.plan.len() as u64),
                ..self.request.clone()
            };
            let Some(mut fresh) = within_limits(FailedStates::new(
                &problem,
                &candidates.variables(0..candidates.offers.len()),
                &request,
                self.control,
            ))?
            else {
                break;
            };
            let mut search =
                Search::new(candidates, &mut fresh, self.goal, best.plan.clone(), least)?;
            drawn_at = search.best.chance.down;
            // These states cannot judge a plan without what is held, so no level is traded in.
            let held = std::mem::take(&mut best.plan);
            within_limits(search.fill(
                held.clone(),
                |offer| candidates.rival(&held, offer).is_some(),
                meter,
            ))?;
            best = search.best;
            for end in held.len()..best.plan.len() {
                purchase.steps.push((
                    best.plan[end],
                    fresh.verdict(candidates, &best.plan[..=end], least)?.chance,
                ));
            }
        }
        Ok(Purchase { bound: Some(0.0), states: Some(count), warnings, ..purchase })
    }

    /// A heuristic's steps are in its own order. The best plan's go by gain for the money, while
    /// there is time.
    fn purchase(
        &self,
        judge: &mut dyn Judge,
        mut plan: Plan,
        meter: &mut Meter,
    ) -> Result<Purchase> {
        let candidates = self.candidates;
        for done in (0..plan.len()).filter(|_| *self.strategy == Strategy::Best) {
            if done >= FEW_OFFERS && !self.control.has_time()? {
                break;
            }
            let (_, gains) = judge.gains(candidates, &plan[..done], &plan[done..], meter)?;
            let worth = |index: usize| {
                gains[index] / candidates.offers[plan[done + index]].cost.max(1e-300)
            };
            let next = (0..gains.len()).rev().max_by(|&a, &b| worth(a).total_cmp(&worth(b)));
            plan.swap(done, done + next.unwrap_or(0));
        }
        let prefixes: Vec<_> = (0..=plan.len()).map(|end| plan[..end].to_vec()).collect();
        let chances = judge.chances(candidates, &prefixes, meter)?;
        let steps = plan.into_iter().zip(chances[1..].iter().copied()).collect();
        Ok(Purchase { steps, before: chances[0], bound: None, states: None, warnings: Vec::new() })
    }
}
