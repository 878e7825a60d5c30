"""The destruction spectrum (Gertsbakh and Shpungin 2012)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._methods.checkpointing import checkpointed
from ..._methods.options import FAMILIES, RunOptions, run_of
from ..._model.components import Node
from ..._model.criterion import criterion_of, independent
from ..._model.network import Network
from ..._model.probabilities import Floats
from ..display import run_rows
from ..interval import Interval, clopper_pearson
from ..polynomial import ReliabilityPolynomial
from ..result_base import RunResult, found_by
from .arguments import numbers, shaped

METHODS = (*FAMILIES, "frontier", "spectrum")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DestructionSpectrum(RunResult):
    """Which failure brings the network down, when its components fail in a random order.

    `interval` is for the `probabilities`.

    Attributes
    ----------
    probabilities : ndarray
        At index ``r - 1``, the probability that it is the r-th. They sum to zero if the network is
        always down or always up.
    construction : ndarray
        At index ``r - 1``, the probability that the r-th repair from all down brings it up.
    failing_sets : tuple
        At index ``k``, how many sets of ``k`` failed components bring it down: integers if exact,
        and else floats, which may overflow to infinity.
    min_cut_size : int or None
        The fewest failures that bring it down, if any do.
    min_cut_count : int
        The number of such sets. Even if sampled it is counted, unless there are very many.
    exact, method, samples, seed, converged, warnings
        As in `ReliabilityResult`.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> spectrum = netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(4)), [0, 2])
    >>> spectrum.failing_sets, spectrum.min_cut_size, spectrum.min_cut_count
    ((0, 0, 4, 4, 1), 2, 4)
    """

    probabilities: Floats
    # The exact counts, or else what the core needs to judge the error.
    _counts: tuple[int, ...] | None = None
    _strata: str | None = None

    @property
    def construction(self) -> Floats:
        """The spectrum of repairs, which is that of failures reversed."""
        return self.probabilities[::-1]

    @property
    def failing_sets(self) -> tuple[float, ...]:
        """The number of failing sets of each size."""
        if self._counts is not None:
            return self._counts
        from scipy.special import comb

        size, shares = len(self.probabilities), np.cumsum([0, *self.probabilities])
        with np.errstate(invalid="ignore"):
            return tuple(np.where(shares > 0, shares * comb(size, np.arange(size + 1)), 0).tolist())

    @property
    def min_cut_size(self) -> int | None:
        """The size of the smallest cuts."""
        return next((size for size, count in enumerate(self.failing_sets) if count), None)

    @property
    def min_cut_count(self) -> int:
        """The number of smallest cuts."""
        size = self.min_cut_size
        return (
            0
            if size is None
            else round(
                min(self.failing_sets[size], 1e300) if self._counts is None else self._counts[size]
            )
        )

    def _at(self, failure: ArrayLike, column: int) -> Any:
        each = numbers(failure, "The probability of failure", 0, 1)
        if self._counts is None:
            return shaped(
                [
                    row[column]
                    for row in _core.sampled_chances(self._strata or "", each.ravel().tolist())
                ],
                each,
            )
        polynomial = ReliabilityPolynomial(failing_sets=self._counts)
        function = (polynomial.unreliability, polynomial.reliability, lambda _: 0.0)[column]
        return shaped([function(q) for q in each.ravel().tolist()], each)

    def unreliability(self, q: ArrayLike) -> Any:
        """Return the unreliability if each component is down with probability `q`, or an array.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> spectrum = netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(4)), [0, 2])
        >>> spectrum.unreliability([0.5, 1e-100])
        array([5.625e-001, 4.000e-200])
        """
        return self._at(q, 0)

    def reliability(self, q: ArrayLike) -> Any:
        """Return the reliability if each component is down with probability `q`, or an array.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> spectrum = netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(4)), [0, 2])
        >>> spectrum.reliability(0.5)
        0.4375
        """
        return self._at(q, 1)

    def std_error(self, q: ArrayLike) -> Any:
        """Return the standard error of those two at `q`: the root of their variance.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> spectrum = netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(4)), [0, 2])
        >>> spectrum.std_error(0.5)
        0.0
        """
        return self._at(q, 2)

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict for each number of failures, ready for a data frame.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> spectrum = netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(4)), [0, 2])
        >>> spectrum.to_records()[-1]
        {'failures': 4, 'probability': 0.0, 'failing_sets': 1}
        """
        rows = enumerate(zip(self.probabilities.tolist(), self.failing_sets[1:], strict=True), 1)
        return [
            {"failures": rank, "probability": share, "failing_sets": count}
            for rank, (share, count) in rows
        ]

    def _figures(self) -> dict[str, Any]:
        return {
            "probabilities": self.probabilities.tolist(),
            "failing_sets": list(self.failing_sets),
            "min_cut_size": self.min_cut_size,
            "min_cut_count": self.min_cut_count,
        }

    def _has_proof(self) -> bool:
        return True

    def _interval(self, tail: float) -> Interval:
        if self.exact:
            return self._around(self.probabilities, 0, tail)
        # As if the orders were all plain. Those that were made to fail early only lessen the error.
        return clopper_pearson(np.minimum(self.probabilities, 1) * self.samples, self.samples, tail)

    def _summary(self) -> list[tuple[str, str]]:
        cuts = (
            "none"
            if self.min_cut_size is None
            else f"{self.min_cut_count:,} of size {self.min_cut_size}"
        )
        return [
            ("components", str(len(self.probabilities))),
            ("smallest cuts", cuts),
            *run_rows(self),
        ]

    def _table(self) -> list[dict[str, Any]]:
        return [row for row in self.to_records() if row["probability"]]


@checkpointed
def destruction_spectrum(
    net: Network,
    terminals: Iterable[Node] | None = None,
    *,
    sources: Iterable[Node] | None = None,
    max_hops: int | None = None,
    method: str = "auto",
    **options: Unpack[RunOptions],
) -> DestructionSpectrum:
    """Find at which failure the network goes down, if components fail in a random order.

    Parameters
    ----------
    net : Network
        The edges and nodes that may be up or down take part, whatever their probabilities. If
        nothing can fail, all edges do.
    terminals, sources, max_hops
        As for `reliability`.
    method : {"auto", "exact", "sampling"}
    **options
        ``rel_error``, ``samples``, ``time_limit``, ``rng`` and the other run options of
        `reliability`. Unless `samples` is given, ``4 / rel_error**2`` orders are drawn.

    Returns
    -------
    DestructionSpectrum

    Raises
    ------
    InputError
        If components fail together, since the orders are then not equally likely.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> netrel.destruction_spectrum(netrel.Network(nx.cycle_graph(4)), [0, 2]).probabilities
    array([0.        , 0.66666667, 0.33333333, 0.        ])
    """
    criterion, run = (
        criterion_of(net, terminals, sources, max_hops),
        run_of(method, METHODS, options),
    )
    with run.limits() as limits:
        found, samples, warnings = _core.destruction_spectrum(
            criterion.on(evened(net)), run.request, limits
        )
    how = found_by("spectrum", samples, run.rng, warnings, criterion.notes)
    if samples:
        return DestructionSpectrum(probabilities=np.array(found[0][1:]), _strata=found[1], **how)
    size = len(found) - 1
    # The difference of two shares of failing sets, over their common denominator.
    shares = [
        (count * rank - fewer * (size - rank + 1)) / (rank * math.comb(size, rank))
        for rank, (fewer, count) in enumerate(pairwise(found), 1)
    ]
    return DestructionSpectrum(probabilities=np.array(shares), _counts=tuple(found), **how)


def evened(net: Network) -> Network:
    """Return the network in which all that takes part in a spectrum has one probability."""
    net = independent(
        net,
        "A spectrum is for independent components that fail one at a time, in any order alike",
        "Ask lifetime, reliability or importance instead, or build the Network from the graph "
        "alone for the spectrum of its structure.",
    )
    takes_part = (net._down != 0) & (net._up != 0)
    if not net._down[net._up != 0].any():
        takes_part[: len(net.edges)] = net._up[: len(net.edges)] != 0
    down, up = (np.where(takes_part, 0.5, side) for side in (net._down, net._up))
    return net._with_chances(down, up, net._dependence, {})
