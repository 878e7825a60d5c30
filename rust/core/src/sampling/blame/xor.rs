//! The XOR of bitstreams on shared sequences (Zhu, Han, Guo and Lombardi, V).

use fearless_simd::{Simd, dispatch};
use rand::RngExt;

use super::{Blaming, Borders, Ledger, Repairs};
use crate::Result;
use crate::bits::{Breaks, Floods, LANES, Lanes, Pivots, Suspects, VectorPath};
use crate::model::{Correlated, EventId, Impact};
use crate::run::Meter;
use crate::sampling::correlated::{Draw, Drawing, require_drawable};
use crate::sampling::{BLOCK_WORK, Estimate, Moments, Sampler, Stream, Tally, Worker};

/// Series 1 counts failed samples. The counts are, for each event, the working samples that it
/// would take down, and the failed ones that it would bring up.
pub(crate) struct Xor<'a> {
    drawing: Drawing<'a>,
    pivots: Pivots,
    breaks: Breaks,
    ledger: Ledger<'a>,
    vectors: VectorPath,
}

impl<'a> Xor<'a> {
    pub fn new(
        model: &'a Correlated,
        is_variable: &[bool],
        repairs: &'a Repairs,
        vectors: VectorPath,
        meter: &mut Meter,
    ) -> Result<Self> {
        require_drawable(&model.signals)?;
        let structure = model.structure(is_variable);
        let drawing = Drawing::of_structure(model, &structure);
        let (pivots, breaks) =
            (Pivots::new(&drawing.circuit), Breaks::new(&structure, &drawing.circuit, meter)?);
        let ledger = Ledger { events: &model.events[..model.groups().end], repairs };
        Ok(Self { drawing, pivots, breaks, ledger, vectors })
    }

    fn row_work(&self) -> usize {
        self.drawing.work()
            + self.pivots.work()
            + self.breaks.work()
            + 2 * self.drawing.model.groups().len() * self.drawing.circuit.work()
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
        let Drawing { model, circuit, .. } = &self.drawing;
        let imposed = model.signals.rarest_known();
        let impose = |_, point: &mut [f64], rng: &mut Stream| {
            imposed.into_iter().for_each(|state| model.signals.impose(state, point, rng.random()))
        };
        self.drawing.fill(simd, draw, impose, rng, meter)?;
        let (mut agreeing, up) = self.drawing.judge(simd, draw, meter)?;
        if model.signals.known.len() < 2 {
            agreeing = Lanes::ALL;
        }
        let (up, down) = (agreeing & up, agreeing & !up);

        let (losses, gains) = tally.counts.split_at_mut(self.ledger.events.len());
        let mut gain = |event: EventId, lanes: Lanes| {
            gains[event] += lanes.count();
            if !self.ledger.repairs.rates.is_empty() {
                lanes.each(|lane| borders.add(event, lane, 1.0 / LANES as f64));
            }
        };
        let Draw { circuit: signals, events, .. } = draw;
        self.pivots.repairs((simd, circuit), (signals, floods), down, meter, |row, lanes| {
            // Mending a component is of no use while a group keeps it down.
            let component = circuit.components()[row];
            let exposures = model.exposures[component].iter();
            gain(
                component,
                exposures.fold(lanes, |lanes, by| lanes & (events[by.group] | events[by.hit])),
            );
        })?;
        self.breaks.find((simd, circuit), (signals, suspects), up, meter, |row, lanes| {
            losses[circuit.components()[row]] += lanes.count();
        })?;
        for group in model.groups() {
            let drawn = std::mem::replace(&mut draw.events[group], Lanes::ALL);
            gain(group, down & self.drawing.judge(simd, draw, meter)?.1);
            draw.events[group] = Lanes::NONE;
            losses[group] += (up & !self.drawing.judge(simd, draw, meter)?.1).count();
            draw.events[group] = drawn;
        }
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
        self.drawing.bytes()
            + self.pivots.bytes()
            + self.breaks.bytes()
            + 100 * self.ledger.events.len()
    }

    fn worker(&self) -> Worker<'_> {
        let mut workspace = (
            self.drawing.workspace(),
            (self.pivots.floods(), Suspects::new()),
            Borders::new(&self.ledger, LANES),
        );
        Box::new(move |rng, samples, meter| {
            let mut tally =
                Tally { counts: vec![0; 2 * self.ledger.events.len()], ..workspace.2.tally() };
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

impl Blaming for Xor<'_> {
    fn ledger(&self) -> &Ledger<'_> {
        &self.ledger
    }

    fn network(&self, tally: &Tally) -> Estimate {
        let counts = tally.series[1];
        Estimate::binomial(&Moments { count: counts.count.max(1), ..counts })
    }

    fn impacts(&self, tally: &Tally) -> Vec<Impact> {
        let (failures, trials) = (tally.series[1].positive, tally.series[1].count.max(1));
        let (losses, gains) = tally.counts.split_at(self.ledger.events.len());
        let share = |count: u64| count as f64 / trials as f64;
        let impact = |(event, (&loss, &gain)): (usize, (&u64, &u64))| {
            let (slope, spared) = (share(loss + gain), share(failures - gain));
            let std_error =
                ((share(loss + gain + 1) * share(trials - loss - gain + 1)) / trials as f64).sqrt();
            if self.drawing.model.signals.drives(event) {
                Impact { slope, std_error, loss: share(loss), gain: share(gain), spared }
            } else {
                Impact::independent(self.ledger.events[event], slope, std_error, spared)
            }
        };
        losses.iter().zip(gains).enumerate().map(impact).collect()
    }
}
