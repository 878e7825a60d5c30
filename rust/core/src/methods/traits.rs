//! What a method may need, and which of that a model and a service have.

use crate::model::{FailureModel, Scenario};
use crate::reduce::pair_opposite_arcs;
use crate::service::{Case, Criterion, Problem, Routes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// In each scenario, components fail on their own alone.
    Independent,
    /// In each scenario, failures come from independent events, such as risk groups.
    Discrete,
    /// In each scenario, that holds once the value of one common factor is given.
    OneFactor,
    /// Some components fail together.
    Dependent,
    /// The service asks only for a connection.
    Connectivity,
    /// Every edge carries both ways, or has an opposite that is as likely to work.
    Undirected,
}

impl Need {
    /// Completes "the method ...".
    pub(super) fn explanation(self) -> &'static str {
        match self {
            Self::Independent => "assumes independent components",
            Self::Discrete => "assumes independent components or risk groups, and no correlation",
            Self::OneFactor => {
                "serves correlation only if it comes from one common factor, and no signal is given"
            }
            Self::Dependent => "is for components that fail together",
            Self::Connectivity => "cannot serve a hop limit",
            Self::Undirected => "cannot serve directed edges",
        }
    }
}

/// What the methods can rely on. The default is nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub is_discrete: bool,
    pub has_one_factor: bool,
    pub is_independent: bool,
    pub is_connectivity: bool,
    pub is_undirected: bool,
}

impl Traits {
    pub(crate) fn of_scenario(scenario: &Scenario) -> Self {
        Self {
            is_discrete: !scenario.has_signals(),
            has_one_factor: has_one_factor(scenario),
            is_independent: scenario.is_independent(),
            ..Self::default()
        }
    }

    /// What holds in every scenario.
    pub(crate) fn of_model(model: &FailureModel) -> Self {
        Self {
            is_discrete: !model.has_signals(),
            has_one_factor: model.scenarios.iter().all(|(_, own)| has_one_factor(own)),
            is_independent: model.scenarios.iter().all(|(_, own)| own.is_independent()),
            is_connectivity: false,
            is_undirected: !model.graph.has_arcs(),
        }
    }

    pub(crate) fn of_problem(problem: &Problem) -> Self {
        Self {
            is_discrete: true,
            has_one_factor: true,
            is_independent: true,
            is_connectivity: problem.connectivity().is_some(),
            is_undirected: !problem.graph.has_arcs()
                || !pair_opposite_arcs(problem.clone()).graph.has_arcs(),
        }
    }

    pub(crate) fn of_case(case: &Case) -> Self {
        Self::of_scenario(case).and_service_of(&case.marginal)
    }

    pub(crate) fn and_service_of(self, problem: &Problem) -> Self {
        let Self { is_discrete, has_one_factor, is_independent, .. } = self;
        Self { is_discrete, has_one_factor, is_independent, ..Self::of_problem(problem) }
    }

    pub(crate) fn under(self, criterion: &Criterion) -> Self {
        Self { is_connectivity: criterion.routes == Routes::Any, ..self }
    }

    pub fn has(self, need: Need) -> bool {
        match need {
            Need::Independent => self.is_independent,
            Need::Discrete => self.is_discrete,
            Need::OneFactor => self.is_discrete || self.has_one_factor,
            Need::Dependent => !self.is_independent,
            Need::Connectivity => self.is_connectivity,
            Need::Undirected => self.is_undirected,
        }
    }
}

fn has_one_factor(scenario: &Scenario) -> bool {
    !scenario.has_signals() || scenario.signals.factor_loadings().is_some()
}
