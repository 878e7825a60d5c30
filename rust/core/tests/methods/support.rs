//! Random problems, and a brute force that shares no code with the methods.

use netrel_core::{Chance, Control, Criterion, Edge, Graph, Limits, Problem, Routes};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

pub fn on_threads(threads: usize) -> Control {
    Control::new(Limits { threads: Some(threads), ..Limits::default() })
}

pub fn grid(side: usize) -> Graph {
    let across = (0..side * side).filter(|v| v % side > 0).map(|v| (v - 1, v));
    Graph::undirected(side * side, across.chain((side..side * side).map(|v| (v - side, v))))
}

pub fn complete(nodes: usize) -> Graph {
    Graph::undirected(nodes, (0..nodes).flat_map(|u| (0..u).map(move |v| (u, v))))
}

/// Ordinary, tiny and certain probabilities, and a value that recurs so that arcs can pair up.
pub fn any_chance() -> BoxedStrategy<Chance> {
    prop_oneof![
        8 => moderate_chance(),
        2 => (3..25).prop_map(|digits| Chance::failing(0.1f64.powi(digits))),
        1 => (3..25).prop_map(|digits| Chance::working(0.1f64.powi(digits))),
    ]
    .boxed()
}

pub fn moderate_chance() -> BoxedStrategy<Chance> {
    prop_oneof![
        12 => (0.05..0.7).prop_map(Chance::failing),
        6 => Just(Chance::failing(0.25)),
        2 => Just(Chance::UP),
        1 => Just(Chance::DOWN),
    ]
    .boxed()
}

/// Multigraphs with loops, arcs, failing nodes, sources and hop limits, or without them.
pub fn problems(chance: fn() -> BoxedStrategy<Chance>) -> impl Strategy<Value = Problem> {
    (1..8usize, 0..4, 0..3).prop_flat_map(move |(nodes, arc_share, node_kind)| {
        let edge =
            (0..nodes, 1..=nodes, 0..3, chance()).prop_map(move |(tail, step, draw, chance)| {
                (
                    Edge {
                        tail,
                        head: (tail + step) % nodes,
                        directed: draw + 1 < arc_share + arc_share / 3,
                    },
                    chance,
                )
            });
        let node = (0..2, chance())
            .prop_map(move |(draw, chance)| if draw < node_kind { chance } else { Chance::UP });
        let edge_count =
            if node_kind == 0 { nodes..=2 * nodes } else { nodes - 1..=10.min(2 * nodes) };
        (vec(edge, edge_count), vec(node, nodes), criteria(nodes)).prop_map(
            move |(edges, node_chances, criterion)| {
                let (edges, mut chances): (Vec<_>, Vec<_>) = edges.into_iter().unzip();
                chances.extend(node_chances);
                Problem::new(Graph { node_count: nodes, edges }, criterion, chances).unwrap()
            },
        )
    })
}

fn criteria(nodes: usize) -> impl Strategy<Value = Criterion> {
    let terminals = prop_oneof![3 => vec(0..nodes, 2..5), 1 => Just((0..nodes).collect())];
    let hops = prop::option::weighted(0.3, 1..5usize);
    (terminals, prop::option::weighted(0.3, vec(0..nodes, 1..4)), hops).prop_map(
        |(terminals, sources, max_hops)| {
            let connecting = Criterion::connecting(terminals);
            let routes = max_hops.map_or(Routes::Any, Routes::WithinHops);
            Criterion { sources: sources.unwrap_or(connecting.sources), routes, ..connecting }
        },
    )
}

pub fn is_up(problem: &Problem, works: impl Fn(usize) -> bool) -> bool {
    let (graph, criterion) = (problem.graph(), problem.criterion());
    let alive = |node: usize| u64::from(works(graph.edges.len() + node)) << node;
    let mut reached = criterion.sources.iter().fold(0, |set, &source| set | alive(source));
    let hops = match criterion.routes {
        Routes::Any => graph.node_count,
        Routes::WithinHops(hops) => hops,
    };
    for _ in 0..hops {
        let before = reached;
        for (_, edge) in graph.edges.iter().enumerate().filter(|&(id, _)| works(id)) {
            if before >> edge.tail & 1 == 1 {
                reached |= alive(edge.head);
            }
            if before >> edge.head & 1 == 1 && !edge.directed {
                reached |= alive(edge.tail);
            }
        }
    }
    criterion.terminals.iter().all(|terminal| reached >> terminal & 1 == 1)
}

/// Every possible state, as the bit set of working components, with its probability.
pub fn states(problem: &Problem) -> Vec<(u64, f64)> {
    problem.chances().iter().enumerate().fold(vec![(0, 1.0)], |states, (bit, chance)| {
        let both = |(state, mass): (u64, f64)| {
            [(state, mass, chance.down), (state | 1 << bit, mass, chance.up)]
        };
        let possible = states.into_iter().flat_map(both).filter(|&(.., factor)| factor > 0.0);
        possible.map(|(state, mass, factor)| (state, mass * factor)).collect()
    })
}

pub fn brute_force(problem: &Problem) -> Chance {
    let mut total = Chance::default();
    for (state, mass) in states(problem) {
        *if is_up(problem, |bit| state >> bit & 1 == 1) {
            &mut total.up
        } else {
            &mut total.down
        } += mass;
    }
    total
}

pub fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-10 * expected.abs() + 1e-305
}

#[track_caller]
pub fn assert_close(found: Chance, expected: Chance) {
    assert!(
        is_close(found.down, expected.down) && is_close(found.up, expected.up),
        "{found:?} != {expected:?}"
    );
}

pub fn with_chances(problem: &Problem, chances: Vec<Chance>) -> Problem {
    Problem::new(problem.graph().clone(), problem.criterion().clone(), chances).unwrap()
}

/// The problem with one component's state known.
pub fn given(problem: &Problem, component: usize, state: Chance) -> Problem {
    let mut chances = problem.chances().to_vec();
    chances[component] = state;
    with_chances(problem, chances)
}
