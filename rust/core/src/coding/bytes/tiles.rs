//! Runs a circuit a few columns at a time, so that what lies between its inputs and outputs stays
//! in the cache however long the packets are.

use std::sync::Mutex;

use fearless_simd::{Simd, dispatch};

use super::Circuit;
use super::kernel::{CHUNK, Chunk, Kernel};
use crate::run::{Control, Meter, VectorPath, lock};
use crate::{Error, Result};

/// All rows of a tile together, so that they fit in one core's second-level cache.
const TILE_BYTES: usize = 256 << 10;
/// In chunks. Odd, so that the rows of a tile do not compete for the same sets of the cache.
const WIDEST_TILE: usize = 17;
/// The work of one term on one chunk.
const TERM_WORK: usize = 3;
/// Enough work to be worth a thread's start.
const TASK_WORK: usize = 300_000;

/// Some columns of every output, each with the row that it comes from.
type Share<'a> = Vec<(usize, &'a mut [u8])>;

struct Pass<'a> {
    circuit: &'a Circuit,
    kernel: Kernel,
    inputs: &'a [&'a [u8]],
    stripe_bytes: usize,
    /// The chunks in each row of a tile.
    width: usize,
}

impl Circuit {
    /// The inputs have one length. Each output comes zeroed, and takes as much as it has room for.
    pub fn run(
        &self,
        inputs: &[&[u8]],
        outputs: Vec<&mut [u8]>,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<()> {
        let size = inputs.first().map_or(0, |input| input.len());
        if (inputs.len(), outputs.len()) != (self.inputs, self.outputs.len())
            || inputs.iter().any(|input| input.len() != size)
            || outputs.iter().any(|output| output.len() > self.padded(size))
        {
            return Err(Error::Input("the packets do not fit the code".into()));
        }
        if size == 0 {
            return Ok(());
        }
        let stripe_bytes = self.padded(size) / self.stripes;
        let fitting = (TILE_BYTES / CHUNK / self.rows) | 1;
        let width = fitting.min(WIDEST_TILE).min(stripe_bytes.div_ceil(CHUNK));
        let terms: usize = self.gates.iter().map(|gate| gate.height * gate.terms.len()).sum();
        let tile_work = TERM_WORK * width * (terms + (self.inputs + outputs.len()) * self.stripes);
        // A share holds a slice of every output, which must stay small beside the bytes themselves.
        let share_bytes = TASK_WORK.div_ceil(tile_work).max(32 / width) * width * CHUNK;
        let shares = self.shares(outputs, stripe_bytes, share_bytes);
        let kernel = Kernel::new(self.field, &self.gates);
        let pass = Pass { circuit: self, kernel, inputs, stripe_bytes, width };
        let workers = control.workers_holding(self.rows * width * CHUNK)?;
        let task = |tile: &mut Vec<Chunk>, number: usize| {
            control.report("coding", number as f64 / shares.len() as f64);
            tile.resize(self.rows * width, Chunk::ZERO);
            let columns = number * share_bytes..stripe_bytes.min((number + 1) * share_bytes);
            let (mut share, mut meter) = (lock(&shares[number]), Meter::new(control));
            columns.step_by(width * CHUNK).try_for_each(|column| {
                dispatch!(vectors.level, simd => {
                    pass.run_tile(simd, tile, column, &mut share, &mut meter)
                })
            })
        };
        control.map(&mut vec![Vec::new(); workers], shares.len(), task).map(drop)
    }

    fn shares<'a>(
        &self,
        outputs: Vec<&'a mut [u8]>,
        stripe_bytes: usize,
        share_bytes: usize,
    ) -> Vec<Mutex<Share<'a>>> {
        let mut shares: Vec<Share> = Vec::new();
        shares.resize_with(stripe_bytes.div_ceil(share_bytes), Vec::new);
        for (&wire, output) in self.outputs.iter().zip(outputs) {
            let Some(first) = wire else { continue };
            for (row, stripe) in (first..).zip(output.chunks_mut(stripe_bytes)) {
                let parts = shares.iter_mut().zip(stripe.chunks_mut(share_bytes));
                parts.for_each(|(share, part)| share.push((row, part)));
            }
        }
        shares.into_iter().map(Mutex::new).collect()
    }
}

impl Pass<'_> {
    /// Takes what it fills off the front of each part of `share`.
    #[inline(always)]
    fn run_tile<S: Simd>(
        &self,
        simd: S,
        tile: &mut [Chunk],
        column: usize,
        share: &mut Share,
        meter: &mut Meter,
    ) -> Result<()> {
        let Self { circuit, kernel, stripe_bytes, width, .. } = self;
        let length = (width * CHUNK).min(stripe_bytes - column);
        let input_rows = tile.chunks_exact_mut(*width).take(circuit.inputs * circuit.stripes);
        for (number, row) in input_rows.enumerate() {
            let input = self.inputs[number / circuit.stripes];
            let start = (number % circuit.stripes * stripe_bytes + column).min(input.len());
            kernel.load(row, &input[start..input.len().min(start + length)]);
        }
        for gate in &circuit.gates {
            kernel.run(simd, gate, tile, *width);
            meter.spend(TERM_WORK * width * gate.height * gate.terms.len())?;
        }
        for (row, part) in share {
            let filled = length.min(part.len());
            let (front, rest) = std::mem::take(part).split_at_mut(filled);
            kernel.store(&tile[*row * width..], front);
            *part = rest;
        }
        Ok(())
    }
}
