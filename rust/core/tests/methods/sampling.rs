use netrel_core::{
    Control, Criterion, Method, Problem, Request, Sequences, VectorPath, independent_reliability,
};
use proptest::prelude::*;

use crate::support::*;

const SAMPLERS: [Method; 2] = [
    Method::Bitstream(Sequences::Independent),
    Method::Bitstream(Sequences::FixedCount { length: 333 }),
];

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn bitstreams_agree_with_brute_force(problem in problems(moderate_chance), seed: u64) {
        let truth = brute_force(&problem);
        for method in SAMPLERS {
            let request = Request { samples: Some(40_000), seed, ..method.into() };
            let answer = independent_reliability(&problem, &request, &on_threads(1)).unwrap();
            prop_assert!((answer.chance.down - truth.down).abs() <= 5.0 * answer.std_error + 1e-12, "{answer:?} {truth:?}");
        }
    }
}

#[test]
fn a_seed_fixes_the_result_on_every_thread_count_and_vector_path() {
    for q in [0.002, 0.1] {
        let problem = Problem::uniform(grid(7), Criterion::connecting(0..49), q).unwrap();
        for method in SAMPLERS {
            let request =
                Request { rel_error: if q < 0.01 { 0.2 } else { 0.003 }, seed: 7, ..method.into() };
            let first = independent_reliability(&problem, &request, &Control::default()).unwrap();
            for (threads, vectors) in (1..).zip(VectorPath::available()) {
                let request = Request { vectors, ..request.clone() };
                assert_eq!(
                    independent_reliability(&problem, &request, &on_threads(threads)).unwrap(),
                    first
                );
            }
        }
    }
}
