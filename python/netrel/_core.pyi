from collections.abc import Callable, Sequence
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Limits", "Problem", "reliability"]

@final
class Problem:
    def __new__(
        cls,
        ends: NDArray[np.uint32],
        directed: NDArray[np.bool_],
        down: NDArray[np.float64],
        up: NDArray[np.float64],
        sources: Sequence[int],
        terminals: Sequence[int],
        max_hops: int | None,
    ) -> Self: ...

@final
class Limits:
    def __new__(
        cls,
        seconds: float | None,
        memory: int | None,
        threads: int | None,
        on_progress: Callable[[str, float], None] | None,
    ) -> Self: ...

def reliability(
    problem: Problem,
    method: tuple[str, int | None],
    rel_error: float,
    samples: int | None,
    seed: int,
    limits: Limits,
) -> tuple[dict[str, Any], BaseException | None]: ...
