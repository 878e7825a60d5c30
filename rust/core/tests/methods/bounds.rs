use netrel_core::{BoundMethod, Bounds, Chance, Control, Family, Labelling, bounds};
use proptest::prelude::*;

use crate::support::*;

fn contains(bounds: Bounds, truth: Chance) -> bool {
    let within = |low: f64, value: f64, high: f64| {
        low <= value * (1.0 + 1e-13) && value * (1.0 - 1e-13) <= high
    };
    within(bounds.best.down, truth.down, bounds.worst.down)
        && within(bounds.worst.up, truth.up, bounds.best.up)
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn bounds_contain_the_truth(problem in problems(any_chance)) {
        use BoundMethod::*;
        let truth = brute_force(&problem);
        for method in [Auto, BarlowProschan, UshakovLitvak, DisjointProducts, Frontier] {
            let found = bounds(&problem.model(), problem.criterion(), method, &Control::default()).unwrap();
            prop_assert!(contains(found, truth), "{method:?} {found:?} {truth:?}");
        }
    }

    #[test]
    fn a_labelling_bounds_the_truth_after_every_term(problem in problems(any_chance)) {
        let (truth, control) = (brute_force(&problem), Control::default());
        for family in [Family::Paths, Family::Cuts] {
            let mut labelling = Labelling::new(&problem, family, true, &control).unwrap();
            for terms in 0..30 {
                labelling.advance(terms, &control).unwrap();
                prop_assert!(contains(labelling.bounds(), truth));
            }
            labelling.advance(usize::MAX, &control).unwrap();
            let terms: Vec<_> = labelling.terms().collect();
            for (state, _) in states(&problem).into_iter().step_by(7) {
                let works = |bit: usize| state >> bit & 1 == 1;
                let holding = terms.iter().filter(|term| term.factors.iter().all(|&(c, up)| works(c) == up));
                prop_assert_eq!(holding.map(|term| term.network_is_up).collect::<Vec<_>>(), [is_up(&problem, works)]);
            }
        }
    }
}
