//! Criterion benchmarks of lost traffic, on one thread: `cargo bench --bench traffic`.

use criterion::{Criterion as Bench, criterion_group, criterion_main};
use netrel_core::traffic::{Capacity, Demand, Method, Request, Routing, Traffic, traffic_loss};
use netrel_core::{Control, Criterion, Graph, Limits, Problem};

const NODES: usize = 28;

fn restoration(bench: &mut Bench) {
    // A ring with a chord at every other node: about the size of a European backbone.
    let ring = (0..NODES).map(|node| (node, (node + 1) % NODES));
    let chords = (0..NODES).step_by(2).map(|node| (node, (node + 6) % NODES));
    let graph = Graph::undirected(NODES, ring.chain(chords));
    let problem = Problem::uniform(graph, Criterion::connecting([0]), 0.002).unwrap();
    let model = problem.model();
    let from = |source| {
        (source + 1..NODES).map(move |target| Demand { source, target, volume: 1.0, weight: 1.0 })
    };
    let demands: Vec<_> = (0..NODES).flat_map(from).collect();
    let routing = Routing::Restored(&Capacity::Overprovisioned(2.0));
    let traffic = Traffic { demands: &demands, routing, node_disjoint: false };

    let mut group = bench.benchmark_group("traffic");
    for (name, method, samples) in [
        ("ranked states", Method::Auto, None),
        ("monte carlo", Method::MonteCarlo, Some(10_000_000)),
        ("cuts", Method::Cuts(1000), None),
    ] {
        let request = Request { samples, ..method.into() };
        let control = Control::new(Limits { threads: Some(1), ..Limits::default() });
        group.bench_function(name, |b| {
            b.iter(|| traffic_loss(&model, traffic, &request, &control).unwrap().expected)
        });
    }
}

criterion_group!(benches, restoration);
criterion_main!(benches);
