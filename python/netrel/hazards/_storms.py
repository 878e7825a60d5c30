"""What a storm is, winds that the user supplies, and mixtures of storms."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from .._checks import brief, positive
from .._errors import InputError
from .._model.components import Nodes, require_graph
from .._model.mixture import shares_of
from .._model.probabilities import Floats
from .._model.tables import Table
from ._values import each, speed_unit


class Storm(ABC):
    """One event that brings a peak gust to every node: a `Hurricane`, or `Winds`.

    Examples
    --------
    >>> from netrel import hazards
    >>> isinstance(hazards.Winds(40), hazards.Storm)
    True
    """

    def gusts(self, G: nx.Graph) -> Mapping[Any, float]:
        """Return the peak three-second gust at each node of a graph, in m/s.

        Examples
        --------
        >>> import networkx as nx
        >>> from netrel import hazards
        >>> hazards.Winds([90, 180], unit="km/h").gusts(nx.path_graph(2))
        {0: 25.0, 1: 50.0}
        """
        require_graph(G)
        nodes = Nodes(G)
        return Table(self._gusts(nodes, list(G.nodes.values())), nodes)

    @abstractmethod
    def _gusts(self, nodes: Nodes, attributes: Sequence[Mapping[Any, Any]]) -> Floats:
        """Return the gust at each node."""


@dataclass(frozen=True, eq=False)
class Winds(Storm):
    """Peak three-second gusts from a survey, a forecast or another model.

    Parameters
    ----------
    peak_gusts
        One gust for all nodes, the name of a node attribute, a mapping from node to gust, a
        sequence in the graph's order, or a function of a node's attribute dict.
    unit : {"m/s", "km/h", "mph", "knots"}
        Their unit.

    Examples
    --------
    >>> import networkx as nx
    >>> from netrel import hazards
    >>> hazards.Winds({"pier": 100, "hill": 75}, unit="mph").gusts(nx.Graph([("pier", "hill")]))
    {'pier': 44.704, 'hill': 33.528}
    """

    peak_gusts: Any
    _: KW_ONLY
    unit: str = "m/s"

    def __post_init__(self) -> None:
        speed_unit(self.unit)
        given = self.peak_gusts
        if isinstance(given, Iterable) and not isinstance(given, str | set | frozenset):
            snapshot = dict(given) if hasattr(given, "items") else tuple(given)
            if not hasattr(given, "__missing__"):
                object.__setattr__(self, "peak_gusts", snapshot)
        elif not (isinstance(given, str) or callable(given)):
            positive(given, "peak_gusts", or_zero=True)

    def _gusts(self, nodes: Nodes, attributes: Sequence[Mapping[Any, Any]]) -> Floats:
        check = partial(positive, or_zero=True)
        gusts = each(nodes, attributes, self.peak_gusts, "peak_gusts", check)
        return np.array(gusts, dtype=np.float64) * speed_unit(self.unit)


@dataclass(frozen=True)
class StormMixture:
    """Storms of which exactly one occurs.

    Parameters
    ----------
    storms : sequence of Storm
        ``Winds(0)`` stands for no storm.
    probabilities : sequence of float, optional
        One for each, adding up to 1. Left out, the storms are equally likely.

    Examples
    --------
    >>> from netrel import hazards
    >>> hazards.StormMixture([hazards.Winds(30), hazards.Winds(60)]).probabilities
    (0.5, 0.5)
    """

    storms: Sequence[Storm]
    probabilities: Sequence[float] | None = None

    def __post_init__(self) -> None:
        storms = tuple(self.storms) if isinstance(self.storms, Iterable) else ()
        if not storms or not all(isinstance(storm, Storm) for storm in storms):
            raise InputError(
                f"storms must be a list of Hurricane or Winds, not {brief(self.storms)}."
            )
        object.__setattr__(self, "storms", storms)
        object.__setattr__(
            self,
            "probabilities",
            shares_of(self.probabilities, len(storms), "storm", "Add Winds(0) for no storm."),
        )


Hazard: TypeAlias = Storm | StormMixture


def gusts_by_storm(
    hazard: Hazard, nodes: Nodes, attributes: Sequence[Mapping[Any, Any]]
) -> tuple[Floats, tuple[float, ...]]:
    """Return the gusts, with a row for each node and a column for each storm, and their chances."""
    if isinstance(hazard, Storm):
        hazard = StormMixture([hazard])
    if not isinstance(hazard, StormMixture):
        raise InputError(
            f"hazard must be a Hurricane, Winds or StormMixture of netrel.hazards, not "
            f"{brief(hazard)}."
        )
    gusts = np.column_stack([storm._gusts(nodes, attributes) for storm in hazard.storms])
    return gusts, tuple(hazard.probabilities or ())
