"""The reliability polynomial, in exact integers."""

import math
from dataclasses import dataclass
from typing import Any

from .._checks import probability
from .interval import Interval
from .result_base import ExactResult


@dataclass(frozen=True, kw_only=True)
class ReliabilityPolynomial(ExactResult):
    """The reliability when all components fail with one probability.

    `interval` is the `failing_sets` alone.

    Attributes
    ----------
    failing_sets : tuple of int
        At index ``k``, how many sets of ``k`` failed components bring the network down.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> polynomial = netrel.reliability_function(netrel.Network(nx.cycle_graph(3))).polynomial()
    >>> polynomial.failing_sets, polynomial.working_sets, polynomial.coefficients
    ((0, 0, 3, 1), (1, 3, 0, 0), (0, 0, 3, -2))
    """

    failing_sets: tuple[int, ...]

    method = "frontier"

    @property
    def working_sets(self) -> tuple[int, ...]:
        """At index ``k``, how many sets of ``k`` failed components leave the network up."""
        size = len(self.failing_sets) - 1
        return tuple(math.comb(size, k) - count for k, count in enumerate(self.failing_sets))

    @property
    def coefficients(self) -> tuple[int, ...]:
        """At index ``i``, the reliability's coefficient of the components' reliability to the i."""
        # Horner's rule in q = 1 - r, from the most failures to the fewest.
        total: list[int] = []
        for count in reversed(self.working_sets):
            total = [own - lower for own, lower in zip([*total, count], [0, *total], strict=True)]
        return tuple(total)

    def unreliability(self, failure: float) -> float:
        """Return the unreliability when each component is down with probability `failure`.

        Examples
        --------
        >>> import netrel
        >>> netrel.ReliabilityPolynomial(failing_sets=(0, 0, 3, 1)).unreliability(0.25)
        0.15625
        """
        return _evaluate(self.failing_sets, failure)

    def reliability(self, failure: float) -> float:
        """Return the reliability when each component is down with probability `failure`.

        Examples
        --------
        >>> import netrel
        >>> netrel.ReliabilityPolynomial(failing_sets=(0, 0, 3, 1)).reliability(0.25)
        0.84375
        """
        return _evaluate(self.working_sets, failure)

    def _figures(self) -> dict[str, Any]:
        return self._named("failing_sets")

    def _interval(self, tail: float) -> Interval:
        return Interval._make([self.failing_sets] * 2)

    def _summary(self) -> list[tuple[str, str]]:
        return [("components", str(len(self.failing_sets) - 1))]

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict for each number of failures, ready for a data frame.

        Examples
        --------
        >>> import netrel
        >>> netrel.ReliabilityPolynomial(failing_sets=(0, 2, 1)).to_records()[1]
        {'failures': 1, 'failing_sets': 2, 'working_sets': 0}
        """
        return [
            {"failures": size, "failing_sets": failing, "working_sets": working}
            for size, (failing, working) in enumerate(
                zip(self.failing_sets, self.working_sets, strict=True)
            )
        ]


def _evaluate(counts: tuple[int, ...], failure: float) -> float:
    """Sum in integers, since the counts can exceed a float, and round once."""
    down, whole = probability(failure, "failure").as_integer_ratio()
    total, down_power = 0, 1
    for count in counts:
        total, down_power = total * (whole - down) + count * down_power, down_power * down
    return float(total / whole ** (len(counts) - 1))
