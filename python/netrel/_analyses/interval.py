"""Ranges of values, and confidence intervals."""

from typing import NamedTuple

from .._checks import as_real, brief
from .._errors import InputError


class Interval(NamedTuple):
    """The values from `low` to `high`, both included.

    Examples
    --------
    >>> import netrel
    >>> low, high = netrel.Interval(0.1, 0.2)
    >>> high
    0.2
    """

    low: float
    high: float


def tail_of(confidence_level: float) -> float:
    """Return the probability that an interval leaves out on each side."""
    if not 0 < as_real(confidence_level) < 1:
        raise InputError(
            f"confidence_level must be between 0 and 1, not {brief(confidence_level)}."
        )
    return (1 - confidence_level) / 2


def clopper_pearson(hits: int, trials: int, tail: float) -> Interval:
    """Return an interval for a proportion that holds for any count, even zero."""
    from scipy.special import betainccinv, betaincinv

    low = float(betaincinv(hits, trials - hits + 1, tail)) if hits > 0 else 0.0
    high = float(betainccinv(hits + 1, trials - hits, tail)) if hits < trials else 1.0
    return Interval(low, high)
