//! Criterion benchmarks of the call simulation and the wind field, on one thread.

use criterion::{Criterion as Bench, Throughput, criterion_group, criterion_main};
use netrel_core::cellular::{
    CallOptions, Design, Eye, Map, Routing, Traffic, peak_gradient_winds, simulate_calls,
};
use netrel_core::{Control, Graph, Limits};

const SIDE: usize = 7;
const CALLS_PER_MINUTE: f64 = 10.0;
const MINUTES: f64 = 150.0;

fn one_thread() -> Control {
    Control::new(Limits { threads: Some(1), ..Limits::default() })
}

/// A square mesh with its switch in the middle.
fn mesh(circuits: u32) -> Design {
    let nodes = SIDE * SIDE;
    let down = (SIDE..nodes).map(|v| (v - SIDE, v));
    let graph = Graph::undirected(
        nodes,
        down.chain((1..nodes).filter(|v| v % SIDE > 0).map(|v| (v - 1, v))),
    );
    Design {
        switches: vec![nodes / 2],
        calls_per_minute: vec![CALLS_PER_MINUTE; nodes],
        channels: vec![50; nodes],
        circuits: vec![circuits; graph.edges.len()],
        damage: Vec::new(),
        graph,
    }
}

fn calls(bench: &mut Bench) {
    let mut group = bench.benchmark_group("calls");
    group.throughput(Throughput::Elements(
        (CALLS_PER_MINUTE * MINUTES) as u64 * (SIDE * SIDE) as u64,
    ));
    let options = CallOptions { rel_error: 0.0, samples: Some(1), repeat_states: false, seed: 1 };
    for (name, circuits, routing) in [
        ("ample", 2000, Routing::Adaptive),
        ("congested, one route", 450, Routing::Reroute),
        ("congested, adaptive", 450, Routing::Adaptive),
    ] {
        let designs = [mesh(circuits)];
        let traffic = Traffic {
            holding_minutes: 3.0,
            mobile_share: 0.3,
            warm_up_minutes: 0.0,
            intervals: vec![(MINUTES, 1.0)],
            routing,
        };
        group.bench_function(name, |timer| {
            timer.iter(|| {
                simulate_calls(&designs, &[1.0], &traffic, &options, &one_thread()).unwrap()
            })
        });
    }
}

fn wind(bench: &mut Bench) {
    let eye = |step: i32| Eye {
        centre: [0.0, 1.5 * f64::from(step)],
        velocity: [0.0, 5.0],
        deficit_hpa: 70.0,
        radius_km: 40.0,
        holland_b: 1.3,
        coriolis: 7e-5,
    };
    let track: Vec<_> = (-200..200).map(eye).collect();
    let points: Vec<_> = (-500..500).map(|x| [0.4 * f64::from(x), 0.0]).collect();
    bench.bench_function("wind/1000 points", |timer| {
        timer.iter(|| peak_gradient_winds(&track, Map::Plane, &points, &one_thread()).unwrap())
    });
}

criterion_group!(benches, calls, wind);
criterion_main!(benches);
