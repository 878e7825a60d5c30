"""The ordinary networks that a hazard leaves, one for each storm."""

from typing import Any, overload

import networkx as nx
import numpy as np

from .._errors import InputError
from .._model.components import edge_attributes
from .._model.mixture import NetworkMixture
from .._model.network import Network
from ._fragility import chances_of, curve_of
from ._storms import Hazard, Storm, StormMixture, gusts_by_storm
from ._values import each


@overload
def network(
    G: nx.Graph, hazard: Storm, *, node_fragility: Any = None, edge_fragility: Any = None
) -> Network: ...
@overload
def network(
    G: nx.Graph, hazard: StormMixture, *, node_fragility: Any = None, edge_fragility: Any = None
) -> NetworkMixture: ...
def network(
    G: nx.Graph, hazard: Hazard, *, node_fragility: Any = None, edge_fragility: Any = None
) -> Network | NetworkMixture:
    """Return the network whose components fail by their fragility in a hazard.

    Parameters
    ----------
    G : networkx graph
        Any of the four kinds.
    hazard : Hurricane, Winds or StormMixture
        An edge feels the stronger of the gusts at its two ends.
    node_fragility, edge_fragility : optional
        One `Fragility` or probability for all, or one each in any of the ways that `Network` takes
        a probability. Left out, those components never fail.

    Returns
    -------
    Network, or NetworkMixture for a StormMixture

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> from netrel import hazards
    >>> poles = hazards.TabulatedFragility([20, 70], [0, 1])
    >>> net = hazards.network(nx.path_graph(3), hazards.Winds([45, 30, 25]), edge_fragility=poles)
    >>> net.edge_failure, round(netrel.reliability(net).unreliability, 6)
    (array([0.5, 0.2]), 0.6)
    """
    intact, attributes = Network(G), list(G.nodes.values())
    if node_fragility is None and edge_fragility is None:
        raise InputError("Give node_fragility or edge_fragility, or the hazard does no damage.")
    curves = [
        curve
        for components, own, given in (
            (intact._edges, edge_attributes(G), edge_fragility),
            (intact._nodes, attributes, node_fragility),
        )
        for curve in each(
            components, own, 0 if given is None else given, f"{components.kind}_fragility", curve_of
        )
    ]
    gusts, probabilities = gusts_by_storm(hazard, intact._nodes, attributes)
    on_edges = np.maximum(gusts[intact._ends[::2]], gusts[intact._ends[1::2]])
    down, up = chances_of(curves, np.vstack((on_edges, gusts))).transpose(0, 2, 1).copy()
    networks = [
        intact._with_chances(own_down, own_up, intact._dependence, {})
        for own_down, own_up in zip(down, up, strict=True)
    ]
    return networks[0] if isinstance(hazard, Storm) else NetworkMixture(networks, probabilities)
