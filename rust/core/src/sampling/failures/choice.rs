//! Chooses where failed states come from.
//!
//! Listed cuts show most of each component, but may leave out a family of failures. A cover leaves
//! out none, so it checks them, and takes their place if it finds more.

use fearless_simd::dispatch;

use super::{Aim, Source, WeightedFailures};
use crate::Result;
use crate::bounds::Tightening;
use crate::error::within_limits;
use crate::methods::{CUT_TREE, DESIGN_POINTS, Traits};
use crate::reduce::{Pruned, prune};
use crate::run::{Control, Meter, Streams, VectorPath};
use crate::sampling::correlated::{Aiming, Designs, Simulation, require_drawable};
use crate::sampling::covered::SpreadCover;
use crate::sampling::cuts::SpreadCuts;
use crate::sampling::{Moments, length};
use crate::service::{Case, Problem};

/// Finding designs gets this share of the time limit, and this much work at most.
const DESIGN_SHARE: f64 = 0.1;
const MOST_DESIGN_WORK: f64 = 5e9;
/// The last round of a cover gets this share of the time limit. It gets this much work at most if it
/// only checks the cuts, and this much if there is nothing else.
const COVER_SHARE: f64 = 0.05;
const MOST_COVER_WORK: [f64; 2] = [1e8, 1e9];
/// Cuts that come within this factor of a certain upper bound need no pilot.
const PROVED: f64 = 1.01;
/// A pilot of so many rows tells the unreliability to about a hundredth.
const PILOT_ROWS: usize = 32;
/// A cover whose pilot has a larger relative error would take too long.
const VAGUE: f64 = 0.15;
/// A gap of more standard errors than this is not put down to chance.
const SIGNIFICANT: f64 = 4.0;

struct Setting<'a> {
    case: &'a Case,
    structure: Problem,
    vectors: VectorPath,
    control: &'a Control,
}

impl WeightedFailures {
    /// The circuit gets a row for each component that is uncertain, in a group or `is_variable`.
    /// Where no method can aim, states are drawn directly.
    pub fn new(
        case: &Case,
        is_variable: &[bool],
        aim: Aim,
        vectors: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let setting = Setting { case, structure: case.structure(is_variable), vectors, control };
        let traits = Traits::of_case(case);
        if aim != Aim::Nowhere && matches!(prune(&case.marginal), Pruned::Open(_)) {
            if let Some(found) =
                traits.is_discrete.then(|| setting.discrete(traits)).transpose()?.flatten()
            {
                return Ok(found);
            } else if DESIGN_POINTS.fits(traits) {
                return setting.designs(aim == Aim::AtAndNearCuts);
            }
        }
        require_drawable(&case.signals)?;
        Ok(Self::from(Source::Direct(Simulation::new(case, &setting.structure))))
    }
}

impl From<Source> for WeightedFailures {
    fn from(source: Source) -> Self {
        Self { source, weighs_all: false }
    }
}

impl Setting<'_> {
    fn discrete(&self, traits: Traits) -> Result<Option<WeightedFailures>> {
        let Self { case, structure, vectors, control } = self;
        let cuts =
            CUT_TREE.fits(traits).then(|| SpreadCuts::new(case, structure, *vectors, control));
        let cuts = cuts.transpose()?;
        let listed = cuts.as_ref().and_then(SpreadCuts::most_listed);
        // The ceilings of large groups rank cuts poorly.
        let cuts = cuts.filter(|_| traits.is_independent || listed.is_some());
        let cuts = cuts.map(|own| WeightedFailures::from(Source::Cuts(Box::new(own))));

        let work = control.work_in(COVER_SHARE).min(MOST_COVER_WORK[usize::from(listed.is_none())]);
        let tightening = Tightening::first((*case).clone(), work, &control.for_share(0.5));
        let Some(Tightening { cover, .. }) = within_limits(tightening)? else { return Ok(cuts) };
        if listed.is_some_and(|own| cover.upper_bound().worst.down <= PROVED * own) {
            return Ok(cuts);
        }
        let Some(cover) = SpreadCover::new(&cover, structure, *vectors) else { return Ok(cuts) };
        let cover = WeightedFailures::from(Source::Cover(cover));
        let whole = self.pilot(&cover)?;
        let is_usable = whole.mean > 0.0 && whole.std_error() <= VAGUE * whole.mean;
        let Some(cuts) = cuts else { return Ok(is_usable.then_some(cover)) };
        if !is_usable || cuts.doubt(whole.mean).is_some() {
            return Ok(Some(if is_usable { cover } else { cuts }));
        }
        let seen = self.pilot(&cuts)?;
        let margin = SIGNIFICANT * length([whole.std_error(), seen.std_error()]);
        let misses = whole.mean - seen.mean > margin || cuts.doubt(seen.mean).is_some();
        Ok(Some(if misses { cover } else { cuts }))
    }

    /// Each row's estimate of the unreliability. Its stream is fixed, so no run depends on it.
    fn pilot(&self, failures: &WeightedFailures) -> Result<Moments> {
        let (mut row, mut rows) = (failures.new_row(), Moments::default());
        let (untimed, rng) = (self.control.untimed(), &mut Streams::new(0).family(!0).block(0));
        let meter = &mut Meter::new(&untimed);
        while rows.count < PILOT_ROWS as u64 && (rows.count < 2 || self.control.has_time()?) {
            dispatch!(self.vectors.level, simd => failures.draw(simd, &mut row, rng, meter))?;
            rows.add(row.unreliability());
        }
        Ok(rows)
    }

    fn designs(&self, weighs_all: bool) -> Result<WeightedFailures> {
        let Self { case, structure, control, .. } = self;
        let budget = control.work_in(DESIGN_SHARE).min(MOST_DESIGN_WORK);
        let mut designs = Designs::new(case, None, &mut Meter::with_budget(control, budget))?;
        let (doubt, meter) = (designs.doubt(), &mut Meter::new(control));
        designs.spread(case, weighs_all, meter)?;
        let aiming = Aiming::new(case, designs.list, meter)?;
        let source =
            Source::Designs { simulation: Simulation::new(case, structure), aiming, doubt };
        Ok(WeightedFailures { source, weighs_all })
    }
}
