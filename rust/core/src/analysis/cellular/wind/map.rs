//! Offsets in km between points of a plane or of the globe.

/// East and north: in km, or in degrees.
pub type Point = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Map {
    Plane,
    /// Taken as flat between two points, which is good to 0.1% over the width of a storm.
    Globe {
        km_per_degree: f64,
    },
}

/// A point with the km in one unit of each coordinate there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub point: Point,
    pub scale: [f64; 2],
}

impl Map {
    pub(super) fn place(self, point: Point) -> Place {
        let scale = match self {
            Self::Plane => [1.0; 2],
            Self::Globe { km_per_degree } => {
                [km_per_degree * libm::cos(point[1].to_radians()), km_per_degree]
            }
        };
        Place { point, scale }
    }

    /// A difference of longitudes, the short way round.
    pub(super) fn eastward(self, difference: f64) -> f64 {
        if self != Self::Plane && difference.abs() > 180.0 {
            difference - 360.0 * (difference / 360.0).round()
        } else {
            difference
        }
    }

    /// The km east and north.
    pub(super) fn offset(self, from: Place, to: Place) -> [f64; 2] {
        [
            self.eastward(to.point[0] - from.point[0]) * (from.scale[0] + to.scale[0]) / 2.0,
            (to.point[1] - from.point[1]) * to.scale[1],
        ]
    }
}

pub(super) fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn norm(vector: [f64; 2]) -> f64 {
    dot(vector, vector).sqrt()
}
