//! What a problem tells the builder.

use crate::model::ComponentId;
use crate::service::Problem;

/// All that the rest of the sweep needs to know about the components decided so far.
pub(super) trait State: Clone + Default + Eq + Send + Sync {
    /// The states in which the outcome is decided.
    fn down() -> Self;
    fn up() -> Self;
    /// The high bits must be well mixed.
    fn hash(&self) -> u64;

    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

/// One decision of the sweep.
pub(super) struct Level {
    /// The component whose failure is branch 0 and whose survival is branch 1, if that is what
    /// this level decides.
    pub component: Option<ComponentId>,
    /// The probability of each branch.
    pub weights: Vec<f64>,
    /// The predicted work, and the predicted number of states going in.
    pub work: f64,
    pub states: f64,
}

impl Level {
    /// The work of moving one state along one branch.
    pub fn step_work(&self) -> usize {
        (self.work / self.states) as usize / self.weights.len()
    }

    /// A component that never fails has the single branch of its survival.
    pub fn deciding(
        problem: &Problem,
        component: ComponentId,
        states: f64,
        step_work: f64,
    ) -> Self {
        let chance = problem.chances[component];
        let (component, weights) = if chance.never_fails() {
            (None, vec![1.0])
        } else {
            (Some(component), vec![chance.down, chance.up])
        };
        Self { component, work: states * step_work * weights.len() as f64, weights, states }
    }
}

pub(super) trait Spec: Sync {
    type State: State;

    fn start(&self) -> Self::State;
    fn levels(&self) -> &[Level];
    /// Moves each of `states` along one branch of a level.
    fn step(&self, level: usize, branch: usize, states: &mut [Self::State]);

    /// Replaces each of `states` by one that is no better in any future, from a small family that is
    /// like `usual`. Being down is always one.
    fn worsen(&self, _usual: &Self::State, states: &mut [Self::State]) {
        states.fill(Self::State::down());
    }
}

/// A computation that works on any [`Spec`].
pub(super) trait Fold {
    type Output;

    fn over<P: Spec>(self, spec: &P) -> Self::Output;
}
