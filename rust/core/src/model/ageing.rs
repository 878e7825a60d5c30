//! A failure model through time, with nothing repaired.

use super::{Chance, EventId, FailureModel, Scenario};
use crate::{Error, Result};

/// Some events strike at a time drawn from a law. The others have struck from the start, or never
/// do. Signals join the components' lifetimes, so that the state at any one time has their copula.
pub struct AgeingModel {
    /// What ages has an even chance here, which keeps it in every structure and keeps its signal.
    pub(crate) model: FailureModel,
    /// For each scenario in turn, the law of each component and group.
    laws: Vec<Option<usize>>,
}

impl AgeingModel {
    /// `laws` has an entry for each component and then each group, for each scenario in turn that
    /// has a positive probability.
    pub fn new(start: &FailureModel, laws: Vec<Option<usize>>) -> Result<Self> {
        let width = start.layout().groups().end;
        if laws.len() != width * start.scenarios.len() {
            return Err(Error::Input("the laws do not fit the network".into()));
        }
        let marked = |((weight, scenario), laws): (&(f64, Scenario), &[Option<usize>])| {
            let ageing = (0..width).filter(|&event| laws[event].is_some());
            (*weight, scenario.with_own_chances(ageing.map(|event| (event, Chance::failing(0.5)))))
        };
        let scenarios = start.scenarios.iter().zip(laws.chunks(width)).map(marked).collect();
        Ok(Self { model: FailureModel { graph: start.graph.clone(), scenarios }, laws })
    }

    /// The position of an event's law in a scenario, if it ages there.
    #[inline(always)]
    pub(crate) fn law(&self, scenario: usize, event: EventId) -> Option<usize> {
        let width = self.model.layout().groups().end;
        if event < width { self.laws[scenario * width + event] } else { None }
    }

    pub(crate) fn law_count(&self) -> usize {
        self.laws.iter().flatten().max().map_or(0, |last| last + 1)
    }
}
