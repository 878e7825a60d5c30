//! Importance sampling from a mixture with one design for each likely cut.

use fearless_simd::{Simd, dispatch};

use super::design_points::Design;
use super::integration::known_probability;
use super::listing::Designs;
use super::simulation::{Draw, Simulation};
use crate::Result;
use crate::run::{LANES, Meter, Stream, VectorPath};
use crate::sampling::lottery::Lottery;
use crate::sampling::tally::length;
use crate::sampling::{Estimate, Sampler, Tally, Worker};
use crate::service::Case;
use crate::sets::GroupCut;

/// The share of samples that aim at no cut, which keeps every state possible.
const DEFENSIVE: f64 = 0.03;
/// If the newer half of the listed cuts weighs more than this share, the unlisted ones matter.
const HEAVY_TAIL: f64 = 0.01;

/// Series 0 holds the likelihood ratio of each failed sample, and zero for the others.
pub(in crate::sampling) struct Aimed {
    simulation: Simulation,
    designs: Designs,
    /// The log of each design's share of the samples.
    log_shares: Vec<f64>,
    lottery: Lottery,
    /// The probability of the known signals, and its relative error.
    known: (f64, f64),
    ratio_work: usize,
    vectors: VectorPath,
}

impl Aimed {
    /// Looks at `count` cuts, or else at as many as matter and `meter` allows.
    pub fn new(
        case: &Case,
        count: Option<usize>,
        vectors: VectorPath,
        meter: &mut Meter,
    ) -> Result<Self> {
        let known = known_probability(&case.signals)?;
        let no_cut = Design::of(
            case,
            &GroupCut { groups: Vec::new(), components: Vec::new(), probability: 1.0 },
            meter,
        )?;
        let mut designs = Designs::new(case, count, meter)?;
        let total: f64 = designs.list.iter().map(|design| design.weight).sum();
        let mut shares: Vec<_> =
            designs.list.iter().map(|design| (1.0 - DEFENSIVE) * design.weight / total).collect();
        shares.push(if shares.is_empty() { 1.0 } else { DEFENSIVE });
        designs.list.push(no_cut);
        Ok(Self {
            simulation: Simulation::new(case, &case.marginal),
            log_shares: shares.iter().map(|share| share.ln()).collect(),
            lottery: Lottery::new(shares.into_iter()),
            ratio_work: designs.list.iter().map(Design::work).sum(),
            designs,
            known,
            vectors,
        })
    }

    pub fn cuts_examined(&self) -> usize {
        self.designs.examined
    }

    pub fn has_every_cut(&self) -> bool {
        self.designs.is_complete
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        simd: S,
        draw: &mut Draw,
        lanes: usize,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Tally> {
        let signals = &self.simulation.scenario().signals;
        let aims: [_; LANES] = std::array::from_fn(|_| &self.designs.list[self.lottery.draw(rng)]);
        let mut work = 0;
        let aim = |lane: usize, point: &mut [f64], rng: &mut Stream| {
            work += aims[lane].aim(signals, point, rng);
        };
        self.simulation.drawing.draw_adjusted(simd, &mut draw.states, aim, rng, meter)?;
        meter.spend(work)?;
        for (lane, aim) in aims.iter().enumerate() {
            aim.events.iter().for_each(|&event| draw.states.events[event].set(lane, false));
        }
        let up = self.simulation.judge(simd, draw, meter)?;
        let agreeing = self.simulation.drawing.agreeing(&draw.states);
        let mut tally = Tally { samples: lanes as u64, ..Tally::default() };
        for lane in 0..lanes {
            let counts = agreeing.get(lane) && !up.get(lane);
            meter.spend(30 + usize::from(counts) * self.ratio_work)?;
            tally.series[0].add(if counts {
                self.likelihood_ratio(draw, lane, meter)? / self.known.0
            } else {
                0.0
            });
        }
        Ok(tally)
    }

    fn likelihood_ratio(&self, draw: &Draw, lane: usize, meter: &mut Meter) -> Result<f64> {
        let (mut largest, mut sum) = (f64::NEG_INFINITY, 0.0);
        let mut add = |share: f64, term: f64| {
            if term > largest {
                (sum, largest) = (sum * (largest - term).exp() + share, term);
            } else if term > largest - 30.0 {
                sum += share * (term - largest).exp();
            }
        };
        let mut work = 0;
        for (design, log_share) in self.designs.list.iter().zip(&self.log_shares) {
            if !design.events.iter().any(|&event| draw.states.events[event].get(lane)) {
                let signal = |edge| draw.states.signal(edge, lane);
                work += design.densities(signal, |share, ratio| add(share, log_share + ratio));
            }
        }
        meter.spend(work)?;
        Ok((-largest).exp() / sum)
    }
}

impl Sampler for Aimed {
    fn block_samples(&self) -> u64 {
        LANES as u64
            * if self.simulation.work() + LANES * self.ratio_work < 100_000 { 4 } else { 1 }
    }

    fn worker_bytes(&self) -> usize {
        self.simulation.bytes()
    }

    fn worker(&self) -> Worker<'_> {
        let mut draw = self.simulation.new_draw();
        Box::new(move |rng, samples, meter| {
            let mut tally = Tally::default();
            while tally.samples < samples {
                let lanes = (samples - tally.samples).min(LANES as u64) as usize;
                tally.merge(&dispatch!(self.vectors.level, simd => {
                    self.row(simd, &mut draw, lanes, rng, meter)
                })?);
            }
            Ok(tally)
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        let mut estimate = Estimate::from_terms(&tally.series[0], true, 1.5);
        estimate.std_error = length([estimate.std_error, estimate.chance.down * self.known.1]);
        if self.designs.tail > HEAVY_TAIL {
            estimate.doubt = Some("failure is spread over more cuts than could be listed".into());
        }
        estimate
    }
}
