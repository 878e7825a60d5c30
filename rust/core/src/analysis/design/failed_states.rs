//! Judges plans on common random numbers, where the network is too large to compile.
//!
//! An upgrade can only mend, so only failed states matter. They are drawn once, and a plan is judged
//! by those that stay failed. A failure is mended if its own fixed random number says so.

use std::ops::Range;

use fearless_simd::{Simd, dispatch};
use rand::Rng;

use super::judge::{Judge, Verdict};
use crate::Result;
use crate::analysis::importance::suited_method;
use crate::analysis::{Method, Request};
use crate::bits::{Circuit, CircuitState, Floods, Pivots};
use crate::error::within_limits;
use crate::model::{BitSource, Chance, Gaussian, Scenario, WideRng};
use crate::reduce::{Pruned, prune};
use crate::run::{Control, LANES, Lanes, Meter, Stream, Streams, VectorPath};
use crate::sampling::{Aim, WeightedFailures};
use crate::service::{Case, Problem};

/// The states over the square of the relative error, and the least rows and most bytes of them.
const STATES: f64 = 2.0;
const LEAST_ROWS: usize = 8;
const MOST_BYTES: usize = 200 << 20;
const MOST_DRAWING_WORK: f64 = 5e9;

struct Row {
    up: Vec<Lanes>,
    failed: Lanes,
    /// The probability that each lane stands for, before `scale`.
    weights: Vec<f64>,
}

pub(super) struct FailedStates {
    circuit: Circuit,
    pivots: Pivots,
    workspace: (CircuitState, Floods),
    drawn_at: Vec<Chance>,
    rows: Vec<Row>,
    scale: f64,
    streams: Streams,
    vectors: VectorPath,
    /// The rows that are judged. The others are taken to be like them.
    pub in_use: Range<usize>,
}

impl FailedStates {
    /// Serves any chances that are no worse than the problem's, and differ only where `is_variable`.
    pub fn new(
        problem: &Problem,
        is_variable: &[bool],
        request: &Request,
        control: &Control,
    ) -> Result<Self> {
        let scenario = Scenario::new(problem.chances.clone(), &[], Gaussian::default())?;
        let case = Case::new(&problem.graph, &problem.criterion, scenario)?;
        let circuit = Circuit::new(&case.structure(is_variable));
        let pivots = Pivots::new(&circuit);
        let states =
            request.samples.map_or(STATES / request.rel_error.powi(2), |samples| samples as f64);
        let wanted = (states as usize)
            .div_ceil(LANES)
            .min(MOST_BYTES.min(control.memory_limit() / 2) / (circuit.state_bytes() + 8 * LANES))
            .max(LEAST_ROWS);
        control.reserve(wanted * circuit.state_bytes() + pivots.bytes())?;
        let mut states = Self {
            workspace: (circuit.new_state(), pivots.floods()),
            circuit,
            pivots,
            drawn_at: problem.chances.clone(),
            rows: Vec::new(),
            scale: 0.0,
            streams: Streams::new(request.seed).family(7),
            vectors: request.vectors,
            in_use: 0..0,
        };
        let rng = &mut states.streams.block(0);
        let meter = &mut Meter::with_budget(control, control.work_in(0.2).min(MOST_DRAWING_WORK));
        let drawing = match prune(problem) {
            Pruned::Certain(chance) if chance.never_fails() => Ok(()),
            Pruned::Open(_)
                if !matches!(suited_method(&case, request, control)?.0, Method::Bitstream(_)) =>
            {
                let failures = WeightedFailures::new(
                    &case,
                    is_variable,
                    Aim::AtCuts,
                    request.vectors,
                    control,
                )?;
                dispatch!(request.vectors.level, simd => {
                    states.draw_at_cuts(simd, &failures, wanted, rng, meter)
                })
            }
            _ => {
                dispatch!(request.vectors.level, simd => {
                    states.draw_directly(simd, wanted, rng, meter)
                })
            }
        };
        within_limits(drawing)?;
        states.in_use = 0..states.rows.len();
        Ok(states)
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn state_count(&self) -> u64 {
        self.rows.iter().map(|row| row.failed.count()).sum()
    }

    fn source(&self) -> BitSource {
        BitSource::new(self.circuit.components().iter().map(|&component| self.drawn_at[component]))
    }

    #[inline(always)]
    fn draw_directly<S: Simd>(
        &mut self,
        simd: S,
        wanted: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let (source, mut wide, state) =
            (self.source(), WideRng::new(simd, rng), &mut self.workspace.0);
        let (mut kept, mut drawn) = (0, 0);
        while kept < wanted * LANES {
            meter.spend(source.work())?;
            source.fill(&mut state.rows, &mut wide, rng);
            let failed = !self.circuit.evaluate(simd, state, meter)?;
            failed.each(|lane| {
                if kept % LANES == 0 {
                    self.rows.push(Row {
                        up: vec![Lanes::ALL; state.rows.len()],
                        failed: Lanes::NONE,
                        weights: vec![1.0; LANES],
                    });
                }
                let row = &mut self.rows[kept / LANES];
                row.failed.set(kept % LANES, true);
                row.up
                    .iter_mut()
                    .zip(&state.rows)
                    .for_each(|(own, all)| own.set(kept % LANES, all.get(lane)));
                kept += 1;
            });
            drawn += LANES;
            self.scale = (drawn as f64).recip();
            meter.spend(failed.count() as usize * state.rows.len())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn draw_at_cuts<S: Simd>(
        &mut self,
        simd: S,
        failures: &WeightedFailures,
        wanted: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut row = failures.new_row();
        while self.rows.len() < wanted {
            failures.draw(simd, &mut row, rng, meter)?;
            let up = row.draw.circuit.rows.clone();
            self.rows.push(Row { up, failed: row.failed, weights: row.weights.to_vec() });
            self.scale = (self.rows.len() as f64).recip();
        }
        Ok(())
    }

    #[inline(always)]
    fn judge_one<S: Simd>(
        &mut self,
        simd: S,
        chances: &[Chance],
        meter: &mut Meter,
    ) -> Result<Verdict> {
        let (components, (state, floods)) = (self.circuit.components(), &mut self.workspace);
        let kept_share = |component: usize| chances[component].down / self.drawn_at[component].down;
        let changed: Vec<_> =
            (0..components.len()).filter(|&row| kept_share(components[row]) < 1.0).collect();
        let (mut down, mut slopes) = (0.0, vec![0.0; chances.len()]);
        for (index, Row { up, failed, weights }) in
            self.rows.iter().enumerate().take(self.in_use.end).skip(self.in_use.start)
        {
            meter.spend(2 * up.len() + 300 * changed.len() + LANES)?;
            state.rows.copy_from_slice(up);
            for &row in &changed {
                let mut rng = self.streams.family(components[row] as u64).block(index as u64);
                let threshold = (kept_share(components[row]) * u64::MAX as f64) as u64;
                (*failed & !up[row])
                    .each(|lane| state.rows[row].set(lane, rng.next_u64() >= threshold));
            }
            let failed = *failed & !self.circuit.evaluate(simd, state, meter)?;
            failed.each(|lane| down += weights[lane]);
            self.pivots.repairs(
                (simd, &self.circuit),
                (state, floods),
                failed,
                meter,
                |row, lanes| {
                    lanes.each(|lane| slopes[components[row]] += weights[lane]);
                },
            )?;
        }
        let scale = self.scale * self.rows.len() as f64 / self.in_use.len().max(1) as f64;
        for (slope, chance) in
            slopes.iter_mut().zip(chances).filter(|(_, chance)| !chance.never_fails())
        {
            *slope *= scale / chance.down;
        }
        Ok(Verdict { chance: Chance::failing((down * scale).min(1.0)), slopes })
    }
}

impl Judge for FailedStates {
    fn judge(&mut self, scenarios: &[Vec<Chance>], meter: &mut Meter) -> Result<Vec<Verdict>> {
        scenarios
            .iter()
            .map(|chances| {
                dispatch!(self.vectors.level, simd => {
                    self.judge_one(simd, chances, meter)
                })
            })
            .collect()
    }
}
