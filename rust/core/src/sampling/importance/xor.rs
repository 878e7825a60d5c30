//! The XOR of bitstreams on shared sequences (Zhu, Han, Guo and Lombardi, V).

use fearless_simd::{Simd, dispatch};

use super::decisive::{flip_groups, repairs};
use super::{Borders, GainReader, ImportanceSampler, Repairs};
use crate::Result;
use crate::bits::{Breaks, Floods, Pivots, Suspects};
use crate::model::Impact;
use crate::run::{LANES, Meter, Stream, VectorPath};
use crate::sampling::correlated::{Draw, Simulation, require_drawable};
use crate::sampling::{BLOCK_WORK, Estimate, Moments, Sampler, Tally, Worker};
use crate::service::Case;

/// Series 1 counts failed samples. The counts are, for each event, the working samples that it
/// would take down, and the failed ones that it would bring up.
pub(crate) struct Xor<'a> {
    simulation: Simulation,
    pivots: Pivots,
    breaks: Breaks,
    reader: GainReader<'a>,
    vectors: VectorPath,
}

impl<'a> Xor<'a> {
    pub fn new(
        case: &'a Case,
        is_variable: &[bool],
        repairs: &'a Repairs,
        vectors: VectorPath,
        meter: &mut Meter,
    ) -> Result<Self> {
        require_drawable(&case.signals)?;
        let structure = case.structure(is_variable);
        let simulation = Simulation::new(case, &structure);
        let (pivots, breaks) = (
            Pivots::new(&simulation.circuit),
            Breaks::new(&structure, &simulation.circuit, meter)?,
        );
        let reader = GainReader { events: &case.events[..case.groups().end], repairs };
        Ok(Self { simulation, pivots, breaks, reader, vectors })
    }

    fn row_work(&self) -> usize {
        self.simulation.work()
            + self.pivots.work()
            + self.breaks.work()
            + self.simulation.scenario().groups().len() * self.simulation.circuit.work()
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        simd: S,
        (draw, (floods, suspects), borders): &mut (Draw, (Floods, Suspects), Borders),
        tally: &mut Tally,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<()> {
        let (case, circuit) = (self.simulation.scenario(), &self.simulation.circuit);
        let agreeing = self.simulation.drawing.draw(simd, &mut draw.states, rng, meter)?;
        let up = self.simulation.judge(simd, draw, meter)?;
        let (up, down) = (agreeing & up, agreeing & !up);

        let (losses, gains) = tally.counts.split_at_mut(self.reader.events.len());
        repairs(
            (simd, &self.simulation, &self.pivots),
            (draw, floods),
            down,
            meter,
            |event, lanes| {
                gains[event] += lanes.count();
                if !self.reader.repairs.rates.is_empty() {
                    lanes.each(|lane| borders.add(event, lane, 1.0 / LANES as f64));
                }
            },
        )?;
        if !case.groups().is_empty() {
            let spared =
                case.groups().map(|group| (group, up & draw.states.events[group])).collect();
            flip_groups((simd, &self.simulation), draw, spared, meter, |group, lanes, up| {
                losses[group] += (lanes & !up).count();
            })?;
            circuit.evaluate(simd, &mut draw.circuit, meter)?;
        }
        self.breaks.find(
            (simd, circuit),
            (&mut draw.circuit, suspects),
            up,
            meter,
            |row, lanes| {
                losses[circuit.components()[row]] += lanes.count();
            },
        )?;
        tally.series[1].merge(&Moments::of_hits(down.count(), agreeing.count()));
        borders.close(down.count() as f64 / LANES as f64, tally);
        Ok(())
    }
}

impl Sampler for Xor<'_> {
    fn block_samples(&self) -> u64 {
        // Reading a block takes a pass over the events.
        ((BLOCK_WORK / self.row_work()).max(4) * LANES) as u64
    }

    fn worker_bytes(&self) -> usize {
        self.simulation.bytes()
            + self.pivots.bytes()
            + self.breaks.bytes()
            + 100 * self.reader.events.len()
    }

    fn worker(&self) -> Worker<'_> {
        let mut workspace = (
            self.simulation.new_draw(),
            (self.pivots.floods(), Suspects::new()),
            Borders::new(&self.reader, LANES),
        );
        Box::new(move |rng, samples, meter| {
            let mut tally =
                Tally { counts: vec![0; 2 * self.reader.events.len()], ..workspace.2.tally() };
            while tally.samples < samples {
                dispatch!(self.vectors.level, simd => {
                    self.row(simd, &mut workspace, &mut tally, rng, meter)
                })?;
            }
            Ok(Borders::finish(tally))
        })
    }

    fn estimate(&self, tally: &Tally) -> Estimate {
        self.least_sure(tally)
    }
}

impl ImportanceSampler for Xor<'_> {
    fn reader(&self) -> &GainReader<'_> {
        &self.reader
    }

    fn network(&self, tally: &Tally) -> Estimate {
        let counts = tally.series[1];
        Estimate::binomial(&Moments { count: counts.count.max(1), ..counts })
    }

    fn impacts(&self, tally: &Tally) -> Vec<Impact> {
        let (failures, trials) = (tally.series[1].positive, tally.series[1].count.max(1));
        let (losses, gains) = tally.counts.split_at(self.reader.events.len());
        let share = |count: u64| count as f64 / trials as f64;
        let impact = |(event, (&loss, &gain)): (usize, (&u64, &u64))| {
            let (slope, spared) = (share(loss + gain), share(failures - gain));
            let std_error =
                ((share(loss + gain + 1) * share(trials - loss - gain + 1)) / trials as f64).sqrt();
            if self.simulation.scenario().signals.drives(event) {
                Impact { slope, std_error, loss: share(loss), gain: share(gain), spared }
            } else {
                Impact::independent(self.reader.events[event], slope, std_error, spared)
            }
        };
        losses.iter().zip(gains).enumerate().map(impact).collect()
    }
}
