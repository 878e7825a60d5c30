//! The two tools of Jaggi's construction: dual vectors, which tell in one product whether a packet
//! is new to a receiver, and a combination that is new to many receivers at once.

use super::{Echelon, Element, Field, Terms};
use crate::Result;
use crate::run::Meter;

/// A matrix with a row for each direction that one receiver still depends on, orthogonal to
/// everything else that it has.
#[derive(Clone)]
pub(in crate::coding) struct Duals {
    row_count: usize,
    /// Stored so that every update is a multiple of a whole column. One of zeros may be empty.
    columns: Vec<Vec<Element>>,
}

impl Duals {
    /// A unit row for each of `positions`.
    pub fn units(width: usize, positions: &[usize]) -> Self {
        let mut columns = vec![Vec::new(); width];
        for (row, &position) in positions.iter().enumerate() {
            columns[position].resize(positions.len(), 0);
            columns[position][row] = 1;
        }
        Self { row_count: positions.len(), columns }
    }

    /// The dual of a basis.
    pub fn of(field: Field, basis: &[&[Element]], meter: &mut Meter) -> Result<Self> {
        let width = basis.len();
        let inverse = Echelon::new(field, width, basis.iter().enumerate(), meter)?;
        let mut columns = vec![vec![0; width]; width];
        for (number, column) in columns.iter_mut().enumerate() {
            inverse.recipe(number).into_iter().for_each(|(row, value)| column[row] = value);
        }
        Ok(Self { row_count: width, columns })
    }

    pub fn row_count(&self) -> usize {
        self.row_count
    }

    pub fn entry(&self, row: usize, column: usize) -> Element {
        self.columns[column].get(row).copied().unwrap_or(0)
    }

    /// A row in whose direction the unit vector of `column` has a part, if it is new.
    pub fn served_by(&self, column: usize) -> Option<usize> {
        self.columns[column].iter().position(|&value| value != 0)
    }

    /// The part of `vector` in the direction of `row`.
    pub fn gain(&self, field: Field, row: usize, vector: &[Element]) -> Element {
        let terms = vector.iter().enumerate();
        terms.fold(0, |sum, (column, &value)| sum ^ field.mul(self.entry(row, column), value))
    }

    /// Lets `vector` stand for the direction of `row`, in which its gain must not be zero.
    pub fn replace(
        &mut self,
        field: Field,
        row: usize,
        vector: &Terms,
        meter: &mut Meter,
    ) -> Result<()> {
        let gains = self.gains(field, vector, meter)?;
        self.eliminate(field, row, gains, meter)
    }

    /// Drops a direction if `vector` is new.
    pub fn learn(&mut self, field: Field, vector: &Terms, meter: &mut Meter) -> Result<()> {
        let gains = self.gains(field, vector, meter)?;
        if let Some(row) = gains.iter().rposition(|&gain| gain != 0) {
            self.eliminate(field, row, gains, meter)?;
            self.swap_remove(row);
        }
        Ok(())
    }

    /// Drops `row`, and moves the last into its place.
    pub fn swap_remove(&mut self, row: usize) {
        self.row_count -= 1;
        for column in self.columns.iter_mut().filter(|column| !column.is_empty()) {
            column.swap_remove(row);
        }
    }

    fn gains(&self, field: Field, vector: &Terms, meter: &mut Meter) -> Result<Vec<Element>> {
        let mut gains = vec![0; self.row_count];
        for &(column, value) in vector {
            field.add_multiple(&mut gains, value, &self.columns[column]);
        }
        meter.spend(vector.len() * (5 + self.row_count / 2)).map(|()| gains)
    }

    /// Makes every other row orthogonal to the vector that has these `gains`.
    fn eliminate(
        &mut self,
        field: Field,
        row: usize,
        mut gains: Vec<Element>,
        meter: &mut Meter,
    ) -> Result<()> {
        let own = std::mem::take(&mut gains[row]);
        for column in self.columns.iter_mut().filter(|column| !column.is_empty()) {
            let factor = field.div(column[row], own);
            field.add_multiple(column, factor, &gains);
        }
        meter.spend(self.columns.len() * (5 + self.row_count / 4))
    }
}

/// A combination whose gain is not zero for any receiver, changing `start` only where it must.
///
/// `gain(r, input)` is not zero for the input `offers[r]`. Each receiver rules out one factor for
/// those after it, so the field needs only as many elements as there are receivers.
pub(in crate::coding) fn combination_for_all(
    field: Field,
    start: Terms,
    offers: &[usize],
    gain: impl Fn(usize, usize) -> Element,
    meter: &mut Meter,
) -> Result<Terms> {
    let mut terms = start;
    let mut totals = Vec::with_capacity(offers.len());
    for (receiver, &offer) in offers.iter().enumerate() {
        meter.spend(20 + 10 * terms.len())?;
        let total = terms
            .iter()
            .fold(0, |sum, &(input, value)| sum ^ field.mul(value, gain(receiver, input)));
        if total != 0 {
            totals.push(total);
            continue;
        }
        meter.spend(20 * receiver)?;
        let offered: Vec<_> = (0..receiver).map(|earlier| gain(earlier, offer)).collect();
        let mut is_ruled_out = vec![false; receiver + 1];
        for (&offered, &total) in offered.iter().zip(&totals) {
            if let Some(flag) = is_ruled_out.get_mut(usize::from(field.div(offered, total))) {
                *flag = true;
            }
        }
        let factor = is_ruled_out.iter().take_while(|&&flag| flag).count() as Element;
        for (total, offered) in totals.iter_mut().zip(offered) {
            *total = field.mul(factor, *total) ^ offered;
        }
        totals.push(gain(receiver, offer));
        terms.iter_mut().for_each(|(_, value)| *value = field.mul(factor, *value));
        match terms.iter_mut().find(|(input, _)| *input == offer) {
            Some((_, value)) => *value ^= 1,
            None => terms.push((offer, 1)),
        }
        terms.retain(|&(_, value)| value != 0);
    }
    terms.sort_unstable();
    Ok(terms)
}
