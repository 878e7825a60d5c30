//! Criterion benchmarks of coding, on one thread: `cargo bench --bench coding`.

use criterion::{Criterion as Bench, Throughput, criterion_group, criterion_main};
use netrel_core::coding::{
    Circuit, Element, Field, Holdings, Session, Strategy, data_exchange, robust_multicast,
};
use netrel_core::{Control, Edge, Graph, Limits, VectorPath};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const PACKETS: usize = 8;
const SIZE: usize = 1 << 20;

fn one_thread() -> Control {
    Control::new(Limits { threads: Some(1), ..Limits::default() })
}

fn products(bench: &mut Bench) {
    let mut group = bench.benchmark_group("product 8x8");
    group.throughput(Throughput::Bytes((PACKETS * SIZE) as u64));
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let bytes: Vec<u8> = (0..PACKETS * SIZE).map(|_| rng.random()).collect();
    let (inputs, mut outputs) = (Vec::from_iter(bytes.chunks(SIZE)), vec![0; PACKETS * SIZE]);
    for order in [2, 256, 65536] {
        let mut row = |_| (0..PACKETS).map(|_| rng.random_range(0..order) as Element).collect();
        let matrix: Vec<_> = (0..PACKETS).map(&mut row).collect();
        let circuit = Circuit::product(Field::try_from(order).unwrap(), PACKETS, &matrix).unwrap();
        for vectors in VectorPath::available() {
            group.bench_function(format!("GF({order})/{}", vectors.name), |timer| {
                timer.iter(|| {
                    circuit.run(&inputs, outputs.chunks_mut(SIZE).collect(), vectors, &one_thread())
                })
            });
        }
    }
}

fn multicast(bench: &mut Bench) {
    let mut group = bench.benchmark_group("multicast to 10 of 200 nodes");
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let arcs = (8..1600usize).map(|arc| (arc / 8).saturating_sub(rng.random_range(1..20)));
    let edges: Vec<_> = arcs.zip(8..).map(|(tail, arc)| Edge::arc(tail, arc / 8)).collect();
    for (name, rate, most) in [("rank-metric", 4, 1), ("weakly robust", 2, 2), ("random", 4, 3)] {
        let capacities = edges.iter().map(|_| rng.random_range(1..=most)).collect();
        let graph = Graph { node_count: 200, edges: edges.clone() };
        let session = Session::new(graph, capacities, 0, (190..200).collect()).unwrap();
        group.bench_function(name, |timer| {
            timer
                .iter(|| robust_multicast(&session, rate, None, 1, &one_thread()).unwrap().unwrap())
        });
    }
}

fn exchange(bench: &mut Bench) {
    let mut group = bench.benchmark_group("exchange of 200 packets among 50");
    group.sample_size(10);
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let held = (0..50).map(|_| (0..200).filter(|_| rng.random()).collect()).collect();
    let holdings = Holdings::new(200, held).unwrap();
    let randomized = Strategy::Randomized { seed: 1, small_field: true };
    for (name, strategy) in [("randomized", randomized), ("deterministic", Strategy::Deterministic)]
    {
        group.bench_function(name, |timer| {
            timer.iter(|| data_exchange(&holdings, strategy, &one_thread()).unwrap())
        });
    }
}

criterion_group!(benches, products, multicast, exchange);
criterion_main!(benches);
