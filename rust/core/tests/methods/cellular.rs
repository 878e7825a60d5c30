//! The call simulation against Erlang's formula, and the wind against its closed form.

use netrel_core::cellular::{
    CallOptions, Cause, Damage, Design, Eye, Map, Routing, Traffic, UNLIMITED, coast_distances,
    peak_gradient_winds, simulate_calls,
};
use netrel_core::{Control, Error, Graph};

const OPTIONS: CallOptions =
    CallOptions { rel_error: 0.01, samples: None, repeat_states: true, seed: 1 };

fn erlang_b(erlangs: f64, servers: u32) -> f64 {
    (1..=servers).fold(1.0, |blocked, n| erlangs * blocked / (f64::from(n) + erlangs * blocked))
}

fn traffic() -> Traffic {
    Traffic {
        holding_minutes: 1.0,
        mobile_share: 0.0,
        warm_up_minutes: 10.0,
        intervals: vec![(100.0, 1.0)],
        routing: Routing::Adaptive,
    }
}

fn one_link(erlangs: f64, circuits: u32, cut: f64) -> Design {
    Design {
        graph: Graph::undirected(2, [(0, 1)]),
        switches: vec![0],
        calls_per_minute: vec![0.0, erlangs],
        channels: vec![UNLIMITED; 2],
        circuits: vec![circuits],
        damage: vec![Damage { key: 0, chances: vec![cut], radio: None, links: vec![0] }],
    }
}

#[test]
fn a_link_that_may_be_cut_follows_erlang_b() {
    for (erlangs, circuits, cut) in [(2.0, 3, 0.0), (30.0, 25, 0.0), (8.0, 10, 0.2)] {
        let designs = [one_link(erlangs, circuits, cut)];
        let reports = simulate_calls(&designs, &[1.0], &traffic(), &OPTIONS, &Control::default());
        let overall = reports.unwrap()[0].failed[0];
        let blocked = (1.0 - cut) * erlang_b(erlangs, circuits);
        for (cause, expected) in [(Cause::Connection, cut), (Cause::Capacity, blocked)] {
            let share = overall[cause as usize];
            assert!((share.mean - expected).abs() <= 4.0 * share.std_error, "{share:?} {expected}");
        }
    }
}

#[test]
fn a_design_that_does_not_fit_its_graph_is_refused() {
    let designs = [Design { switches: vec![2], ..one_link(1.0, 1, 0.0) }];
    let outcome = simulate_calls(&designs, &[1.0], &traffic(), &OPTIONS, &Control::default());
    assert!(matches!(outcome, Err(Error::Input(_))));
}

#[test]
fn a_still_vortex_has_hollands_peak() {
    let eye = Eye {
        centre: [5.0, 5.0],
        velocity: [0.0; 2],
        deficit_hpa: 60.0,
        radius_km: 30.0,
        holland_b: 1.5,
        coriolis: 0.0,
    };
    let winds = peak_gradient_winds(&[eye], Map::Plane, &[[35.0, 5.0]], &Control::default());
    let expected = (1.5 * 6000.0 / 1.15 / std::f64::consts::E).sqrt();
    assert!((winds.unwrap()[0] - expected).abs() < 1e-12);
}

#[test]
fn a_point_is_as_far_inland_as_its_nearest_coast() {
    let land = [vec![[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0]]];
    let points = [[2.0, 5.0], [5.0, 9.0], [11.0, 5.0]];
    let distances = coast_distances(&land, Map::Plane, &points, &Control::default());
    assert_eq!(distances.unwrap(), [2.0, 1.0, -1.0]);
}
