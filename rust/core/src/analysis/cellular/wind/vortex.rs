//! The gradient wind of Georgiou (1985): Holland's pressure profile around a moving centre.

use super::at_each;
use super::map::{Map, Place, Point, norm};
use crate::Result;
use crate::run::Control;

/// In kg per cubic metre.
const AIR_DENSITY: f64 = 1.15;
const METRES_PER_KM: f64 = 1e3;
const PASCALS_PER_HPA: f64 = 100.0;

/// This many moments of a track are ruled out at once.
const STRETCH: usize = 16;
/// Nearer than this the air is calm, and the formula would divide by zero.
const CENTRE_KM: f64 = 1e-9;
/// Offsets on the map are not quite distances, so a bound on one is shrunk by this.
const BENDING_MARGIN: f64 = 0.98;

/// A storm at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Eye {
    pub centre: Point,
    /// East and north, in m/s.
    pub velocity: [f64; 2],
    pub deficit_hpa: f64,
    pub radius_km: f64,
    pub holland_b: f64,
    /// Per second; negative in the southern hemisphere.
    pub coriolis: f64,
}

impl Eye {
    /// In m/s, at an offset in km from the centre.
    fn wind(&self, offset: [f64; 2]) -> f64 {
        let km = norm(offset);
        if km < CENTRE_KM {
            return 0.0;
        }
        // The motion adds to the wind on the right of the track, or on the left in the south.
        let rightward = (offset[0] * self.velocity[1] - offset[1] * self.velocity[0]) / km;
        let ratio = libm::pow(self.radius_km / km, self.holland_b);
        balance(
            rightward * self.coriolis.signum() - METRES_PER_KM * km * self.coriolis.abs(),
            self.holland_b * self.deficit_hpa,
            ratio,
        )
    }
}

/// The root of `v^2 - drift v = pressure term`. It rises with all three, up to a ratio of one.
fn balance(drift: f64, strength_hpa: f64, ratio: f64) -> f64 {
    let pressure = PASCALS_PER_HPA * strength_hpa / AIR_DENSITY * ratio * libm::exp(-ratio);
    let root = (drift * drift / 4.0 + pressure).sqrt();
    if drift < 0.0 { pressure / (root - drift / 2.0) } else { root + drift / 2.0 }
}

/// Some moments of a track, with the extremes that bound their winds.
struct Stretch<'a> {
    eyes: &'a [Eye],
    places: Vec<Place>,
    /// How far the centres are from the middle one.
    reach_km: f64,
    speed: f64,
    strength_hpa: f64,
    radius_km: f64,
    holland_b: f64,
    coriolis: f64,
}

impl<'a> Stretch<'a> {
    fn new(eyes: &'a [Eye], map: Map) -> Self {
        let most = |value: fn(&Eye) -> f64| eyes.iter().map(value).fold(f64::MIN, f64::max);
        let places: Vec<_> = eyes.iter().map(|eye| map.place(eye.centre)).collect();
        let from_middle = |&place| norm(map.offset(places[eyes.len() / 2], place));
        Self {
            eyes,
            reach_km: places.iter().map(from_middle).fold(0.0, f64::max),
            places,
            speed: most(|eye| norm(eye.velocity)),
            strength_hpa: most(|eye| eye.holland_b * eye.deficit_hpa),
            radius_km: most(|eye| eye.radius_km),
            holland_b: -most(|eye| -eye.holland_b),
            coriolis: -most(|eye| -eye.coriolis.abs()),
        }
    }

    fn nearest_km(&self, map: Map, place: Place) -> f64 {
        let middle = norm(map.offset(self.places[self.eyes.len() / 2], place));
        (BENDING_MARGIN * middle - self.reach_km).max(0.0)
    }

    fn ceiling(&self, nearest_km: f64) -> f64 {
        let ratio = libm::pow((self.radius_km / nearest_km).min(1.0), self.holland_b);
        balance(self.speed - METRES_PER_KM * nearest_km * self.coriolis, self.strength_hpa, ratio)
    }

    fn peak(&self, map: Map, place: Place) -> f64 {
        let winds = self.eyes.iter().zip(&self.places);
        winds.map(|(eye, &centre)| eye.wind(map.offset(centre, place))).fold(0.0, f64::max)
    }
}

/// The strongest gradient wind, in m/s, that any moment of the `track` brings to each point.
pub fn peak_gradient_winds(
    track: &[Eye],
    map: Map,
    points: &[Point],
    control: &Control,
) -> Result<Vec<f64>> {
    let stretches: Vec<_> = track.chunks(STRETCH).map(|eyes| Stretch::new(eyes, map)).collect();
    at_each(points, 20 + 30 * track.len(), control, |point| {
        let place = map.place(point);
        let mut by_distance: Vec<_> =
            stretches.iter().map(|stretch| (stretch.nearest_km(map, place), stretch)).collect();
        by_distance.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        by_distance.into_iter().fold(0.0, |peak: f64, (km, stretch)| {
            if stretch.ceiling(km) > peak { peak.max(stretch.peak(map, place)) } else { peak }
        })
    })
}
