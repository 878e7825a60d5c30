//! How far inland a point is.

use super::at_each;
use super::map::{Map, Place, Point, dot, norm};
use crate::Result;
use crate::run::Control;

/// The km from each point to the outline of the polygon of `land` that holds it, and minus one at
/// sea.
pub fn coast_distances(
    land: &[Vec<Point>],
    map: Map,
    points: &[Point],
    control: &Control,
) -> Result<Vec<f64>> {
    let corners: usize = land.iter().map(Vec::len).sum();
    at_each(points, 20 + 8 * corners, control, |point| {
        let place = map.place(point);
        land.iter().filter_map(|outline| depth(outline, map, place)).fold(-1.0, f64::max)
    })
}

fn depth(outline: &[Point], map: Map, place: Place) -> Option<f64> {
    let last = outline.last()?;
    // The point is moved by whole turns to the outline, which may then cross the date line.
    let (west, east) = outline.iter().fold((last[0], last[0]), |(west, east), corner| {
        (west.min(corner[0]), east.max(corner[0]))
    });
    let middle = (west + east) / 2.0;
    let origin = [middle + map.eastward(place.point[0] - middle), place.point[1]];
    let seen =
        |corner: &Point| [0, 1].map(|axis| (corner[axis] - origin[axis]) * place.scale[axis]);
    let (mut from, mut is_inside, mut nearest) = (seen(last), false, f64::INFINITY);
    for to in outline.iter().map(seen) {
        let side = [to[0] - from[0], to[1] - from[1]];
        if (from[1] > 0.0) != (to[1] > 0.0) {
            is_inside ^= from[0] - from[1] / side[1] * side[0] > 0.0;
        }
        let along = (-dot(from, side) / dot(side, side).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        nearest = nearest.min(norm([from[0] + along * side[0], from[1] + along * side[1]]));
        from = to;
    }
    is_inside.then_some(nearest)
}
