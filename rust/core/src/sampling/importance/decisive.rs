//! Finds the lanes in which one event decides whether the network is up.

use fearless_simd::Simd;

use crate::Result;
use crate::bits::{Floods, Pivots};
use crate::model::EventId;
use crate::run::{Lanes, Meter};
use crate::sampling::correlated::{Draw, Simulation};

/// Shows `visit` each component and group with those of the lanes `down` that it alone would bring
/// up. The draw has just been judged. Its circuit is left with the same rows, but not judged.
#[inline(always)]
pub(super) fn repairs<S: Simd>(
    (simd, simulation, pivots): (S, &Simulation, &Pivots),
    (draw, floods): (&mut Draw, &mut Floods),
    down: Lanes,
    meter: &mut Meter,
    mut visit: impl FnMut(EventId, Lanes),
) -> Result<()> {
    let (scenario, circuit) = (simulation.scenario(), &simulation.circuit);
    let events = &draw.states.events;
    pivots.repairs((simd, circuit), (&mut draw.circuit, floods), down, meter, |row, lanes| {
        // Mending a component is of no use while a group keeps it down.
        let component = circuit.components()[row];
        let mended = |event| if event == component { Lanes::ALL } else { events[event] };
        visit(component, lanes & scenario.standing(component, mended));
    })?;
    let struck = scenario.groups().map(|group| (group, down & !events[group])).collect();
    flip_groups((simd, simulation), draw, struck, meter, |group, lanes, up| {
        visit(group, lanes & up)
    })
}

/// Tries each group in its other state, in the given lanes, and shows `visit` some of those lanes
/// with the lanes in which the network is then up. Each lane tries a group of its own, so the runs
/// of the circuit are as many as one lane has groups.
#[inline(always)]
pub(super) fn flip_groups<S: Simd>(
    (simd, simulation): (S, &Simulation),
    draw: &mut Draw,
    mut waiting: Vec<(EventId, Lanes)>,
    meter: &mut Meter,
    mut visit: impl FnMut(EventId, Lanes, Lanes),
) -> Result<()> {
    let flip = |draw: &mut Draw, tried: &[(EventId, Lanes)]| {
        for &(group, lanes) in tried {
            let own = &mut draw.states.events[group];
            *own = (*own & !lanes) | (!*own & lanes);
        }
        for member in tried.iter().flat_map(|&(group, _)| simulation.scenario().members(group)) {
            if let Some(row) = simulation.circuit.row(member.component) {
                draw.circuit.rows[row] = simulation.drawing.up(&draw.states, member.component);
            }
        }
    };
    let mut tried = Vec::new();
    loop {
        let mut taken = Lanes::NONE;
        tried.clear();
        meter.spend(20 * waiting.len())?;
        waiting.retain_mut(|(group, lanes)| {
            let own = *lanes & !taken;
            if own.any() {
                tried.push((*group, own));
                (taken, *lanes) = (taken | own, *lanes & !own);
            }
            lanes.any()
        });
        if tried.is_empty() {
            return Ok(());
        }
        flip(draw, &tried);
        let up = simulation.circuit.evaluate(simd, &mut draw.circuit, meter)?;
        flip(draw, &tried);
        tried.iter().for_each(|&(group, lanes)| visit(group, lanes, up));
    }
}
