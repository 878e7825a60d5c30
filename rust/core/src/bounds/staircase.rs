//! A cover under correlation that comes from one common factor.
//!
//! The factor's range is cut into steps. Within a step no component is likelier to be down than at
//! one end of it, and those ceilings are independent, so a cover bounds the step. A cover suits the
//! chances that it was made for, and so each stretch of the factor that matters gets its own.

use std::collections::BTreeMap;

use super::Cover;
use super::dependent::by_cuts;
use super::tightening::Tightening;
use crate::Result;
use crate::model::{Bounds, Chance, FactorSignal, OneFactor, chance_below, normal_cdf};
use crate::run::{Control, Meter};
use crate::service::Case;

/// Beyond this the factor's probability rounds to zero.
const REACH: f64 = 40.0;
/// Steps are halved until none holds more than this share of the bound. The ceilings then add about
/// a tenth to it.
const HEAVY_STEP: f64 = 0.02;
const NARROWEST: f64 = 1e-3;
const MOST_STEPS: usize = 160;
/// A stretch is one standard deviation long, and gets a cover if it holds this share of the bound.
const HEAVY_STRETCH: f64 = 0.1;
/// A new cover moves the weight to other stretches, which one round follows so many times.
const PASSES: usize = 5;
/// A cover is made for thresholds within these, so that no signal is certain in it.
const THRESHOLDS: [f64; 2] = [-30.0, 5.0];
/// A step with less than this share of the upper bound adds nothing that shows to the lower.
const LIGHT_STEP: f64 = 1e-4;
/// Allows for correlations that differ from the factor's by rounding, where they are nearly one.
const SLACK: f64 = 1e-3;
/// The work of one signal's chance.
const SIGNAL_WORK: usize = 40;

pub(crate) struct Step {
    /// On one side of zero.
    pub span: [f64; 2],
    pub probability: f64,
    /// The sum of the stages' probabilities under its ceilings.
    pub stages: f64,
    /// The chance that any stage occurs, at most.
    any_stage: Chance,
}

impl Step {
    /// The probability that a sampler must cover in this step.
    pub fn mass(&self) -> f64 {
        self.probability * self.stages.min(1.0)
    }
}

/// The whole number next to the likelier end of a span.
fn stretch_of([low, high]: [f64; 2]) -> i32 {
    (if low < 0.0 { high } else { low }).round() as i32
}

/// As for a [`Tightening`], a count of rounds gives the same one again.
pub(crate) struct Staircase {
    pub factor: OneFactor,
    pub steps: Vec<Step>,
    pub rounds: u32,
    pub rest: f64,
    pub is_tight: bool,
    case: Case,
    /// By stretch, with the last round that each took part in.
    covers: BTreeMap<i32, (Tightening, u32)>,
}

impl Staircase {
    pub fn new(case: Case, factor: OneFactor, rest: f64, control: &Control) -> Result<Self> {
        let (steps, covers) = (Vec::new(), BTreeMap::new());
        let mut own = Self { factor, steps, rounds: 0, rest, is_tight: false, case, covers };
        own.covers.insert(0, (own.new_cover(0, control)?, 0));
        own.lay_steps(control)?;
        Ok(own)
    }

    pub fn case(&self) -> &Case {
        &self.case
    }

    fn new_cover(&self, stretch: i32, control: &Control) -> Result<Tightening> {
        let centre = f64::from(stretch);
        let chance = |signal: FactorSignal| {
            chance_below(signal.threshold(centre).clamp(THRESHOLDS[0], THRESHOLDS[1]))
        };
        let case = self.case.with_scenario(self.factor.scenario(chance));
        let probability = probability_of([centre.abs() - 0.5, centre.abs() + 0.5]);
        Tightening::new(case, (self.rest / probability.max(f64::MIN_POSITIVE)).min(1.0), control)
    }

    fn nearest_stretch(&self, span: [f64; 2]) -> i32 {
        let own = stretch_of(span);
        self.covers.keys().copied().min_by_key(|other| (other - own).abs()).unwrap_or(0)
    }

    /// All covers have the same terminals in the same order.
    pub fn cover_of(&self, span: [f64; 2]) -> &Cover {
        &self.covers[&self.nearest_stretch(span)].0.cover
    }

    fn step(&self, span: [f64; 2], meter: &mut Meter) -> Result<Step> {
        meter.spend(SIGNAL_WORK * self.factor.signals.len())?;
        let ceilings = self.factor.events(|signal| signal.ceiling(span));
        let (mut stages, mut any_stage, sums) = (0.0, Chance::UP, &mut Vec::new());
        for (_, chain) in self.cover_of(span).stages() {
            meter.spend(chain.weighing_work())?;
            let down = chain.failing_weight(|event| ceilings[event], sums).min(1.0);
            (stages, any_stage) = (stages + down, any_stage.and(Chance::failing(down)));
        }
        Ok(Step { span, probability: probability_of(span), stages, any_stage })
    }

    /// A limit that ends this leaves the earlier steps, whose bounds still hold.
    fn lay_steps(&mut self, control: &Control) -> Result<()> {
        let meter = &mut Meter::new(control);
        let mut steps = vec![self.step([-REACH, 0.0], meter)?, self.step([0.0, REACH], meter)?];
        while steps.len() < MOST_STEPS {
            let heavy = HEAVY_STEP * steps.iter().map(Step::mass).sum::<f64>();
            let is_due = |&at: &usize| {
                steps[at].mass() > heavy && steps[at].span[1] - steps[at].span[0] > NARROWEST
            };
            let due = (0..steps.len()).filter(is_due);
            let Some(at) = due.max_by(|&a, &b| steps[a].mass().total_cmp(&steps[b].mass())) else {
                break;
            };
            let [low, high] = steps[at].span;
            steps[at] = self.step([low, low.midpoint(high)], meter)?;
            steps.push(self.step([low.midpoint(high), high], meter)?);
        }
        self.steps = steps;
        Ok(())
    }

    fn heavy_stretches(&self) -> Vec<i32> {
        let mut masses = BTreeMap::new();
        for step in &self.steps {
            *masses.entry(stretch_of(step.span)).or_insert(0.0) += step.mass();
        }
        let heaviest = masses.values().copied().fold(0.0, f64::max);
        let least = heaviest.min(HEAVY_STRETCH * masses.values().sum::<f64>());
        masses
            .into_iter()
            .filter(|&(_, mass)| mass > 0.0 && mass >= least)
            .map(|own| own.0)
            .collect()
    }

    pub fn round(&mut self, control: &Control) -> Result<()> {
        (self.rounds, self.is_tight) = (self.rounds + 1, false);
        for _ in 0..PASSES {
            let mut due = self.heavy_stretches();
            let cover = |stretch| self.covers.get(stretch);
            let is_tight = due.iter().all(|own| cover(own).is_some_and(|own| own.0.is_tight));
            due.retain(|own| self.covers.get(own).is_none_or(|own| own.1 < self.rounds));
            if due.is_empty() {
                self.is_tight = is_tight;
                break;
            }
            for stretch in due {
                self.catch_up(stretch, control)?;
            }
            self.lay_steps(control)?;
        }
        Ok(())
    }

    fn catch_up(&mut self, stretch: i32, control: &Control) -> Result<()> {
        if !self.covers.contains_key(&stretch) {
            self.covers.insert(stretch, (self.new_cover(stretch, control)?, 0));
        }
        let Some((tightening, last_round)) = self.covers.get_mut(&stretch) else { return Ok(()) };
        *last_round = self.rounds;
        tightening.round(control)?;
        while !tightening.is_tight && tightening.rounds < self.rounds {
            tightening.round(control)?;
        }
        Ok(())
    }

    pub fn upper_bound(&self) -> Bounds {
        let down: f64 = self.steps.iter().map(|own| own.probability * own.any_stage.down).sum();
        let worst = Chance::failing((down * (1.0 + SLACK) + f64::MIN_POSITIVE).min(1.0));
        Bounds { worst, ..Bounds::NONE }
    }

    /// From the covers' cuts, under each step's least chances.
    pub fn lower_bound(&self, budget: f64, control: &Control) -> Result<Bounds> {
        let light = LIGHT_STEP * self.upper_bound().worst.down;
        let (mut cuts, mut down) = (BTreeMap::new(), 0.0);
        for Step { span, probability, .. } in self.steps.iter().filter(|own| own.mass() > light) {
            control.untimed().check()?;
            let cuts = cuts
                .entry(self.nearest_stretch(*span))
                .or_insert_with(|| self.cover_of(*span).cuts());
            let floors = self.factor.scenario(|signal| signal.floor(*span));
            down +=
                probability * by_cuts(&floors, cuts, budget / self.steps.len() as f64).best.down;
        }
        Ok(Bounds { best: Chance::failing(down * (1.0 - SLACK)), ..Bounds::NONE })
    }
}

/// Taken in the nearer tail, where it keeps its digits.
fn probability_of([low, high]: [f64; 2]) -> f64 {
    if low < 0.0 {
        normal_cdf(high) - normal_cdf(low)
    } else {
        normal_cdf(-low) - normal_cdf(-high)
    }
}
