"""The distribution of a sum of independent, non-negative variables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._checks import brief, positive
from .._disk import FileName
from .._errors import InputError
from .._methods.checkpointing import checkpointed
from .._methods.request import request_of
from .._methods.run import Seed, limited
from .._model.probabilities import Floats
from .interval import Interval
from .result_base import Result, with_error

_Function = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class ConvolutionResult(Result):
    """An estimate of the probability that a sum stays within a total.

    `interval` is for the probability.

    Attributes
    ----------
    probability, std_error : float
        The unbiased estimate and its standard error.
    samples, seed, converged, warnings
        As in `ReliabilityResult`.

    Examples
    --------
    >>> import netrel, scipy.stats
    >>> netrel.convolution([scipy.stats.expon()] * 3, 1.0, rng=1).converged
    True
    """

    probability: float
    std_error: float
    samples: int
    seed: int
    converged: bool
    warnings: tuple[str, ...]

    exact = False
    method = "convolution"

    def _figures(self) -> dict[str, Any]:
        return self._named("probability", "std_error", "samples", "seed", "converged", "warnings")

    def _interval(self, tail: float) -> Interval:
        return self._around(self.probability, self.std_error, tail)

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("probability", with_error(self.probability, self.std_error)),
            ("samples", f"{self.samples:,} (seed {self.seed})"),
            *(("warning", warning) for warning in self.warnings),
        ]


@checkpointed
def convolution(
    laws: Iterable[Any],
    total: float,
    *,
    rel_error: float = 0.01,
    samples: int | None = None,
    time_limit: float | None = 60,
    rng: Seed = None,
    executor: Any = None,
    checkpoint: FileName | None = None,
    progress: bool | None = None,
) -> ConvolutionResult:
    """Estimate the probability that independent, non-negative variables sum to `total` at most.

    For instance, that a component and its cold spares are all used up by a given time. This is
    the conditional estimator of Gertsbakh and Shpungin (2012), whose relative error stays
    small however tiny the probability.

    Parameters
    ----------
    laws : iterable of distributions
        Continuous scipy distributions, or any objects with vectorised ``cdf`` and ``ppf``.
    total : float
        Above zero.
    rel_error, samples, time_limit, rng, progress
        As for `reliability`.
    executor, checkpoint
        As for `reliability`.

    Returns
    -------
    ConvolutionResult

    Examples
    --------
    >>> import netrel, scipy.stats
    >>> result = netrel.convolution([scipy.stats.uniform()] * 2, 0.05, rel_error=0.001, rng=1)
    >>> round(result.probability, 5)
    0.00125
    """
    functions = (
        [_functions_of(law, index) for index, law in enumerate(laws)]
        if isinstance(laws, Iterable)
        else []
    )
    if not functions:
        raise InputError(f"laws must be a list of one or more distributions, not {brief(laws)}.")
    request = request_of("sampling", rel_error, samples, rng)
    # The laws need the interpreter, so more threads would only wait for each other.
    with limited(time_limit, None, 1, progress) as limits:
        probability, std_error, count, warnings = _core.convolution(
            functions, positive(total, "total"), request, limits
        )
    return ConvolutionResult(
        probability=probability,
        std_error=std_error,
        samples=count,
        seed=request.seed,
        converged=not warnings,
        warnings=tuple(warnings),
    )


def _functions_of(law: Any, index: int) -> tuple[_Function, _Function]:
    """Return a law's distribution function and its inverse, which check what they give."""

    def checked(name: str) -> _Function:
        def function(values: Floats) -> Floats:
            try:
                results = np.asarray(getattr(law, name)(values), dtype=np.float64)
            except Exception as error:
                raise InputError(
                    f"laws[{index}] is no distribution: its {name} raised {error!r}."
                ) from error
            if results.shape != values.shape or np.isnan(results).any():
                raise InputError(
                    f"laws[{index}] has a {name} that does not give one number for each value."
                )
            return results

        return function

    cdf = checked("cdf")
    if cdf(np.zeros(1))[0] > 0 or hasattr(getattr(law, "dist", None), "pmf"):
        raise InputError(f"laws[{index}] must be continuous and never negative.")
    return cdf, checked("icdf" if hasattr(law, "icdf") else "ppf")
