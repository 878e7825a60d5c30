"""The integral of a load's density times a resistance's distribution function."""

import warnings
from typing import Any

import numpy as np

from .._errors import InputError
from .._model.probabilities import Floats

# The load is a function of a normal score. Its tails past this score are below 1e-307.
_WIDEST_SCORE = 37.5
_SCORES = np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, 101)
# The integrand is smooth within a panel, so a Gauss rule of low order is enough.
_POINTS_PER_PANEL = 8
# Bounds the memory of the array of rows by panels by points.
_ROWS_AT_ONCE = 128
# The two chances must add up to 1 this closely, or else a distribution misbehaved.
_TOTAL_TOLERANCE = 1e-6


def chance_of_exceeding(load: Any, factors: Floats, resistance: Any) -> tuple[Floats, Floats]:
    """Return the chances that each factor times the load is above, and below, the resistance.

    Panels end at quantiles of both distributions, so neither a narrow one nor a far tail is missed.
    """
    from scipy.special import ndtri

    nodes, weights = np.polynomial.legendre.leggauss(_POINTS_PER_PANEL)
    sides = np.zeros((2, len(factors)))
    # Quantiles this far out overflow or lose digits in some families, where they weigh nothing.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        strengths = _quantiles(resistance, _SCORES)
        for start in range(0, len(factors), _ROWS_AT_ONCE):
            scale = factors[start : start + _ROWS_AT_ONCE, None]
            below, above = load.cdf(strengths / scale), load.sf(strengths / scale)
            matched = np.nan_to_num(np.where(below < above, ndtri(below), -ndtri(above)))
            own = np.broadcast_to(_SCORES, matched.shape)
            ends = np.sort(np.hstack((own, matched.clip(-_WIDEST_SCORE, _WIDEST_SCORE))))
            halves = np.diff(ends)[..., None] / 2
            scores = ends[:, :-1, None] + halves * (nodes + 1)
            mass = halves * weights * np.exp(-(scores**2) / 2)
            loads = scale[..., None] * _quantiles(load, scores)
            for side, share in zip(sides, (resistance.cdf, resistance.sf), strict=True):
                side[start : start + len(scale)] = np.nansum(mass * share(loads), axis=(1, 2))
    total = sides.sum(axis=0)
    if not np.allclose(total, np.sqrt(2 * np.pi), rtol=_TOTAL_TOLERANCE):
        raise InputError("The load and the resistance could not be integrated. Check both.")
    return sides[0] / total, sides[1] / total


def _quantiles(distribution: Any, scores: Floats) -> Floats:
    from scipy.special import ndtr

    values, is_low = np.empty_like(scores), scores < 0
    values[is_low] = distribution.ppf(ndtr(scores[is_low]))
    values[~is_low] = distribution.isf(ndtr(-scores[~is_low]))
    return values
