"""Gives nodes the names that people know them by."""

from collections.abc import Hashable

import networkx as nx


def named_by(graph: nx.MultiGraph, attribute: str) -> nx.MultiGraph:
    """Rename nodes by an attribute if all have a distinct one, keeping the old name as ``id``."""
    names = dict(graph.nodes(data=attribute))
    are_usable = all(name is not None and isinstance(name, Hashable) for name in names.values())
    if not are_usable or len(set(names.values())) < len(names):
        return graph
    nx.set_node_attributes(graph, {node: node for node in graph}, "id")
    return nx.relabel_nodes(graph, names)
