use netrel_core::{
    Chance, Control, Criterion, Family, Graph, Method, Problem, independent_reliability,
};
use proptest::prelude::*;

use crate::support::*;

fn solve(problem: &Problem, method: Method, control: &Control) -> Chance {
    let answer = independent_reliability(problem, &method.into(), control).unwrap();
    assert!(answer.exact);
    answer.chance
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn exact_methods_equal_brute_force(problem in problems(any_chance)) {
        let truth = brute_force(&problem);
        for method in [Method::Auto, Method::Frontier, Method::Enumeration, Method::Factoring, Method::DisjointProducts(Family::Paths), Method::DisjointProducts(Family::Cuts), Method::InclusionExclusion] {
            assert_close(solve(&problem, method, &Control::default()), truth);
        }
    }
}

/// Gilbert's (1959) recursion over the size of one node's component.
fn complete_graph_unreliability(nodes: usize, q: f64) -> f64 {
    let mut down = vec![0.0; nodes + 1];
    for n in 2..=nodes {
        let mut subsets = 1.0;
        for size in 1..n {
            down[n] += subsets * (1.0 - down[size]) * q.powi((size * (n - size)) as i32);
            subsets *= (n - size) as f64 / size as f64;
        }
    }
    down[nodes]
}

#[test]
fn complete_graphs_follow_the_recursion() {
    for (nodes, q) in [(5, 1e-70), (9, 0.4), (13, 0.1)] {
        let problem =
            Problem::uniform(complete(nodes), Criterion::connecting(0..nodes), q).unwrap();
        let found = solve(&problem, Method::Frontier, &Control::default());
        assert!(
            is_close(found.down, complete_graph_unreliability(nodes, q)),
            "K{nodes}: {found:?}"
        );
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let problem = Problem::uniform(grid(11), Criterion::connecting([0, 120]), 0.1).unwrap();
    let on = |threads| solve(&problem, Method::Frontier, &on_threads(threads));
    assert_eq!(on(1), on(3));
    let problem = Problem::uniform(grid(4), Criterion::connecting([0, 5, 15]), 0.1).unwrap();
    let on = |threads| solve(&problem, Method::Enumeration, &on_threads(threads));
    assert_eq!(on(1), on(3));
    assert_close(on(1), solve(&problem, Method::Frontier, &Control::default()));
}

#[test]
fn a_long_ring_needs_no_deep_stack() {
    let (nodes, q) = (200_000, 1e-6f64);
    let ring = Graph::undirected(nodes, (0..nodes).map(|v| (v, (v + 1) % nodes)));
    let problem = Problem::uniform(ring, Criterion::connecting(0..nodes), q).unwrap();
    let up = ((nodes - 1) as f64 * (-q).ln_1p()).exp() * (1.0 + (nodes - 1) as f64 * q);
    assert!(is_close(solve(&problem, Method::Frontier, &Control::default()).up, up));
}
