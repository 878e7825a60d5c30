//! One period of calls in one damage state, event by event.
//!
//! Holding times are exponential, so the next event is an arrival or the end of a call chosen at
//! random, and no calendar of events is needed. A call without a route holds nothing and disturbs
//! no other, so such calls are counted by their expected number instead of being simulated.

use rand::RngExt;
use rand_distr::Exp1;
use rand_distr::weighted::WeightedAliasIndex;

use super::exchange::{Exchange, Leg};
use super::state::{Layout, State};
use crate::Result;
use crate::run::{Meter, Stream};

/// The nanoseconds for a call's arrival or end, and for each link of its route.
const EVENT_WORK: usize = 20;
const HOP_WORK: usize = 3;

/// The shares of calls that fail, in each cell: overall, then by interval, then by tower.
#[derive(Clone, Debug)]
pub(super) struct Losses {
    pub connection: Vec<f64>,
    pub capacity: Vec<f64>,
}

impl Layout<'_> {
    /// The expected number of calls in each cell.
    pub fn offered(&self) -> Vec<f64> {
        let (rate, minutes) = (self.design.total_rate(), self.traffic.weighted_minutes());
        let by_interval = self.traffic.intervals.iter().map(|(span, surge)| rate * span * surge);
        let by_tower = self.design.calls_per_minute.iter().map(|own| own * minutes);
        [rate * minutes].into_iter().chain(by_interval).chain(by_tower).collect()
    }

    /// The least work of a period in the intact network.
    pub fn period_work(&self) -> f64 {
        let (warm_up, surge) = self.traffic.warm_up();
        let calls = self.design.total_rate() * (self.traffic.weighted_minutes() + warm_up * surge);
        if self.design.can_block() { calls * 2.0 * EVENT_WORK as f64 } else { 0.0 }
    }

    /// About the most bytes that a period holds.
    pub fn period_bytes(&self) -> usize {
        let (design, traffic) = (self.design, self.traffic);
        let surge = traffic.intervals.iter().map(|interval| interval.1).fold(0.0, f64::max);
        let load = |(&rate, &channels): (&f64, &u32)| {
            (rate * surge * traffic.holding_minutes).min(f64::from(channels))
        };
        let held: f64 = design.calls_per_minute.iter().zip(&design.channels).map(load).sum();
        let calls = held.min(self.period_work() / EVENT_WORK as f64);
        (64.0 * calls) as usize + 128 * (design.graph.node_count + design.circuits.len())
    }
}

#[derive(Default)]
pub(super) struct Period {
    exchange: Exchange,
    calls: Vec<(Leg, Option<Leg>)>,
}

/// The calls that have a route.
struct Arrivals {
    towers: WeightedAliasIndex<f64>,
    per_minute: f64,
    mobile_share: f64,
}

impl Period {
    pub fn simulate(
        &mut self,
        layout: &Layout,
        state: &State,
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<Losses> {
        let (design, traffic) = (layout.design, layout.traffic);
        let share_where = |is_served: bool| -> Vec<f64> {
            let (rates, total) = (design.calls_per_minute.iter().enumerate(), design.total_rate());
            let counts = |tower| layout.serves(state, tower) == is_served;
            rates.map(|(tower, rate)| if counts(tower) { rate / total } else { 0.0 }).collect()
        };
        let by_tower = share_where(true);
        let (served, unserved): (f64, f64) =
            (by_tower.iter().sum(), share_where(false).iter().sum());

        let callee_lost = traffic.mobile_share * unserved;
        let mut connection = vec![unserved + served * callee_lost; 1 + traffic.intervals.len()];
        connection.extend(by_tower.iter().map(|&own| if own > 0.0 { callee_lost } else { 1.0 }));

        let mut capacity = vec![0.0; connection.len()];
        if design.can_block()
            && let Ok(towers) = WeightedAliasIndex::new(by_tower)
        {
            let callee_found = 1.0 - traffic.mobile_share + traffic.mobile_share * served;
            let arrivals = Arrivals {
                towers,
                per_minute: design.total_rate() * served * callee_found,
                mobile_share: traffic.mobile_share * served / callee_found,
            };
            self.exchange.reset(layout, state);
            self.calls.clear();
            let (overall, by_tower) = capacity.split_at_mut(1 + traffic.intervals.len());
            self.run(layout, &arrivals, traffic.warm_up(), by_tower, rng, meter)?;
            by_tower.fill(0.0);
            for (index, &interval) in traffic.intervals.iter().enumerate() {
                overall[1 + index] = self.run(layout, &arrivals, interval, by_tower, rng, meter)?;
                overall[0] += overall[1 + index];
            }
        }
        for (cell, offered) in layout.offered().into_iter().enumerate() {
            if offered > 0.0 {
                capacity[cell] /= offered;
            } else {
                connection[cell] = 0.0;
            }
        }
        Ok(Losses { connection, capacity })
    }

    /// Returns the calls that were blocked in an interval, and adds them to their callers' towers.
    fn run(
        &mut self,
        layout: &Layout,
        arrivals: &Arrivals,
        (minutes, surge): (f64, f64),
        blocked_at: &mut [f64],
        rng: &mut Stream,
        meter: &mut Meter,
    ) -> Result<f64> {
        // Time is in mean holding times, so each call ends at a rate of one.
        let load = arrivals.per_minute * surge * layout.traffic.holding_minutes;
        let mobile_load = load * arrivals.mobile_share;
        let (mut time_left, mut blocked) = (minutes / layout.traffic.holding_minutes, 0.0);
        let Self { exchange, calls } = self;
        loop {
            meter.spend(EVENT_WORK + HOP_WORK * exchange.take_steps())?;
            let rate = load + calls.len() as f64;
            time_left -= rng.sample::<f64, _>(Exp1) / rate;
            if time_left <= 0.0 || time_left.is_nan() {
                return Ok(blocked);
            }
            let ticket = rng.random::<f64>() * rate;
            if ticket >= load && !calls.is_empty() {
                let ending = ((ticket - load) as usize).min(calls.len() - 1);
                let (caller, callee) = calls.swap_remove(ending);
                exchange.release(caller);
                callee.into_iter().for_each(|leg| exchange.release(leg));
                continue;
            }
            let tower = rng.sample(&arrivals.towers);
            if let Some(caller) = exchange.connect(layout, tower) {
                if ticket >= mobile_load {
                    calls.push((caller, None));
                    continue;
                }
                if let Some(callee) = exchange.connect(layout, rng.sample(&arrivals.towers)) {
                    calls.push((caller, Some(callee)));
                    continue;
                }
                exchange.release(caller);
            }
            blocked += 1.0;
            blocked_at[tower] += 1.0;
        }
    }
}
