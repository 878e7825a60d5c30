use netrel_core::{Chance, Control, ReliabilityFunction};
use num_bigint::BigUint;
use proptest::prelude::*;

use crate::support::*;

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn values_gradients_and_counts_equal_brute_force(problem in problems(any_chance)) {
        let control = Control::default();
        let is_variable: Vec<_> = problem.chances().iter().map(|chance| chance.is_uncertain()).collect();
        let variables: Vec<_> = (0..is_variable.len()).filter(|&component| is_variable[component]).collect();
        let function = ReliabilityFunction::compile(&problem.model(), problem.criterion(), &is_variable, &control).unwrap();

        let mut scenarios = vec![problem.clone()];
        scenarios.extend(variables.iter().flat_map(|&c| [Chance::DOWN, Chance::UP].map(|state| given(&problem, c, state))));
        let rows: Vec<_> = scenarios.iter().map(|scenario| scenario.chances().to_vec()).collect();
        let truths: Vec<_> = scenarios.iter().map(brute_force).collect();
        let [down, up] = [true, false].map(|of_failure| function.evaluate(&rows[..], 0..is_variable.len(), of_failure, &control).unwrap());
        for (row, &truth) in truths.iter().enumerate() {
            assert_close(Chance { down: down[row], up: up[row] }, truth);
        }

        let gradient = function.gradient(&rows[..], 0..is_variable.len(), &control).unwrap();
        prop_assert_eq!(&gradient[..is_variable.len()], function.gradient(&rows[..1], 0..is_variable.len(), &control).unwrap());
        for (&component, pair) in variables.iter().zip(truths[1..].chunks(2)) {
            let (scale, by_down, by_up) = (pair[0].down.min(pair[1].up), pair[0].down - pair[1].down, pair[1].up - pair[0].up);
            let slope = if pair[0].down < pair[1].up { by_down } else { by_up };
            prop_assert!((gradient[component] - slope).abs() <= 1e-11 * scale + 1e-305);
        }

        let mut counts = vec![BigUint::ZERO; variables.len() + 1];
        let even = problem.chances().iter().map(|&c| if c.is_uncertain() { Chance::failing(0.5) } else { c });
        for (state, _) in states(&with_chances(&problem, even.collect())) {
            let failed = variables.iter().filter(|&bit| state >> bit & 1 == 0).count();
            counts[failed] += u32::from(!is_up(&problem, |bit| state >> bit & 1 == 1));
        }
        prop_assert_eq!(function.failing_sets(&control).unwrap(), counts);
    }
}
