"""How an estimate settles as samples are added."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

import numpy as np

from .._analyses.reliability import reliability
from .._analyses.result import ReliabilityResult
from .._checks import whole
from .._errors import InputError
from .._methods.budget import Budget
from .._methods.checkpointing import checkpointed
from .._methods.options import RunOptions, run_of
from .._methods.settings import Method
from .._model.components import Node
from .._model.criterion import criterion_of
from .._model.mixture import AnyNetwork
from ._canvas import axes_for, finish, line_with_band, matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS, _FEWEST, _USUAL = 25, 100, 100_000


def convergence(
    net: AnyNetwork,
    terminals: Iterable[Node] | None = None,
    *,
    sources: Iterable[Node] | None = None,
    max_hops: int | None = None,
    method: Method = "sampling",
    label: str | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[RunOptions],
) -> "Axes":
    """Run a sampler, and plot its estimate and 95% interval as the samples add up.

    Parameters
    ----------
    net, terminals, sources, max_hops
        As for `reliability`.
    method : str or settings object
        A sampler. Draw several on one `ax` to compare them.
    label : str, optional
        The curve's name in the legend; the method's if left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure if left out.
    **options
        The run options of `reliability`. The curve ends at ``samples``, at ``rel_error`` or at
        ``time_limit``. Without the first two it ends at 100,000 samples.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        Also if the answer takes no samples.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.petersen_graph(), edge_failure=0.2)
    >>> ax = netrel.plot.convergence(net, method="bitstream", samples=10_000, rng=1)
    >>> ax.lines[0].get_xdata()[[0, -1]]
    array([  100, 10000])
    """
    # Better to learn that it is missing before the run than after.
    matplotlib("axes")
    results = _estimates(
        net, terminals, sources=sources, max_hops=max_hops, method=method, **options
    )
    ax = axes_for(ax)
    low, high = np.array([result.unreliability_interval() for result in results]).T
    line_with_band(
        ax,
        np.array([result.samples for result in results]),
        np.array([result.unreliability for result in results]),
        (low, high),
        results[-1].method if label is None else label,
        marker=".",
    )
    ax.set_xscale("log")
    return finish(ax, "samples", "unreliability, with its 95% interval")


@checkpointed
def _estimates(
    net: AnyNetwork,
    terminals: Iterable[Node] | None,
    *,
    sources: Iterable[Node] | None,
    max_hops: int | None,
    method: Method,
    **options: Unpack[RunOptions],
) -> list[ReliabilityResult]:
    """Return the results of one run, as it is extended step by step."""
    question = criterion_of(net, terminals, sources, max_hops).named(net)
    run = run_of("auto", ("auto",), options)
    has_target = run.samples is None and "rel_error" in options
    if has_target:
        counts = _FEWEST * 2 ** np.arange(0, 50, 0.5)
    else:
        last = whole(run.samples or _USUAL, "samples")
        counts = np.geomspace(min(_FEWEST, math.ceil(last / 10)), last, _STEPS)

    budget = Budget(run.time_limit)
    results: list[ReliabilityResult] = []
    for count in dict.fromkeys(map(round, counts.tolist())):
        # Only the first step chooses a method.
        own = {"samples": count, "time_limit": budget.left() if results else budget.share(1)}
        earlier = results[-1] if results else None
        result = reliability(net, **question, method=method, resume=earlier, **run.options | own)
        if not result.samples:
            raise InputError(
                f"There is no convergence to plot: {result.method!r} found the unreliability, "
                f'{result.unreliability:.6g}, without samples. Name a sampler, such as "bitstream".'
            )
        results.append(result)
        target = run.rel_error * min(result.unreliability, result.reliability)
        is_met = has_target and result.converged and result.std_error <= target
        if is_met or budget.is_spent():
            break
    return results
