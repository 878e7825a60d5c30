//! The loss through the most probable cuts (Booker 2010, III.D).
//!
//! A cut is drawn by its probability times the value that it separates, and then a state in which
//! it fails. The thesis also draws one separated demand, and divides by the number of failed cuts
//! that separate it. Here every demand is counted, and the divisor is the value that the failed
//! cuts separate: the mean is the same, and one sample serves all demands.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::sample;
use super::totals::connecting;
use crate::Result;
use crate::analysis::traffic::answer::{Findings, Sample};
use crate::analysis::traffic::restoration::{Assessor, Outcome};
use crate::analysis::traffic::scores::{Reading, Scores};
use crate::analysis::traffic::states::{Ledger, State};
use crate::analysis::traffic::{Backbone, Request};
use crate::error::within_limits;
use crate::run::{Control, Meter, Streams};
use crate::sampling::{Lottery, Precision, Sampler, Tally, Worker};
use crate::service::Case;
use crate::sets::{GroupCut, GroupCuts, likeliest_cause};
use crate::topology::Lists;

struct Cut {
    /// The events that are down in it, in order.
    events: Vec<u32>,
    probability: f64,
    separated: Vec<u32>,
    /// Their value.
    value: f64,
}

/// The backbone's routing must be `Any`. Unless `is_whole_loss`, it stands in for another.
pub(super) fn run(
    backbone: &Backbone,
    count: usize,
    is_whole_loss: bool,
    request: &Request,
    control: &Control,
) -> Result<Findings> {
    let mut cuts = Vec::new();
    let is_complete = within_limits(list(backbone, count, &mut cuts, &control.for_share(0.5)))?;
    let mut states: Vec<_> = cuts.iter().map(|cut| state_of(backbone, &cut.events)).collect();
    states.sort_unstable();
    states.dedup();
    let write = |index: usize, state: &mut State| {
        state.clone_from(&states[index]);
        backbone.events.probability(state)
    };
    let mut ledger = Ledger::default();
    within_limits(ledger.examine(backbone, states.len(), write, control))?;
    let unexamined = ledger.unexamined(backbone);
    let mut findings = Findings::new("cuts", backbone, ledger, unexamined);
    let likeliest = cuts.iter().map(|cut| cut.probability * cut.value).fold(0.0, f64::max);
    findings.bounds[0] = findings.bounds[0].max(likeliest * (1.0 - backbone.rounding()));

    let sampler = CutSampler::new(backbone, &cuts);
    // A cut is listed with the likeliest cause of each member, and a hit is a second cause.
    let hits = &backbone.case.events[backbone.case.groups().end..];
    if is_whole_loss && is_complete == Some(true) && !hits.iter().any(|hit| hit.is_uncertain()) {
        let union = sampler.lottery.total() * (1.0 + backbone.rounding());
        findings.bounds[1] = findings.bounds[1].min(union);
    } else {
        findings.omission = Some(format!(
            "the estimate counts only what is cut off by the {} most probable cuts, so it is low",
            cuts.len()
        ));
    }
    if !is_whole_loss {
        // Under the real routing, the examined states may lose more.
        findings.bounds[1] = backbone.plan.ceiling() * (1.0 + backbone.rounding());
        findings.unexamined = 1.0;
    }
    if sampler.scale() > 0.0 {
        let (tally, stop) =
            sample(&sampler, Streams::new(request.seed), request, f64::INFINITY, control)?;
        findings.sample =
            tally.map(|tally| Sample { tally, scale: sampler.scale(), is_of_remainder: false });
        findings.stop = stop;
    }
    Ok(findings)
}

/// The most probable state in which some events are down.
fn state_of(backbone: &Backbone, events: &[u32]) -> State {
    let mut state = State::new();
    events.iter().for_each(|&event| backbone.events.force_down(event, &mut state));
    state
}

/// Questions whose minimal cuts include those of every demand.
fn questions(backbone: &Backbone, control: &Control) -> Result<Vec<Case>> {
    let (case, plan) = (backbone.case, &backbone.plan);
    let at_risk = plan.demands.iter().zip(&plan.ceilings).filter(|&(_, &ceiling)| ceiling > 0.0);
    let mut pairs: Vec<_> = at_risk.map(|(demand, _)| [demand.source, demand.target]).collect();
    pairs.sort_unstable();
    pairs.dedup();
    // Where only two-way edges fail, a pair's minimal cut is minimal for all ends together.
    let edges = plan.graph.edges.len();
    let is_plain = !plan.has_arcs
        && case.groups().len() == 0
        && case.events[edges..].iter().all(|chance| chance.never_fails());
    if is_plain {
        let together = connecting(case, pairs.iter().flatten().copied());
        let first = GroupCuts::new(&together, false).next_cut(&together, control)?;
        if first.is_none_or(|cut| !cut.components.is_empty()) {
            return Ok(vec![together]);
        }
    }
    control.reserve(pairs.len().saturating_mul(5000 + 1500 * case.events.len()))?;
    Ok(pairs.into_iter().map(|pair| connecting(case, pair)).collect())
}

/// Adds the most probable cuts that separate a demand. Returns whether there are no more.
fn list(backbone: &Backbone, count: usize, cuts: &mut Vec<Cut>, control: &Control) -> Result<bool> {
    let questions = questions(backbone, control)?;
    let mut lists: Vec<_> = questions.iter().map(|case| GroupCuts::new(case, false)).collect();
    let (mut heads, mut seen, mut bytes) = (BinaryHeap::new(), FxHashSet::default(), 0);
    let (mut assessor, meter) = (Assessor::new(backbone), &mut Meter::new(control));
    let mut due = Vec::from_iter(0..lists.len());
    loop {
        for list in due.drain(..) {
            if let Some(cut) = lists[list].next_within(&questions[list], meter)? {
                heads.push((cut.probability.to_bits(), list, events_of(backbone, &cut)));
                bytes += 20 * backbone.case.component_count();
            }
        }
        control.reserve(bytes)?;
        control.report("listing cuts", cuts.len() as f64 / count as f64);
        let Some((probability, list, events)) = heads.pop() else { return Ok(true) };
        due.push(list);
        if !seen.insert(events.clone()) {
            continue;
        } else if cuts.len() == count {
            return Ok(false);
        }
        let outcome = assessor.assess_only(&events, meter)?;
        if outcome.loss > 0.0 {
            let separated: Vec<_> = outcome.lost.iter().map(|&(demand, _)| demand).collect();
            bytes += 200 + 4 * separated.len();
            cuts.push(Cut {
                events,
                probability: f64::from_bits(probability),
                separated,
                value: outcome.loss,
            });
        }
    }
}

fn events_of(backbone: &Backbone, cut: &GroupCut) -> Vec<u32> {
    let case = backbone.case;
    let groups = cut.groups.iter().map(|group| case.component_count() + group);
    let causes = cut.components.iter().filter_map(|&c| likeliest_cause(case, &cut.groups, c).0);
    let mut events: Vec<_> =
        groups.chain(causes).filter_map(|id| backbone.events.number_of(id)).collect();
    events.sort_unstable();
    events
}

struct CutSampler<'a> {
    backbone: &'a Backbone<'a>,
    cuts: &'a [Cut],
    lottery: Lottery,
    /// The cuts by their last event, and then any that has none.
    by_event: Lists<u32>,
}

impl<'a> CutSampler<'a> {
    fn new(backbone: &'a Backbone<'a>, cuts: &'a [Cut]) -> Self {
        let none = backbone.events.len();
        let last = |(index, cut): (usize, &Cut)| {
            (*cut.events.last().unwrap_or(&none) as usize, index as u32)
        };
        let by_event = Lists::group(none as usize + 1, cuts.iter().enumerate().map(last));
        let lottery = Lottery::new(cuts.iter().map(|cut| cut.probability * cut.value));
        Self { backbone, cuts, lottery, by_event }
    }

    fn scale(&self) -> f64 {
        self.lottery.total() / self.backbone.plan.offered
    }
}

impl Sampler<Precision> for CutSampler<'_> {
    fn block_samples(&self) -> u64 {
        let work_per_sample = 500 + self.cuts.len() + self.backbone.parts();
        Scores::block_samples(self.backbone, work_per_sample as f64).max(256)
    }

    fn worker_bytes(&self) -> usize {
        self.backbone.worker_bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let (events, plan) = (&self.backbone.events, &self.backbone.plan);
        let (mut state, mut separated, mut outcome) =
            (State::new(), Vec::new(), Outcome::default());
        let mut scores = Scores::new(self.backbone);
        Box::new(move |rng, samples, meter| {
            for _ in 0..samples {
                let drawn = &self.cuts[self.lottery.draw(rng)].events;
                let (primaries, hits) =
                    drawn.split_at(drawn.partition_point(|&e| events.is_primary(e)));
                state.clear();
                events.draw_primaries(0, false, &mut state, rng);
                primaries.iter().for_each(|&event| events.force_down(event, &mut state));
                events.draw_hits(0, false, &mut state, rng);
                hits.iter().for_each(|&event| events.force_down(event, &mut state));
                outcome.begin(events, &state);

                let down = &outcome.damage.events;
                let lists = down.iter().copied().chain([events.len()]);
                let candidates = lists.flat_map(|event| &self.by_event[event as usize]);
                let mut divisor = 0.0;
                for cut in candidates.map(|&index| &self.cuts[index as usize]) {
                    if cut.events.iter().all(|&event| events.is_down(event, &state)) {
                        divisor += cut.value;
                        separated.extend(&cut.separated);
                    }
                }
                meter.spend(200 + self.cuts.len() + 20 * separated.len())?;
                separated.sort_unstable();
                separated.dedup();
                for demand in separated.drain(..) {
                    outcome.note(demand, plan.demands[demand as usize].value(), 0.0);
                }
                scores.add(&outcome, plan.offered / divisor, 1);
            }
            Ok(scores.take(samples))
        })
    }

    fn estimate(&self, tally: &Tally) -> Precision {
        let offered = self.backbone.plan.offered;
        Reading { tally, scale: self.scale(), offered }.total().precision(true)
    }
}
