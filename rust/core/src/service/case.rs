//! One scenario under one criterion.

use std::ops::Deref;

use super::{Criterion, Problem};
use crate::model::{Chance, FailureModel, Scenario, fingerprint_of};
use crate::topology::Graph;
use crate::{Error, Result};

/// Stands for any probability while a structure is compiled.
pub(crate) const VARIABLE: Chance = Chance { down: 0.5, up: 0.5 };

/// What the methods for dependent components take. It reads as its scenario.
#[derive(Clone)]
pub struct Case {
    scenario: Scenario,
    /// Each component's chance taken alone, and before any signal is known. It tells what is
    /// certain, and is a guide to what is likely. It is the whole truth for an independent scenario.
    pub(crate) marginal: Problem,
}

impl Deref for Case {
    type Target = Scenario;

    fn deref(&self) -> &Scenario {
        &self.scenario
    }
}

impl Case {
    pub(crate) fn new(graph: &Graph, criterion: &Criterion, scenario: Scenario) -> Result<Self> {
        let marginal = Problem::new(graph.clone(), criterion.clone(), scenario.marginals())?;
        Ok(Self { scenario, marginal })
    }

    pub(crate) fn of_problem(problem: &Problem) -> Self {
        Self { scenario: Scenario::independent(problem.chances.clone()), marginal: problem.clone() }
    }

    /// A case with the structure of every scenario. If there is only one, it is that.
    pub(crate) fn shared_by(model: &FailureModel, criterion: &Criterion) -> Result<Self> {
        let scenario = model.only_scenario().cloned().unwrap_or_else(|| model.averaged());
        Self::new(&model.graph, criterion, scenario)
    }

    /// For the questions that take no mixture.
    pub fn of_only_scenario(model: &FailureModel, criterion: &Criterion) -> Result<Self> {
        let refusal = || Error::Input("this takes one network, and not a mixture".into());
        Self::new(&model.graph, criterion, model.only_scenario().ok_or_else(refusal)?.clone())
    }

    /// For the questions that take only independent components.
    pub fn into_independent(self) -> Result<Problem> {
        let refusal = || Error::Input("this takes only independent components".into());
        self.is_independent().then_some(self.marginal).ok_or_else(refusal)
    }

    /// The same graph and criterion in another scenario.
    pub(crate) fn with_scenario(&self, scenario: Scenario) -> Self {
        Self { marginal: self.marginal.with_chances(scenario.marginals()), scenario }
    }

    /// The problem in which a component is uncertain if it is so here, is in a group, or is marked.
    pub(crate) fn structure(&self, is_variable: &[bool]) -> Problem {
        let chance = |(component, &chance): (usize, &Chance)| {
            let is_free =
                is_variable.get(component) == Some(&true) || !self.exposures[component].is_empty();
            if is_free || chance.is_uncertain() { VARIABLE } else { chance }
        };
        self.marginal.with_chances(self.marginal.chances.iter().enumerate().map(chance).collect())
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        fingerprint_of(self.scenario.words().chain([self.marginal.fingerprint()]))
    }
}
