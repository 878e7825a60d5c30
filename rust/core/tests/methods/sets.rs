use netrel_core::{Control, Family, Problem, RankedSets};
use proptest::prelude::*;

use crate::support::*;

/// The minimal sets, by trying every state.
fn minimal_sets(problem: &Problem, family: Family) -> Vec<Vec<usize>> {
    let members_are_up = family == Family::Paths;
    let decides = |state: u64| is_up(problem, |bit| state >> bit & 1 == 1) == members_are_up;
    let uncertain =
        (0..problem.chances().len()).filter(|&bit| problem.chances()[bit].is_uncertain());
    let minimal = states(problem).into_iter().filter(|&(state, _)| decides(state)).filter_map(
        |(state, _)| {
            let members: Vec<_> =
                uncertain.clone().filter(|bit| (state >> bit & 1 == 1) == members_are_up).collect();
            members.iter().all(|bit| !decides(state ^ 1 << bit)).then_some(members)
        },
    );
    let mut sets: Vec<_> = minimal.collect();
    sets.sort();
    sets
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn all_minimal_sets_come_most_probable_first(problem in problems(moderate_chance)) {
        let control = Control::default();
        for family in [Family::Cuts, Family::Paths] {
            let mut ranked = RankedSets::new(&problem, family, true, &control).unwrap();
            let mut sets: Vec<_> = std::iter::from_fn(|| ranked.next_set(&control).unwrap()).collect();
            let side = |&c: &usize| if family == Family::Cuts { problem.chances()[c].down } else { problem.chances()[c].up };
            let probabilities: Vec<f64> = sets.iter().map(|set| set.iter().map(side).product()).collect();
            prop_assert!(probabilities.is_sorted_by(|a, b| *a >= b * (1.0 - 1e-12)), "{family:?} {probabilities:?}");
            sets.sort();
            prop_assert_eq!(sets, minimal_sets(&problem, family), "{:?}", family);
        }
    }
}
