//! Who has which packet at the start.

use rustc_hash::FxHashSet;

use super::Transmission;
use crate::coding::Terms;
use crate::coding::algebra::Duals;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub struct Holdings {
    pub(super) packet_count: usize,
    /// Each client's packets, in order.
    pub(super) held: Vec<Vec<usize>>,
}

impl Holdings {
    pub fn new(packet_count: usize, mut held: Vec<Vec<usize>>) -> Result<Self> {
        for own in &mut held {
            own.sort_unstable();
            own.dedup();
        }
        let holdings = Self { packet_count, held };
        if holdings.held.is_empty()
            || holdings.held.iter().flatten().any(|&packet| packet >= packet_count)
            || holdings.holder_counts().contains(&0)
        {
            return Err(Error::Input(
                "every packet needs a number and a client that holds it".into(),
            ));
        }
        Ok(holdings)
    }

    fn holder_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.packet_count];
        self.held.iter().flatten().for_each(|&packet| counts[packet] += 1);
        counts
    }

    pub(super) fn missing(&self, client: usize) -> Vec<usize> {
        let mut held = self.held[client].iter().peekable();
        (0..self.packet_count).filter(|packet| held.next_if_eq(&packet).is_none()).collect()
    }

    /// The first client with each set of packets. What serves it serves its twins.
    pub(super) fn distinct_clients(&self) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        (0..self.held.len()).filter(|&client| seen.insert(&self.held[client])).collect()
    }

    pub(super) fn of_clients(&self, clients: &[usize]) -> Self {
        Self { held: clients.iter().map(|&client| self.held[client].clone()).collect(), ..*self }
    }

    /// Sends uncoded each packet that only one client has, which no schedule can better.
    pub(super) fn after_unique_packets(&self) -> (Vec<Transmission>, Rest) {
        let counts = self.holder_counts();
        let is_open = |packet: &usize| counts[*packet] > 1 && counts[*packet] < self.held.len();
        let packets: Vec<_> = (0..self.packet_count).filter(is_open).collect();
        let (mut unique, mut held) = (Vec::new(), Vec::new());
        for (sender, own) in self.held.iter().enumerate() {
            let alone = own.iter().filter(|&&packet| counts[packet] == 1 && self.held.len() > 1);
            unique.extend(alone.map(|&packet| Transmission { sender, terms: vec![(packet, 1)] }));
            held.push(own.iter().filter_map(|packet| packets.binary_search(packet).ok()).collect());
        }
        (unique, Rest { holdings: Self { packet_count: packets.len(), held }, packets })
    }
}

/// The exchange of the packets that several clients have, but not all.
pub(super) struct Rest {
    pub holdings: Holdings,
    /// The original number of each.
    packets: Vec<usize>,
}

impl Rest {
    /// What each client lacks, one row to a packet.
    pub fn duals(&self) -> Vec<Duals> {
        let Holdings { packet_count, held } = &self.holdings;
        (0..held.len())
            .map(|client| Duals::units(*packet_count, &self.holdings.missing(client)))
            .collect()
    }

    pub fn dual_bytes(&self) -> usize {
        let Holdings { packet_count, held } = &self.holdings;
        held.iter().map(|own| 2 * (packet_count - own.len()).pow(2) + 24 * packet_count).sum()
    }

    pub fn transmission(&self, sender: usize, terms: &Terms) -> Transmission {
        let terms = terms.iter().map(|&(packet, factor)| (self.packets[packet], factor)).collect();
        Transmission { sender, terms }
    }
}
