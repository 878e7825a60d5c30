//! The field GF(q^n) as polynomials over GF(q), in a root α of an irreducible one.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Echelon, Element, Field, Terms};
use crate::Result;
use crate::run::{Meter, Streams};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::coding) struct Extension {
    base: Field,
    /// The coefficients of 1, α, ... in α^n.
    pub overflow: Vec<Element>,
}

impl Extension {
    /// About one polynomial in `degree` is irreducible. Those that come first in counting order
    /// are not typical, so the candidates follow a fixed scrambled sequence instead.
    pub fn new(base: Field, degree: usize, meter: &mut Meter) -> Result<Self> {
        let mut candidates = Streams::new(0).block(0);
        loop {
            let mut coefficient = || candidates.random_range(0..base.order() as u32) as Element;
            let candidate = Self { base, overflow: (0..degree).map(|_| coefficient()).collect() };
            if candidate.is_irreducible(meter)? {
                return Ok(candidate);
            }
        }
    }

    pub fn degree(&self) -> usize {
        self.overflow.len()
    }

    /// The monic polynomial that α is a root of, from the constant term up.
    pub fn modulus(&self) -> Vec<Element> {
        [&self.overflow[..], &[1]].concat()
    }

    /// Division by `divisor` as a matrix: each coordinate of a quotient, from those of the dividend.
    pub fn division(&self, divisor: &[Element], meter: &mut Meter) -> Result<Vec<Terms>> {
        let degree = self.degree();
        let shifted = |last: &Vec<_>| Some(self.reduced([&[0], &last[..]].concat()));
        let columns: Vec<_> =
            std::iter::successors(Some(divisor.to_vec()), shifted).take(degree).collect();
        let row = |row| (row, columns.iter().map(|column| column[row]).collect::<Vec<_>>());
        let inverse = Echelon::new(self.base, degree, (0..degree).map(row), meter)?;
        Ok((0..degree).map(|coordinate| inverse.recipe(coordinate)).collect())
    }

    fn reduced(&self, mut polynomial: Vec<Element>) -> Vec<Element> {
        for top in (self.degree()..polynomial.len()).rev() {
            let factor = polynomial[top];
            self.base.add_multiple(&mut polynomial[top - self.degree()..], factor, &self.overflow);
        }
        polynomial.resize(self.degree(), 0);
        polynomial
    }

    /// Ben-Or's test: a factor of degree d would also divide x^(q^d) - x.
    fn is_irreducible(&self, meter: &mut Meter) -> Result<bool> {
        let mut power = self.reduced(vec![0, 1]);
        for _ in 0..self.degree() / 2 {
            for _ in 0..self.base.bits() {
                meter.spend(self.degree() * self.degree())?;
                // In characteristic two a square has no cross terms.
                let square = power.iter().flat_map(|&value| [self.base.mul(value, value), 0]);
                power = self.reduced(square.collect());
            }
            let mut difference = power.clone();
            difference[1] ^= 1;
            if !are_coprime(self.base, self.modulus(), difference) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn are_coprime(field: Field, mut a: Vec<Element>, mut b: Vec<Element>) -> bool {
    loop {
        while b.pop_if(|top| *top == 0).is_some() {}
        let Some(&lead) = b.last() else { return a.len() == 1 };
        while a.len() >= b.len() {
            let (shift, factor) = (a.len() - b.len(), field.div(a[a.len() - 1], lead));
            field.add_multiple(&mut a[shift..], factor, &b);
            a.pop();
        }
        std::mem::swap(&mut a, &mut b);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;

    #[test]
    fn irreducible_polynomials_are_as_many_as_gauss_counted() {
        let control = Control::default();
        for (order, degree, count) in
            [(2usize, 2, 1), (2, 6, 9), (2, 8, 30), (4, 4, 60), (16, 3, 1360)]
        {
            let base = Field::try_from(order).unwrap();
            let is_irreducible = |&number: &usize| {
                let digit = |place| (number / order.pow(place) % order) as Element;
                let candidate = Extension { base, overflow: (0..degree).map(digit).collect() };
                candidate.is_irreducible(&mut Meter::new(&control)).unwrap()
            };
            assert_eq!((0..order.pow(degree)).filter(is_irreducible).count(), count);
        }
    }
}
