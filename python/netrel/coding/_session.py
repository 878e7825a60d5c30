"""A user's graph, source and sinks, checked for multicast."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx

from .. import _core
from .._checks import brief, suggestion, whole
from .._errors import InputError
from .._model.components import Edges, Node, Nodes, edge_attributes, edges_of, require_graph

_DEFAULT_CAPACITY = "capacity"
_MOST_CAPACITY = 2**32 - 1
_MOST_NAMED = 20


@dataclass(frozen=True)
class Session:
    """The source and the sinks are given by position."""

    nodes: Nodes
    edges: Edges
    capacities: list[int]
    source: int
    sinks: list[int]

    def for_core(self) -> _core.coding.Session:
        """Return the session with its nodes numbered."""
        index = self.nodes.index
        ends = [(index[edge[0]], index[edge[1]]) for edge in self.edges.names]
        return _core.coding.Session(len(index), ends, self.capacities, self.source, self.sinks)


def session_of(G: nx.DiGraph, source: Node, sinks: Iterable[Node], capacity: Hashable) -> Session:
    """Check the arguments that describe a multicast."""
    require_graph(G)
    if not G.is_directed():
        raise InputError(
            "G must be a directed acyclic graph, and an undirected edge is a cycle of two. "
            "Build a networkx.DiGraph whose edges lead away from the source."
        )
    nodes, edges = Nodes(G), edges_of(G)
    _require_acyclic(G, edges)
    start = nodes.position(source, "source")
    ends = list(dict.fromkeys(nodes.positions(sinks, "sinks")))
    if not ends:
        raise InputError("sinks is empty.")
    if start in ends:
        raise InputError(f"The source {brief(source)} cannot also be a sink.")
    return Session(nodes, edges, _capacities(G, edges, capacity), start, ends)


def named(items: Iterable[object], separator: str = ", ") -> str:
    """List some nodes or edges in a message."""
    items = list(items)
    more = [f"... ({len(items) - _MOST_NAMED} more)"] if len(items) > _MOST_NAMED else []
    return separator.join([*map(brief, items[:_MOST_NAMED]), *more])


def _require_acyclic(G: nx.DiGraph, edges: Edges) -> None:
    if not all(edges.one_way):
        edge = edges.describe(edges.one_way.index(False))
        raise InputError(f"G must be acyclic, but {edge} is bidirectional, which makes a cycle.")
    if nx.is_directed_acyclic_graph(G):
        return
    # Searching from every node could take quadratic time.
    parts = nx.strongly_connected_components(G)
    knot = next((part for part in parts if len(part) > 1), None) or {
        next(nx.nodes_with_selfloops(G))
    }
    first = next(node for node in G if node in knot)
    cycle = [edge[0] for edge in nx.find_cycle(G.subgraph(knot), first)]
    raise InputError(f"G must be acyclic, but has the cycle {named([*cycle, cycle[0]], ' -> ')}.")


def _capacities(G: nx.DiGraph, edges: Edges, name: Hashable) -> list[int]:
    attributes = edge_attributes(G)
    if not isinstance(name, Hashable):
        raise InputError(f"capacity must name an edge attribute, not {brief(name)}.")
    if name not in (_DEFAULT_CAPACITY, None) and not any(name in own for own in attributes):
        known = {key for own in attributes for key in own}
        raise InputError(f"No edge has the attribute {brief(name)}.{suggestion(name, known)}")
    capacities = [own.get(name, 1) for own in attributes]
    for position, value in enumerate(capacities):
        if type(value) is not int or not 0 <= value <= _MOST_CAPACITY:
            subject = f"The capacity of {edges.describe(position)}"
            capacities[position] = whole(value, subject, 0, _MOST_CAPACITY)
    return capacities
