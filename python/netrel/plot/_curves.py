"""Reliability against the components' probability of failure, and against time."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._analyses.polynomial import ReliabilityPolynomial
from .._analyses.result import ReliabilityResult
from .._analyses.timing.arguments import numbers
from .._analyses.timing.lifetime import LifetimeResult
from .._analyses.timing.spectrum import DestructionSpectrum
from .._errors import InputError
from .._model.probabilities import Floats
from ._canvas import axes_for, finish, line_with_band, log_y, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 201
_ERRORS_AT_95 = 1.96
_Band = tuple[Floats, Floats]


def reliability_vs_q(
    result: DestructionSpectrum | ReliabilityPolynomial | Mapping[float, ReliabilityResult],
    q: ArrayLike | None = None,
    *,
    unreliability: bool = False,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the reliability when every component is down with one probability, `q`.

    Parameters
    ----------
    result : DestructionSpectrum, ReliabilityPolynomial or mapping
        A mapping gives what `reliability` returned at each `q`. An estimate gets its 95% band.
    q : array_like, optional
        Where to evaluate a spectrum or a polynomial. Left out, wherever the curve changes.
    unreliability : bool
        Plot that instead, on logarithmic axes, which is the way to see rare failures.
    label : str, optional
        The curve's name in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure if left out.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> spectrum = netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(3)))
    >>> netrel.plot.reliability_vs_q(spectrum, [0, 0.5, 1]).lines[0].get_ydata()
    array([1. , 0.5, 0. ])
    """
    kinds = DestructionSpectrum, ReliabilityPolynomial, Mapping
    require(result, kinds, "result", "what destruction_spectrum returns, or a mapping from q")
    if isinstance(result, Mapping):
        x, y, band = _from_results(result, q, "q", 1, unreliability)
    else:
        x = _usual_q(result, unreliability) if q is None else _axis(q, "q", 1)
        function = result.unreliability if unreliability else result.reliability
        y, margin = np.array([function(each) for each in x.tolist()]), 0
        if isinstance(result, DestructionSpectrum) and not result.exact:
            margin = _ERRORS_AT_95 * result.std_error(x)
        band = (y - margin).clip(0, 1), (y + margin).clip(0, 1)
    ax = _drawn(ax, x, y, band, unreliability, label, isinstance(result, Mapping))
    if unreliability and x.any():
        ax.set_xscale("log", nonpositive="mask")
    return finish(ax, "q, the probability that a component is down", _side(unreliability))


def reliability_vs_time(
    result: LifetimeResult | Mapping[float, ReliabilityResult],
    times: ArrayLike | None = None,
    *,
    unreliability: bool = False,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the probability that the network is up, against the time since all was up.

    Parameters
    ----------
    result : LifetimeResult or mapping
        For a network that is repaired, pass ``{t: reliability(net.at(t)) for t in times}``. An
        estimate gets its 95% band.
    times : array_like, optional
        Where to evaluate a lifetime. Left out, until the network has failed 99 times in 100.
    unreliability, label, ax
        As for `reliability_vs_q`. The time axis stays linear.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> from scipy.stats import uniform
    >>> net = netrel.Network(nx.path_graph(3), edge_failure=netrel.Lifetime(uniform(0, 8)))
    >>> netrel.plot.reliability_vs_time(netrel.lifetime(net), [0, 4, 8]).lines[0].get_ydata()
    array([1.  , 0.25, 0.  ])
    """
    kinds = LifetimeResult, Mapping
    require(result, kinds, "result", "what lifetime returns, or a mapping from time")
    if isinstance(result, Mapping):
        x, y, band = _from_results(result, times, "times", sys.float_info.max, unreliability)
    else:
        x = _usual_times(result) if times is None else _axis(times, "times", sys.float_info.max)
        y = result.cdf(x) if unreliability else result.survival(x)
        band = y, y
        if result.samples:
            low, high = map(np.asarray, result.band(x))
            band = (low, high) if unreliability else (1 - high, 1 - low)
    ax = _drawn(ax, x, y, band, unreliability, label, isinstance(result, Mapping))
    return finish(ax, "time", _side(unreliability))


def _side(unreliability: bool) -> str:
    return "unreliability" if unreliability else "reliability"


def _axis(values: Any, name: str, most: float) -> Floats:
    checked = np.unique(numbers(values, name, 0, most))
    if not len(checked):
        raise InputError(f"There is nothing to plot: {name} is empty.")
    return checked


def _usual_q(result: DestructionSpectrum | ReliabilityPolynomial, is_log: bool) -> Floats:
    tried = np.geomspace(1e-6, 1, 49).tolist()
    end = next((q for q in tried if result.reliability(q) < 0.001), 1.0)
    end = end if result.reliability(0) else 1.0
    return np.geomspace(end * 1e-5, end, _POINTS) if is_log else np.linspace(0, end, _POINTS)


def _usual_times(life: LifetimeResult) -> Floats:
    # Some networks may last for ever, and others may be down from the start.
    first, last = life.cdf([0, sys.float_info.max])
    end = life.quantile(first + 0.99 * (last - first)) if last > first else 0
    return np.linspace(0, end if 0 < end < sys.float_info.max else 1, _POINTS)


def _from_results(
    results: Mapping[float, ReliabilityResult], at: object, name: str, most: float, of_failure: bool
) -> tuple[Floats, Floats, _Band]:
    if at is not None:
        raise InputError(f"The keys of the mapping are the {name}. Leave {name} out.")
    x, side = _axis(list(results), name, most), _side(of_failure)
    ordered = [results[key] for key in sorted(results)]
    for result in ordered:
        require(result, ReliabilityResult, "Each value of result", "what reliability returns")
    low, high = np.array([getattr(result, f"{side}_interval")() for result in ordered]).T
    return x, np.array([getattr(result, side) for result in ordered]), (low, high)


def _drawn(
    ax: "Axes | None",
    x: Floats,
    y: Floats,
    band: _Band,
    is_log: bool,
    label: str | None,
    has_dots: bool,
) -> "Axes":
    ax = axes_for(ax)
    line_with_band(ax, x, y, band, label, marker="." if has_dots or len(x) == 1 else "")
    if is_log:
        log_y(ax, band[1])
    return ax
