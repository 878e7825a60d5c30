//! Winds and coasts at many points. Every array holds one row after another.

use netrel_core::cellular::{self, Eye, Map};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::run::PyLimits;

fn rows<const N: usize>(array: &PyReadonlyArray1<f64>) -> Vec<[f64; N]> {
    array.as_array().to_vec().as_chunks().0.to_vec()
}

fn map_of(km_per_degree: Option<f64>) -> Map {
    km_per_degree.map_or(Map::Plane, |km_per_degree| Map::Globe { km_per_degree })
}

#[pyfunction]
pub fn peak_gradient_winds<'py>(
    py: Python<'py>,
    track: PyReadonlyArray1<f64>,
    km_per_degree: Option<f64>,
    points: PyReadonlyArray1<f64>,
    limits: &PyLimits,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let eye = |[x, y, east, north, deficit_hpa, radius_km, holland_b, coriolis]: [f64; 8]| Eye {
        centre: [x, y],
        velocity: [east, north],
        deficit_hpa,
        radius_km,
        holland_b,
        coriolis,
    };
    let track: Vec<_> = rows(&track).into_iter().map(eye).collect();
    let (map, points) = (map_of(km_per_degree), rows(&points));
    let winds =
        limits.run(py, |control| cellular::peak_gradient_winds(&track, map, &points, control))?;
    Ok(winds.into_pyarray(py))
}

#[pyfunction]
pub fn coast_distances<'py>(
    py: Python<'py>,
    land: Vec<PyReadonlyArray1<f64>>,
    km_per_degree: Option<f64>,
    points: PyReadonlyArray1<f64>,
    limits: &PyLimits,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let land: Vec<_> = land.iter().map(rows).collect();
    let (map, points) = (map_of(km_per_degree), rows(&points));
    let distances =
        limits.run(py, |control| cellular::coast_distances(&land, map, &points, control))?;
    Ok(distances.into_pyarray(py))
}
