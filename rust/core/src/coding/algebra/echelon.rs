//! Gaussian elimination.

use super::{Element, Field, Terms};
use crate::Result;
use crate::run::Meter;

/// The reduced row echelon form of some numbered vectors, and how each row is made from them.
pub(in crate::coding) struct Echelon {
    width: usize,
    /// By pivot: the row, and then its coefficient for each of `chosen`.
    rows: Vec<Option<Vec<Element>>>,
    /// The numbers of the vectors that raised the rank.
    chosen: Vec<usize>,
}

impl Echelon {
    pub fn new(
        field: Field,
        width: usize,
        vectors: impl IntoIterator<Item = (usize, impl AsRef<[Element]>)>,
        meter: &mut Meter,
    ) -> Result<Self> {
        meter.control().reserve(4 * width * width)?;
        let (mut rows, mut chosen) = (vec![None::<Vec<Element>>; width], Vec::new());
        for (number, vector) in vectors {
            if chosen.len() == width {
                break;
            }
            let used = width + chosen.len() + 1;
            meter.spend(2 * used * (chosen.len() + 1))?;
            let mut new = vector.as_ref().to_vec();
            new.resize(2 * width, 0);
            new[used - 1] = 1;
            for (pivot, row) in rows.iter().enumerate() {
                let Some(row) = row else { continue };
                let factor = new[pivot];
                field.add_multiple(&mut new[pivot..used], factor, &row[pivot..]);
            }
            let Some(pivot) = new[..width].iter().position(|&value| value != 0) else { continue };
            let divisor = new[pivot];
            field.divide(&mut new[pivot..used], divisor);
            for row in rows.iter_mut().flatten() {
                let factor = row[pivot];
                field.add_multiple(&mut row[pivot..used], factor, &new[pivot..]);
            }
            rows[pivot] = Some(new);
            chosen.push(number);
        }
        Ok(Self { width, rows, chosen })
    }

    pub fn rank(&self) -> usize {
        self.chosen.len()
    }

    /// The vectors that are used, by number.
    pub fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    /// The first column without a pivot.
    pub fn free_column(&self) -> Option<usize> {
        self.rows.iter().position(Option::is_none)
    }

    pub fn entry(&self, pivot: usize, column: usize) -> Element {
        self.rows[pivot].as_ref().map_or(0, |row| row[column])
    }

    /// The combination of vectors that gives the row with this pivot: at full rank, a unit vector.
    pub fn recipe(&self, pivot: usize) -> Terms {
        let coefficients = self.rows[pivot].iter().flat_map(|row| &row[self.width..]).copied();
        self.chosen.iter().copied().zip(coefficients).filter(|&(_, value)| value != 0).collect()
    }
}

/// Whether `vectors` span `rank` dimensions. `basis` is a workspace of `rank` rows.
pub(in crate::coding) fn reaches_rank<'a>(
    field: Field,
    vectors: impl Iterator<Item = &'a [Element]>,
    rank: usize,
    basis: &mut [Element],
) -> bool {
    let mut found = 0;
    for vector in vectors {
        let width = vector.len();
        let (rows, rest) = basis.split_at_mut(found * width);
        let new = &mut rest[..width];
        new.copy_from_slice(vector);
        for row in rows.chunks_exact(width) {
            let pivot = row.iter().position(|&value| value != 0).unwrap_or(0);
            let factor = field.div(new[pivot], row[pivot]);
            field.add_multiple(&mut new[pivot..], factor, &row[pivot..]);
        }
        found += usize::from(new.iter().any(|&value| value != 0));
        if found == rank {
            return true;
        }
    }
    false
}
