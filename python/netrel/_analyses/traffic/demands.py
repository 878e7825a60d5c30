"""Who sends how much to whom."""

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..._checks import brief, positive, suggestion
from ..._errors import InputError, LimitError
from ..._model.components import Components, Node, require_graph
from ..._model.network import Network
from ..._model.probabilities import Floats

Pair: TypeAlias = tuple[Node, Node]

_MOST_PAIRS = 2_000_000


class Demands(Components):
    """Checked demands, in the caller's order.

    Where all edges carry both ways, a demand is also found by its ends turned round.
    """

    kind = "demand"

    def __init__(
        self,
        net: Network,
        volumes: Mapping[Pair, float] | None,
        weights: Mapping[Pair, float] | None,
    ) -> None:
        self._is_two_way = not net._one_way.any()
        if volumes is None:
            volumes = dict.fromkeys(self._all_pairs(net), 1.0)
        given = _items(volumes, "demands")
        super().__init__(pair for pair, _ in given)
        if not given:
            raise InputError("There are no demands.")
        self.ends: NDArray[np.uint32] = np.array(
            [net._nodes.position(end, "demands") for pair in self.names for end in pair],
            dtype=np.uint32,
        )
        self.volumes = _amounts(given, "volume")
        self.weights = np.ones(len(given)) if weights is None else self._weights(weights)

    def _all_pairs(self, net: Network) -> Iterable[Any]:
        count = math.comb(len(net.nodes), 2) * (1 if self._is_two_way else 2)
        if count > _MOST_PAIRS:
            raise LimitError(
                f"All pairs would be {count:,} demands, and the limit is {_MOST_PAIRS:,}. "
                "Give the demands that matter."
            )
        return (itertools.combinations if self._is_two_way else itertools.permutations)(
            net.nodes, 2
        )

    def _weights(self, weights: Mapping[Pair, float]) -> Floats:
        given = _items(weights, "weights")
        values = np.full(len(self), math.nan)
        for (pair, _), weight in zip(given, _amounts(given, "weight"), strict=True):
            if (position := self.find(pair)) is None:
                raise InputError(f"weights: there is no demand {brief(pair)}.{self._hint(pair)}")
            if values[position] != weight and not math.isnan(values[position]):
                raise InputError(f"weights gives {self.describe(position)} two different values.")
            values[position] = weight
        if (is_missing := np.isnan(values)).any():
            raise InputError(
                f"weights has no value for {self.describe(int(is_missing.argmax()))}. "
                "Every demand needs one."
            )
        return values

    @cached_property
    def _index(self) -> dict[Pair, int]:
        index = {pair: position for position, pair in enumerate(self.names)}
        turned = {(v, u): position for (u, v), position in index.items() if self._is_two_way}
        return turned | index

    def find(self, name: Any) -> int | None:
        try:
            return self._index.get(name)
        except TypeError:
            return None


def _items(mapping: Any, argument: str) -> list[tuple[Pair, Any]]:
    if not hasattr(mapping, "items"):
        raise InputError(f"{argument} must map (source, target) to a number, not {brief(mapping)}.")
    items = list(mapping.items())
    for pair, value in items:
        if not (isinstance(pair, tuple) and len(pair) == 2):
            hint = " netrel.stored_demands(G) reads those of a graph." * isinstance(value, Mapping)
            raise InputError(f"{argument}: {brief(pair)} is not a (source, target) pair.{hint}")
    return items


def _amounts(items: list[tuple[Pair, Any]], what: str) -> Floats:
    return np.array(
        [
            value
            if type(value) in (float, int) and 0 <= value < 1e300
            else positive(value, f"The {what} of demand {brief(pair)}", or_zero=True)
            for pair, value in items
        ],
        dtype=np.float64,
    )


def stored_demands(G: nx.Graph) -> dict[Pair, float]:
    """Return the demands that come with a graph, as those of SNDlib do in topohub.

    Parameters
    ----------
    G : networkx graph
        ``G.graph["demands"]`` maps each source to a mapping from target to volume. Nodes go by
        their ``id`` attribute, or else by their name.

    Returns
    -------
    dict
        From ``(source, target)`` to volume, to pass to `traffic_loss`.

    Raises
    ------
    InputError
        If the graph has no demands, or one names an unknown node.

    Examples
    --------
    >>> import netrel
    >>> demands = netrel.stored_demands(netrel.read("topohub:sndlib/nobel-eu"))
    >>> len(demands), demands["Amsterdam", "London"]
    (378, 38.0)
    """
    require_graph(G)
    stored = G.graph.get("demands")
    if not stored:
        raise InputError("The graph has no demands of its own.")
    if not (isinstance(stored, Mapping) and all(isinstance(r, Mapping) for r in stored.values())):
        raise InputError(
            "The graph's demands must map each source to its targets' volumes, not "
            f"{brief(stored)}."
        )
    # JSON turns the keys into text.
    words = {str(end) for source, row in stored.items() for end in (source, *row)}
    nodes = {str(own["id"]): node for node, own in G.nodes.items() if "id" in own}
    if not words <= nodes.keys():
        nodes = {str(node): node for node in G}
    if unknown := sorted(words - nodes.keys()):
        raise InputError(
            f"The graph's demands name the unknown node {brief(unknown[0])}."
            f"{suggestion(unknown[0], nodes)}"
        )
    return {
        (nodes[str(source)], nodes[str(target)]): volume
        for source, row in stored.items()
        for target, volume in row.items()
    }
