//! Records every layer, so that other probabilities can be put through later.

use crate::Result;
use crate::exact::frontier::builder::expand;
use crate::exact::frontier::pace::Pace;
use crate::exact::frontier::spec::{Fold, Spec, State};
use crate::exact::frontier::table::{DOWN, FIRST_OPEN, Table, UP};
use crate::model::ComponentId;
use crate::run::Meter;

/// One layer. Node 0 of every layer is "down", and node 1 is "up so far".
pub(crate) struct Decision {
    /// `None` where both children are the same.
    pub component: Option<ComponentId>,
    /// For each node, its successors in the next layer if the component is down and up.
    pub children: Vec<[u32; 2]>,
}

/// What holds the layers.
pub(crate) trait Recorder {
    fn record(&mut self, decision: Decision);
    fn recorded_bytes(&self) -> usize;
}

/// Appends the spec's decisions to a diagram, which is then up only if the spec is too.
pub(in crate::exact::frontier) struct Record<'a, 'b> {
    pub diagram: &'a mut dyn Recorder,
    /// The diagram's name for each of the spec's components.
    pub origin: &'a [Option<ComponentId>],
    pub budget: f64,
    pub meter: &'a mut Meter<'b>,
}

impl Fold for Record<'_, '_> {
    type Output = Result<()>;

    fn over<P: Spec>(self, spec: &P) -> Result<()> {
        let control = self.meter.control();
        let mut pace = Pace::new(spec.levels(), self.budget);
        let (mut table, mut next, mut run) = (Table::default(), Table::default(), Vec::new());
        table.reset(1);
        table.insert(&[spec.start()], |_, _| {});
        for (level, decision) in spec.levels().iter().enumerate() {
            control.report("compiling", pace.enter(level, table.open().len())?);
            let state_bytes = table.open().first().map_or(0, State::bytes);
            control.reserve(
                self.diagram.recorded_bytes() + 3 * table.len() * (2 * state_bytes + 40),
            )?;
            let mut children = vec![[DOWN as u32; 2]; table.len()];
            children[UP] = [UP as u32; 2];
            next.reset(table.len());
            expand(spec, level, table.open(), &mut run, self.meter, |branch, start, states| {
                let children = &mut children[FIRST_OPEN + start..][..states.len()];
                // The first branch fills both, for it may be the only one.
                next.insert(states, |position, id| {
                    children[position][1] = id as u32;
                    children[position][branch] = id as u32;
                });
                Ok(())
            })?;
            if level == 0 {
                // The start state takes the place of "up so far".
                children.swap_remove(UP);
            }
            let component = decision.component.and_then(|component| self.origin[component]);
            self.diagram.record(Decision { component, children });
            std::mem::swap(&mut table, &mut next);
        }
        Ok(())
    }
}
