use netrel_core::{Criterion, Method, Origins, Problem, Request, reach};
use proptest::prelude::*;

use crate::support::*;

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_entry_agrees_with_brute_force(problem in problems(moderate_chance)) {
        let nodes = problem.graph().node_count;
        for origins in [Origins::Sources, Origins::EveryNode] {
            let exact = reach(&problem.model(), problem.criterion(), origins, &Method::Exact.into(), &on_threads(1)).unwrap();
            let request = Request { samples: Some(20_000), ..Method::Sampling.into() };
            let sampled = reach(&problem.model(), problem.criterion(), origins, &request, &on_threads(1)).unwrap();
            prop_assert_eq!(exact.chances.len(), if origins == Origins::Sources { nodes } else { nodes * nodes });
            for (entry, &found) in exact.chances.iter().enumerate() {
                let mut criterion = Criterion { terminals: vec![entry % nodes], ..problem.criterion().clone() };
                if origins == Origins::EveryNode {
                    criterion.sources = vec![entry / nodes];
                }
                let truth = brute_force(&Problem::new(problem.graph().clone(), criterion, problem.chances().to_vec()).unwrap());
                assert_close(found, truth);
                prop_assert!((sampled.chances[entry].down - truth.down).abs() <= 6.0 * sampled.std_errors[entry] + 1e-12);
            }
        }
    }
}
