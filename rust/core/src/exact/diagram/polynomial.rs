//! Counts the failing states by their number of failed components.

use num_bigint::BigUint;

use super::Diagram;
use crate::Result;
use crate::exact::frontier::{DOWN, UP};
use crate::model::ComponentId;
use crate::run::{Control, Meter};

impl Diagram {
    /// For each `k`, how many sets of `k` failures among `components` bring the network down. They
    /// include all that the diagram decides. Only sets without the `spared` one are counted.
    /// The diagram is a path.
    pub fn failing_sets(
        &self,
        components: usize,
        spared: Option<ComponentId>,
        control: &Control,
    ) -> Result<Vec<BigUint>> {
        // A polynomial is one integer with a digit per coefficient, wide enough never to carry.
        let digit_words = components / 32 + 1;
        let (digit, words) = (32 * digit_words, digit_words * (components + 1));
        control
            .reserve((self.widest + 2).saturating_mul(4 * words).saturating_add(self.bytes()))?;
        let mut meter = Meter::new(control);
        let mut counts = vec![BigUint::ZERO; 2];
        counts[UP] = BigUint::from(1u8);
        let mut undecided = components - usize::from(spared.is_some());
        for (level, decision) in self.path().enumerate() {
            control.report("counting", level as f64 / self.steps as f64);
            let may_fail = decision.event().is_some() && decision.event() != spared;
            let mut next = vec![BigUint::ZERO; self.trunk.width_after(level)];
            for (count, &[down, up]) in counts.into_iter().zip(&decision.children) {
                meter.spend(50 + count.bits() as usize / 32)?;
                next[up as usize] += &count;
                if may_fail {
                    next[down as usize] += count << digit;
                }
            }
            undecided -= usize::from(may_fail);
            counts = next;
        }
        let mut failing = counts.swap_remove(DOWN);
        for _ in 0..undecided {
            meter.spend(words)?;
            failing += &failing << digit;
        }
        let mut coefficients = failing.to_u32_digits();
        coefficients.resize(words, 0);
        Ok(coefficients.chunks(digit_words).map(BigUint::from_slice).collect())
    }
}
