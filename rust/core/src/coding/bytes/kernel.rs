//! Sums of products on rows of bytes.
//!
//! Multiplying by a constant is linear over GF(2), so a product is the sum of one table entry for
//! each half of a byte, and a byte shuffle looks up a whole vector of those at once.

use fearless_simd::{Simd, SimdBase, SimdFrom, u8x16, u8x64};

use super::circuit::Gate;
use crate::coding::{Element, Field};

/// The bytes that a gate takes at once: two of the widest vectors, one for each half.
pub(super) const CHUNK: usize = 128;

/// In GF(2^16) the first half holds the low bytes of 64 elements, and the second their high bytes.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Chunk([[u8; CHUNK / 2]; 2]);

/// The products of each value of the low half of a byte, and of the high half.
type Table = [[u8; 16]; 2];

pub(super) struct Kernel {
    is_wide: bool,
    /// By coefficient, the first of its tables. In GF(2^16) it has one for each byte of an element
    /// and each byte of the product.
    first_table: Vec<u32>,
    tables: Vec<Table>,
}

impl Chunk {
    pub const ZERO: Self = Self([[0; CHUNK / 2]; 2]);
}

impl Kernel {
    pub fn new(field: Field, gates: &[Gate]) -> Self {
        let is_wide = field.bits() > 8;
        let (mut first_table, mut tables) = (vec![u32::MAX; field.order()], Vec::new());
        for &(_, factor) in gates.iter().flat_map(|gate| &gate.terms) {
            let first = &mut first_table[usize::from(factor)];
            if *first != u32::MAX {
                continue;
            }
            *first = tables.len() as u32;
            if is_wide {
                for (from, to) in [(0, 0), (0, 8), (8, 0), (8, 8)] {
                    tables.push(table(|byte| field.mul(factor, byte << from) >> to));
                }
            } else {
                let mask = (field.order() - 1) as Element;
                let places = || (0..8).step_by(field.bits() as usize);
                tables.push(table(|byte| {
                    places().map(|place| field.mul(factor, byte >> place & mask) << place).sum()
                }));
            }
        }
        Self { is_wide, first_table, tables }
    }

    /// Fills `row` from `bytes`, and with zeros after them.
    #[inline(always)]
    pub fn load(&self, row: &mut [Chunk], bytes: &[u8]) {
        let (whole, rest) = bytes.as_chunks::<CHUNK>();
        for (chunk, bytes) in row.iter_mut().zip(whole) {
            self.unpack(chunk, bytes);
        }
        if let Some([partial, empty @ ..]) = row.get_mut(whole.len()..) {
            let mut padded = [0; CHUNK];
            padded[..rest.len()].copy_from_slice(rest);
            self.unpack(partial, &padded);
            empty.fill(Chunk::ZERO);
        }
    }

    /// Fills `bytes` from the start of `row`.
    #[inline(always)]
    pub fn store(&self, row: &[Chunk], bytes: &mut [u8]) {
        let (whole, rest) = bytes.as_chunks_mut::<CHUNK>();
        for (chunk, bytes) in row.iter().zip(&mut *whole) {
            self.pack(chunk, bytes);
        }
        if !rest.is_empty() {
            let mut padded = [0; CHUNK];
            self.pack(&row[whole.len()], &mut padded);
            rest.copy_from_slice(&padded[..rest.len()]);
        }
    }

    #[inline(always)]
    fn unpack(&self, Chunk(halves): &mut Chunk, bytes: &[u8; CHUNK]) {
        if self.is_wide {
            for (at, &pair) in bytes.as_chunks::<2>().0.iter().enumerate() {
                [halves[0][at], halves[1][at]] = pair;
            }
        } else {
            halves.as_flattened_mut().copy_from_slice(bytes);
        }
    }

    #[inline(always)]
    fn pack(&self, Chunk(halves): &Chunk, bytes: &mut [u8; CHUNK]) {
        if self.is_wide {
            for (at, pair) in bytes.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                *pair = [halves[0][at], halves[1][at]];
            }
        } else {
            bytes.copy_from_slice(halves.as_flattened());
        }
    }

    /// Runs one gate on a tile whose rows have `width` chunks.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, gate: &Gate, tile: &mut [Chunk], width: usize) {
        let (earlier, rest) = tile.split_at_mut(gate.row * width);
        for (at, sum) in rest[..gate.height * width].iter_mut().enumerate() {
            let (mut first, mut second) = (u8x64::splat(simd, 0), u8x64::splat(simd, 0));
            for &(row, factor) in &gate.terms {
                let Chunk(halves) = &earlier[row as usize * width + at];
                let (a, b) = (u8x64::simd_from(simd, halves[0]), u8x64::simd_from(simd, halves[1]));
                if factor == 1 {
                    (first, second) = (first ^ a, second ^ b);
                    continue;
                }
                let own = self.first_table[usize::from(factor)] as usize;
                if self.is_wide {
                    let tables = &self.tables[own..own + 4];
                    first ^= look_up(simd, &tables[0], a) ^ look_up(simd, &tables[2], b);
                    second ^= look_up(simd, &tables[1], a) ^ look_up(simd, &tables[3], b);
                } else {
                    first ^= look_up(simd, &self.tables[own], a);
                    second ^= look_up(simd, &self.tables[own], b);
                }
            }
            *sum = Chunk([first.into(), second.into()]);
        }
    }
}

fn table(product: impl Fn(Element) -> Element) -> Table {
    [0, 4].map(|shift| std::array::from_fn(|half| product((half as Element) << shift) as u8))
}

#[inline(always)]
fn look_up<S: Simd>(simd: S, table: &Table, bytes: u8x64<S>) -> u8x64<S> {
    let low = u8x64::block_splat(u8x16::simd_from(simd, table[0]));
    let high = u8x64::block_splat(u8x16::simd_from(simd, table[1]));
    low.swizzle_dyn_within_blocks(bytes & 15) ^ high.swizzle_dyn_within_blocks(bytes >> 4)
}
