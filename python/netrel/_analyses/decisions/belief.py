"""The distribution of a network's reliability, given what tests have shown."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._model.probabilities import Floats
from ..display import run_rows
from ..interval import Interval, tail_of
from ..result_base import RunResult, with_error
from ..timing.arguments import numbers, shaped

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ConfidenceResult(RunResult):
    """What is known of the network's reliability.

    `interval` is the range that holds the reliability with that confidence.

    Attributes
    ----------
    mean, mean_unreliability : float
        The expected reliability and unreliability.
    std_error : float
        Of those; 0 where they follow exactly from the components' means.
    exact, method, samples, seed, converged, warnings
        As in `ReliabilityResult`.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> law = netrel.Evidence(trials=10, passes=10)
    >>> net = netrel.Network(nx.path_graph(2), edge_failure=law)
    >>> round(netrel.confidence(net).mean, 6)
    0.916667
    """

    mean: float
    mean_unreliability: float
    std_error: float
    # The limits of the bins as log odds of failure, and the share of the draws below each.
    _log_odds: Floats
    _shares: Floats

    def _bound(self, confidence_level: float, sign: int) -> float:
        from scipy.special import expit

        tail_of(confidence_level)
        return float(expit(sign * np.interp(confidence_level, self._shares, self._log_odds)))

    def lower_bound(self, confidence_level: float = 0.95) -> float:
        """Return the reliability that the network has at least, with this confidence.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> law = netrel.Evidence(trials=10, passes=10)
        >>> net = netrel.Network(nx.path_graph(2), edge_failure=law)
        >>> result = netrel.confidence(net, rng=1)
        >>> round(result.lower_bound(0.9), 2)
        0.81
        """
        return self._bound(confidence_level, -1)

    def unreliability_upper_bound(self, confidence_level: float = 0.95) -> float:
        """Return the same bound as an unreliability, accurate even when that is tiny.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> law = netrel.Evidence(trials=10, passes=10)
        >>> net = netrel.Network(nx.path_graph(2), edge_failure=law)
        >>> result = netrel.confidence(net, rng=1)
        >>> round(result.unreliability_upper_bound(0.9), 2)
        0.19
        """
        return self._bound(confidence_level, 1)

    def bound_std_error(self, confidence_level: float = 0.95) -> float:
        """Return the standard error that the finite number of draws leaves in either bound.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> law = netrel.Evidence(trials=10, passes=10)
        >>> net = netrel.Network(nx.path_graph(2), edge_failure=law)
        >>> result = netrel.confidence(net, rng=1)
        >>> result.bound_std_error(0.9) < 0.001
        True
        """
        sign = 1 if self.unreliability_upper_bound(confidence_level) < 0.5 else -1
        spread = math.sqrt(confidence_level * (1 - confidence_level) / self.samples)
        low, high = (
            self._bound(min(max(confidence_level + shift, 1e-15), 1 - 1e-15), sign)
            for shift in (-2 * spread, 2 * spread)
        )
        return abs(high - low) / 4

    def confidence_in(self, reliability: ArrayLike) -> Any:
        """Return the confidence that the network is at least this reliable, or an array.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> law = netrel.Evidence(trials=10, passes=10)
        >>> net = netrel.Network(nx.path_graph(2), edge_failure=law)
        >>> result = netrel.confidence(net, rng=1)
        >>> round(result.confidence_in(0.9), 2)
        0.69
        """
        from scipy.special import logit

        at = numbers(reliability, "reliability", 0, 1)
        return shaped(np.interp(-logit(at), self._log_odds, self._shares), at)

    def to_records(self) -> list[dict[str, Any]]:
        """Return the bounds at some usual levels of confidence, ready for a data frame.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> law = netrel.Evidence(trials=10, passes=10)
        >>> net = netrel.Network(nx.path_graph(2), edge_failure=law)
        >>> result = netrel.confidence(net, rng=1)
        >>> round(result.to_records()[0]["lower_bound"], 2)
        0.94
        """
        return [
            {
                "confidence_level": level,
                "lower_bound": self.lower_bound(level),
                "unreliability_upper_bound": self.unreliability_upper_bound(level),
                "std_error": self.bound_std_error(level),
            }
            for level in _LEVELS
        ]

    def _figures(self) -> dict[str, Any]:
        return {
            "mean": self.mean,
            "mean_unreliability": self.mean_unreliability,
            "std_error": self.std_error,
            "bounds": self.to_records(),
        }

    def _interval(self, tail: float) -> Interval:
        return Interval(self._bound(1 - tail, -1), self._bound(tail, -1))

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("mean reliability", with_error(self.mean, self.std_error)),
            ("mean unreliability", with_error(self.mean_unreliability, self.std_error)),
            *run_rows(self),
        ]
