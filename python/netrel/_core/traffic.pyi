from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._analyses.traffic.options import Options
from . import Limits, Model

__all__ = ["traffic_loss"]

def traffic_loss(
    model: Model,
    ends: NDArray[np.uint32],
    amounts: NDArray[np.float64],
    options: Options,
    solve: Callable[..., Generator[list[float] | None]],
    limits: Limits,
) -> tuple[dict[str, Any], BaseException | None]: ...
