//! Branch and bound over the offers.
//!
//! Upgrades can help more together than apart, so their gains alone bound nothing. But take them in
//! turn: a component's slope grows only by states that were down even with it up, and in which an
//! earlier upgrade mended something. Summing that over an average order gives a valid bound.

use std::rc::Rc;

use super::candidates::{Plan, fits, odds};
use super::judge::{BATCH, Verdict};
use super::search::{Goal, Search, TIE};
use crate::Result;
use crate::model::Chance;
use crate::run::Meter;

/// A plan, and the offers that its branch may still add.
struct Node {
    plan: Plan,
    offers: Rc<[usize]>,
    first: usize,
    /// No plan of the branch is better.
    hope: Chance,
}

struct Item {
    offer: usize,
    cost: f64,
    worth: f64,
}

/// Items by falling worth for the money, with running totals.
struct Knapsack {
    items: Vec<Item>,
    totals: Vec<(f64, f64)>,
}

impl Knapsack {
    fn new(mut items: Vec<Item>) -> Self {
        let rate = |item: &Item| item.worth / item.cost.max(1e-300);
        items.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
        // From the end, so that the small ones are not lost beside the large.
        let mut totals = vec![(0.0, 0.0); items.len() + 1];
        for (index, item) in items.iter().enumerate().rev() {
            totals[index] = (totals[index + 1].0 + item.cost, totals[index + 1].1 + item.worth);
        }
        Self { items, totals }
    }

    /// The most that the items from `first` on can be worth, if they may be divided.
    fn most(&self, first: usize, money: f64) -> f64 {
        let (cost, worth) = self.totals[first];
        let end = first + self.totals[first + 1..].partition_point(|rest| cost - rest.0 <= money);
        let part = self
            .items
            .get(end)
            .map_or(0.0, |item| item.worth * (money - (cost - self.totals[end].0)) / item.cost);
        worth - self.totals[end].1 + part.max(0.0) + 1e-15 * worth
    }
}

pub(super) struct Tree(Vec<Node>);

impl Tree {
    pub fn new(offers: usize) -> Self {
        Self(vec![Node {
            plan: Vec::new(),
            offers: (0..offers).collect(),
            first: 0,
            hope: Chance::UP,
        }])
    }

    /// Explores until no branch is left. On an error it can be continued.
    pub fn explore(&mut self, search: &mut Search, meter: &mut Meter) -> Result<()> {
        loop {
            let mut batch = Vec::new();
            while batch.len() < BATCH
                && let Some(node) = self.0.pop()
            {
                batch.extend(Some(node).filter(|node| is_promising(node, search)));
            }
            if batch.is_empty() {
                return Ok(());
            }
            let scenarios: Vec<_> =
                batch.iter().map(|node| search.candidates.chances(&node.plan)).collect();
            let work = batch.iter().map(|node| 60 * (node.offers.len() - node.first)).sum();
            let verdicts = meter.spend(work).and_then(|()| search.judge.judge(&scenarios, meter));
            let verdicts = verdicts.inspect_err(|_| self.0.append(&mut batch))?;
            for (node, verdict) in batch.iter().zip(&verdicts) {
                search.consider(&node.plan, verdict.chance);
            }
            for (node, verdict) in batch.iter().zip(&verdicts).rev() {
                self.branch(node, verdict, search);
            }
        }
    }

    /// The least unreliability, or for a target the least cost, that is not ruled out.
    pub fn bound(&self, search: &Search) -> Option<f64> {
        let least = |node: &Node| match search.goal {
            Goal::Budget(_) => node.hope.down,
            Goal::Target(_) => search.candidates.cost(&node.plan),
        };
        self.0.iter().filter(|node| is_promising(node, search)).map(least).reduce(f64::min)
    }

    fn branch(&mut self, node: &Node, Verdict { chance, slopes }: &Verdict, search: &Search) {
        let (candidates, budget) = (search.candidates, budget(search));
        let (stock, spent) = (candidates.stock(&node.plan), candidates.cost(&node.plan));
        let (mut offers, mut risks) = (Vec::new(), Vec::new());
        for &offer in &node.offers[node.first..] {
            let cost = candidates.offers[offer].cost;
            // The gain alone, and the probability that it mends something in a failed state.
            let [mut relief, mut gain, mut risk] = [0.0; 3];
            for change in &candidates.offers[offer].changes {
                let (own, slope) = (stock.relief(change), slopes[change.event]);
                relief += own;
                gain += own * slope;
                risk += own * (chance.down + stock.chance(change.event).up * slope);
            }
            if relief > 0.0
                && fits(spent + cost, budget)
                && candidates.rival(&node.plan, offer).is_none()
            {
                offers.push((
                    relief,
                    gain,
                    if candidates.offers[offer].changes.len() == 1 { risk } else { 0.0 },
                ));
                risks.push(Item { offer, cost, worth: risk });
            }
        }
        let money = budget * (1.0 + TIE) - spent;
        let cheapest = risks.iter().map(|item| item.cost).fold(f64::INFINITY, f64::min);
        let mut items: Vec<_> = risks.iter().map(|item| Item { ..*item }).collect();
        let all_risk = Knapsack::new(risks).most(0, money);
        for (item, (relief, gain, own_risk)) in items.iter_mut().zip(offers) {
            let is_alone = own_risk > 0.0 && item.cost + cheapest > money;
            item.worth = gain
                + if is_alone {
                    0.0
                } else {
                    relief * chance.down.min((all_risk - own_risk).max(0.0) / 2.0)
                };
        }
        let knapsack = Knapsack::new(items);
        let offers: Rc<[usize]> = knapsack.items.iter().map(|item| item.offer).collect();
        for (index, item) in knapsack.items.iter().enumerate().rev() {
            let rest = if item.cost + cheapest > money {
                0.0
            } else {
                knapsack.most(index + 1, money - item.cost)
            };
            let gain = item.worth + rest + 1e-13 * chance.smaller();
            let hope = Chance {
                down: (chance.down - gain).max(node.hope.down),
                up: (chance.up + gain).min(node.hope.up),
            };
            if is_enough(hope, search) {
                self.0.push(Node {
                    plan: candidates.with(&node.plan, item.offer),
                    offers: Rc::clone(&offers),
                    first: index + 1,
                    hope,
                });
            }
        }
    }
}

/// What a better plan may cost.
fn budget(search: &Search) -> f64 {
    match search.goal {
        Goal::Budget(budget) => budget,
        Goal::Target(_) => search.best.cost * (1.0 - 10.0 * TIE),
    }
}

fn is_enough(hope: Chance, search: &Search) -> bool {
    match search.goal {
        Goal::Budget(_) => odds(hope) < odds(search.best.chance) * (1.0 - TIE),
        Goal::Target(_) => search.best.cost > 0.0 && search.goal.is_met(hope),
    }
}

fn is_promising(node: &Node, search: &Search) -> bool {
    is_enough(node.hope, search) && fits(search.candidates.cost(&node.plan), budget(search))
}
