//! Checks a code with fixed coefficients against every single failure, in one pass for each sink.
//!
//! Let a sink turn what it receives into its packets followed by zeros. The loss of an edge whose
//! arcs carry z = G x takes T z away from that, for a transfer matrix T. Some packets x vanish
//! exactly if T z is x followed by zeros, which is a condition on the few entries of z alone.

use super::Code;
use super::propagation::Vectors;
use crate::Result;
use crate::coding::Element;
use crate::coding::algebra::{Echelon, reaches_rank};
use crate::run::Meter;
use crate::topology::NodeId;

/// Whether every sink decodes with nothing down, and with any one edge down. The code has no parity.
pub(super) fn is_robust(code: &Code, meter: &mut Meter) -> Result<bool> {
    let vectors = Vectors::of(code, None, meter)?;
    for (done, &sink) in code.sinks.iter().enumerate() {
        meter.control().report("verifying", done as f64 / code.sinks.len() as f64);
        if !protects(code, &vectors, sink, meter)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn protects(code: &Code, vectors: &Vectors, sink: NodeId, meter: &mut Meter) -> Result<bool> {
    let (field, width, height) = (code.field, code.width(), code.arriving[sink].len());
    let Some(mut transfers) = own_transfers(code, vectors, sink, meter)? else { return Ok(false) };
    let mut end = width + code.arcs.len();
    for arcs in code.arcs.chunk_by(|a, b| a.edge == b.edge).rev() {
        let first = end - arcs.len();
        let (earlier, own) = transfers[..end * height].split_at_mut(first * height);
        end = first;
        meter.spend(10 + own.len() / 8)?;
        if own.iter().all(|&value| value == 0) {
            continue;
        }
        // For each arc, its column of I - G T, and then of the rows of T that should be zero.
        let mut columns: Vec<Vec<Element>> = Vec::new();
        for (number, (arc, transfer)) in arcs.iter().zip(own.chunks_exact(height)).enumerate() {
            meter.spend(arc.terms.len() * (5 + height / 2) + 2 * arcs.len() * height)?;
            for &(symbol, factor) in &arc.terms {
                field.add_multiple(&mut earlier[symbol * height..][..height], factor, transfer);
            }
            let echo = |other| {
                field.dot(vectors.get(first + other), transfer) ^ Element::from(other == number)
            };
            columns
                .push((0..arcs.len()).map(echo).chain(transfer[width..].iter().copied()).collect());
        }
        meter.spend(arcs.len() * arcs.len() * columns[0].len() / 4)?;
        let basis = &mut vec![0; arcs.len() * columns[0].len()];
        if !reaches_rank(field, columns.iter().map(Vec::as_slice), arcs.len(), basis) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A column of T for every symbol, filled in for those that reach `sink` itself. `None` if the sink
/// cannot decode at all.
fn own_transfers(
    code: &Code,
    vectors: &Vectors,
    sink: NodeId,
    meter: &mut Meter,
) -> Result<Option<Vec<Element>>> {
    let (width, symbols) = (code.width(), &code.arriving[sink]);
    let received = symbols.iter().map(|&symbol| (symbol, vectors.get(symbol)));
    let echelon = Echelon::new(code.field, width, received, meter)?;
    if echelon.rank() < width {
        return Ok(None);
    }
    let (height, symbol_count) = (symbols.len(), width + code.arcs.len());
    meter.control().reserve(2 * height * symbol_count)?;
    let mut transfers = vec![0; height * symbol_count];
    for packet in 0..width {
        for (symbol, factor) in echelon.recipe(packet) {
            transfers[symbol * height + packet] = factor;
        }
    }
    // Each spare symbol, less what the decoded packets predict for it, is zero.
    let spare = symbols.iter().filter(|symbol| !echelon.chosen().contains(symbol));
    for (row, &symbol) in (width..).zip(spare) {
        meter.spend(2 * width * width)?;
        transfers[symbol * height + row] = 1;
        for &used in echelon.chosen() {
            let column = &mut transfers[used * height..][..height];
            column[row] = code.field.dot(vectors.get(symbol), column);
        }
    }
    Ok(Some(transfers))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::propagation::Propagation;
    use super::super::{Construction, Session};
    use super::*;
    use crate::coding::Field;
    use crate::run::Streams;
    use crate::{Control, Edge, Graph};

    /// The field is so small that both verdicts are common.
    #[test]
    fn agrees_with_failing_each_edge_in_turn() {
        let (control, rng) = (Control::default(), &mut Streams::new(1).block(0));
        let (meter, mut robust) = (&mut Meter::new(&control), 0);
        for _ in 0..1000 {
            let edges =
                (3..18).map(|n: usize| Edge::arc(rng.random_range(0..n / 3), n / 3)).collect();
            let counts: Vec<_> = (0..15).map(|_| rng.random_range(1..4)).collect();
            let session =
                Session::new(Graph { node_count: 6, edges }, vec![3; 15], 0, vec![4, 5]).unwrap();
            let mut code = Code::blank(
                &session,
                Construction::Random,
                Field::try_from(4).unwrap(),
                3,
                None,
                &counts,
            );
            for arc in &mut code.arcs {
                arc.terms =
                    code.arriving[arc.tail].iter().map(|&s| (s, rng.random_range(0..4))).collect();
            }
            let mut propagation = Propagation::new(&code, meter).unwrap();
            let expected = code.transmitter(None, &control).is_ok()
                && (0..15).all(|lost| propagation.survives(|edge| edge == lost, meter).unwrap());
            assert_eq!(is_robust(&code, meter).unwrap(), expected);
            robust += usize::from(expected);
        }
        assert!((50..950).contains(&robust), "{robust}");
    }
}
