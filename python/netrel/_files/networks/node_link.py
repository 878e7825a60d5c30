"""Node-link JSON, as networkx, D3 and topohub write it."""

from collections.abc import Hashable
from typing import Any

import networkx as nx

from ..._checks import brief
from ..._errors import InputError
from ..graphs import IN_THE_FILE, Link, add_links, declare_node, empty_graph
from ..json_text import objects_in, stated
from ..options import Options
from ..tables.edge_table import ENDS_OPTION, ends_among


def graph_of_node_link(data: Any, options: Options) -> nx.MultiGraph:
    """Return the graph.

    networkx's reader merges repeated edges unless the file calls itself a multigraph, and makes
    a new node of a misspelt end.
    """
    if isinstance(data, list):
        data = {"edges": data}
    lists = [key for key in ("edges", "links") if isinstance(data, dict) and key in data]
    if len(lists) != 1:
        raise InputError(
            "it is neither GeoJSON nor node-link JSON, which has one list called 'edges' or "
            "'links'."
        )
    directed = data.get("directed")
    if directed not in (None, True, False):
        raise InputError(f"'directed' must be true or false, not {brief(directed)}.")
    graph = empty_graph(options.directed if directed is None else directed)
    if isinstance(data.get("graph"), dict):
        graph.graph.update(data["graph"])

    nodes = objects_in(data, "nodes", names=True) if "nodes" in data else []
    by = next((key for key in ("id", "name") if any(key in node for node in nodes)), None)
    for position, node in enumerate(nodes):
        name = position if by is None else _name(node, by, f"nodes[{position}]")
        declare_node(graph, name, stated(node, but=[by]))

    links = _links(objects_in(data, lists[0]), lists[0], options)
    ends = {end for link in links for end in link[:2]}
    names = dict(enumerate(graph))
    if ends <= names.keys() and not any(end in graph or str(end) in graph for end in ends):
        # D3 knows nodes by their place in the list.
        links = [Link(names[link[0]], names[link[1]], *link[2:]) for link in links]  # type: ignore[index]
    remedy = None if directed is None else IN_THE_FILE
    return add_links(graph, links, declared=bool(nodes), remedy=remedy)


def _links(edges: list[dict[str, Any]], title: str, options: Options) -> list[Link]:
    if not edges:
        return []
    pair = ends_among(list(edges[0]), options.ends)
    if pair is None:
        raise InputError(f"{title}[0] has no source and target. Name its ends with {ENDS_OPTION}.")
    links = []
    for position, edge in enumerate(edges):
        place = f"{title}[{position}]"
        u, v = (_name(edge, end, place) for end in pair)
        key = None if edge.get("key") is None else _name(edge, "key", place)
        links.append(Link(u, v, stated(edge, but=[*pair, "key"]), place, key))
    return links


def _name(entry: dict[str, Any], key: str, place: str) -> Hashable:
    def hashable(value: Any) -> Hashable:
        if isinstance(value, dict) or value != value:
            raise InputError(f"{place}: its {brief(key)}, {brief(entry[key])}, is not a name.")
        return tuple(map(hashable, value)) if isinstance(value, list) else value

    if entry.get(key) is None:
        raise InputError(f"{place} has no {brief(key)}.")
    return hashable(entry[key])
