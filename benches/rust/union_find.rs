//! The scalar peer of the bitstream: one all-terminal sample at a time, with union-find.
//!
//! Reads the failure probability, the node count and the ends of each edge. Prints its samples per
//! second and its estimate.

use std::io::{read_to_string, stdin};
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Rem's algorithm with splicing, among the fastest forms of union-find in practice.
fn unite(parent: &mut [u32], mut a: usize, mut b: usize) -> bool {
    while parent[a] != parent[b] {
        if parent[a] < parent[b] {
            std::mem::swap(&mut a, &mut b);
        }
        let above = parent[a] as usize;
        parent[a] = parent[b];
        if above == a {
            return true;
        }
        a = above;
    }
    false
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = read_to_string(stdin())?;
    let numbers = input.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    let (threshold, nodes) = ((numbers[0] * 2f64.powi(64)) as u64, numbers[1] as u32);
    let edges: Vec<_> =
        numbers[2..].chunks(2).map(|ends| (ends[0] as u32, ends[1] as u32)).collect();
    let singletons: Vec<_> = (0..nodes).collect();
    let (mut parent, mut rng) = (singletons.clone(), Xoshiro256PlusPlus::seed_from_u64(1));
    let (samples, rounds) = (50_000_000 / edges.len(), 5);
    let (mut failures, mut best) = (0, f64::INFINITY);
    for _ in 0..rounds {
        let began = Instant::now();
        for _ in 0..samples {
            parent.copy_from_slice(&singletons);
            let mut parts = nodes;
            for &(u, v) in &edges {
                if rng.next_u64() >= threshold && unite(&mut parent, u as usize, v as usize) {
                    parts -= 1;
                    if parts == 1 {
                        break;
                    }
                }
            }
            failures += usize::from(parts > 1);
        }
        best = best.min(began.elapsed().as_secs_f64());
    }
    println!("{} {}", samples as f64 / best, failures as f64 / (rounds * samples) as f64);
    Ok(())
}
