from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import Limits

__all__ = ["coast_distances", "peak_gradient_winds", "simulate_calls"]

def coast_distances(
    land: list[NDArray[np.float64]],
    km_per_degree: float | None,
    points: NDArray[np.float64],
    limits: Limits,
) -> NDArray[np.float64]: ...
def peak_gradient_winds(
    track: NDArray[np.float64],
    km_per_degree: float | None,
    points: NDArray[np.float64],
    limits: Limits,
) -> NDArray[np.float64]: ...
def simulate_calls(
    designs: list[Any],
    storms: list[float],
    traffic: Any,
    accuracy: tuple[float, int | None, bool, int],
    limits: Limits,
) -> list[dict[str, Any]]: ...
