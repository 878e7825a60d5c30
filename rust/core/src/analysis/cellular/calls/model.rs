//! A cellular network, what can damage it, and the calls that it is offered.

use crate::topology::{EdgeId, Graph, NodeId};
use crate::{Error, Result};

/// A capacity that no call exhausts.
pub const UNLIMITED: u32 = u32::MAX;

/// An independent event at a site or on a link.
#[derive(Clone, Debug)]
pub struct Damage {
    /// Events with one key share their random number, in every design.
    pub key: u64,
    /// Its probability in each storm.
    pub chances: Vec<f64>,
    /// The tower that it silences.
    pub radio: Option<NodeId>,
    pub links: Vec<EdgeId>,
}

#[derive(Clone, Debug)]
pub struct Design {
    pub graph: Graph,
    /// Every call passes through one of these. They reach each other and the land lines freely.
    pub switches: Vec<NodeId>,
    pub calls_per_minute: Vec<f64>,
    /// The calls that each tower, and each link, holds at once.
    pub channels: Vec<u32>,
    pub circuits: Vec<u32>,
    pub damage: Vec<Damage>,
}

/// A route always has the fewest hops among those that are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routing {
    /// The route of the intact network.
    Fixed,
    /// One route around the damage.
    Reroute,
    /// Around the damage, and around links that are full.
    Adaptive,
}

#[derive(Clone, Debug)]
pub struct Traffic {
    pub holding_minutes: f64,
    /// The share of calls that go to a mobile phone rather than a land line.
    pub mobile_share: f64,
    pub warm_up_minutes: f64,
    /// The minutes in each interval, and the factor on every call rate during it.
    pub intervals: Vec<(f64, f64)>,
    pub routing: Routing,
}

impl Design {
    pub(super) fn check(&self, storms: usize) -> Result<()> {
        let (nodes, links) = (self.graph.node_count, self.graph.edges.len());
        let damage_fits = |damage: &Damage| {
            damage.chances.len() == storms
                && damage.radio.is_none_or(|tower| tower < nodes)
                && damage.links.iter().all(|&link| link < links)
        };
        let mut named = self.graph.edges.iter().flat_map(|edge| edge.ends());
        let fits = [self.calls_per_minute.len(), self.channels.len()] == [nodes; 2]
            && self.circuits.len() == links
            && named.all(|node| node < nodes)
            && self.switches.iter().all(|&node| node < nodes)
            && self.damage.iter().all(damage_fits);
        let rate = self.total_rate();
        require(fits, "the parts of a design do not fit its graph")?;
        require(
            rate > 0.0 && rate.is_finite() && self.calls_per_minute.iter().all(|&own| own >= 0.0),
            "the call rates must be finite, and some above zero",
        )
    }

    pub(super) fn total_rate(&self) -> f64 {
        self.calls_per_minute.iter().sum()
    }

    pub(super) fn can_block(&self) -> bool {
        self.channels.iter().chain(&self.circuits).any(|&capacity| capacity != UNLIMITED)
    }
}

impl Traffic {
    pub(super) fn check(&self) -> Result<()> {
        let is_valid = self.holding_minutes > 0.0
            && (0.0..=1.0).contains(&self.mobile_share)
            && self.warm_up_minutes >= 0.0
            && self.intervals.iter().all(|&(minutes, surge)| minutes > 0.0 && surge >= 0.0)
            && self.weighted_minutes() > 0.0;
        require(is_valid, "the traffic needs positive times, and some calls")
    }

    /// The calls that a rate of one a minute offers after the warm-up.
    pub(super) fn weighted_minutes(&self) -> f64 {
        self.intervals.iter().map(|&(minutes, surge)| minutes * surge).sum()
    }

    /// The warm-up as one more interval, at the rate of the first.
    pub(super) fn warm_up(&self) -> (f64, f64) {
        (self.warm_up_minutes, self.intervals[0].1)
    }
}

pub(super) fn require(holds: bool, message: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Input(message.into())) }
}
