use netrel_core::{Error, Method, Move, Request, independent_reliability};
use proptest::prelude::*;

use crate::support::*;

const RARE_EVENT_METHODS: [Method; 5] = [
    Method::Cuts,
    Method::Turnip,
    Method::Splitting { factor: 2, kind: Move::Fastest },
    Method::ResampledFrontier,
    Method::Sampling,
];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn estimates_agree_with_brute_force(problem in problems(moderate_chance), seed: u64) {
        let truth = brute_force(&problem);
        for method in RARE_EVENT_METHODS {
            let request = Request { samples: Some(3000), seed, ..method.into() };
            match independent_reliability(&problem, &request, &on_threads(1)) {
                Ok(answer) => prop_assert!((answer.chance.down - truth.down).abs() <= 5.0 * answer.std_error + 1e-12, "{answer:?} {truth:?}"),
                Err(error) => prop_assert!(matches!((method, &error), (Method::Cuts | Method::Turnip, Error::Input(_))), "{error}"),
            }
        }
    }

    #[test]
    fn the_chosen_sampler_converges_on_either_rare_side(problem in problems(any_chance), seed: u64) {
        let truth = brute_force(&problem);
        let answer = independent_reliability(&problem, &Request { seed, ..Method::Sampling.into() }, &on_threads(1)).unwrap();
        let error = if truth.down < truth.up { answer.chance.down - truth.down } else { answer.chance.up - truth.up };
        prop_assert!(answer.converged && error.abs() <= 5.0 * answer.std_error + 1e-12 * truth.smaller(), "{answer:?} {truth:?}");
        prop_assert!(answer.std_error <= 0.0105 * truth.smaller());
    }
}
