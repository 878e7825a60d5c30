"""GraphML.

networkx's reader merges parallel edges that share an id, ignores default values and refuses mixed
graphs, and each of these would change a reliability.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import networkx as nx

from ..._checks import brief
from ..._errors import InputError
from ..graphs import IN_THE_FILE, Link, add_links, declare_node, empty_graph
from ..xml import parse_xml, required

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_TYPES: dict[str, Callable[[str], Any]] = {
    "boolean": lambda text: _BOOLEANS[text.strip().lower()],
    **dict.fromkeys(("int", "integer", "long"), int),
    **dict.fromkeys(("float", "double"), float),
}


class _Key(NamedTuple):
    name: str
    type: str
    scope: str
    default: str | None


def parse_graphml(text: str) -> nx.MultiGraph:
    """Return the graph, with nodes named by id."""
    root = parse_xml(text)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and must hold one, with none nested.")
    element = graphs[0]
    if element.find("{*}hyperedge") is not None:
        raise InputError("hyperedges are not supported.")
    keys = {
        required(key, "id"): _Key(
            key.get("attr.name", required(key, "id")),
            key.get("attr.type", "string"),
            key.get("for", "all"),
            key.findtext("{*}default"),
        )
        for key in root.findall("{*}key")
    }
    edges = element.findall("{*}edge")
    by_default = str(element.get("edgedefault") == "directed")
    one_way = [
        _value(edge.get("directed", by_default), "boolean", "'directed' of an edge")
        for edge in edges
    ]
    graph = empty_graph(any(one_way) or by_default == "True")
    graph.graph.update(_attributes(element, "graph", "the graph", keys))
    for node in element.findall("{*}node"):
        name = required(node, "id")
        declare_node(graph, name, _attributes(node, "node", f"node {brief(name)}", keys))
    links = []
    for position, (edge, is_one_way) in enumerate(zip(edges, one_way, strict=True), 1):
        place = f"<edge> number {position}"
        attributes = {"id": edge.get("id")} if "id" in edge.attrib else {}
        attributes |= _attributes(edge, "edge", place, keys)
        both_ways = {"bidirectional": True} if graph.is_directed() and not is_one_way else {}
        ends = required(edge, "source"), required(edge, "target")
        links.append(Link(*ends, attributes | both_ways, place))
    return add_links(graph, links, declared=True, remedy=IN_THE_FILE)


def _attributes(element: Element, scope: str, owner: str, keys: dict[str, _Key]) -> dict[str, Any]:
    texts = {key: key.default for key in keys.values() if key.scope in (scope, "all")}
    for data in element.findall("{*}data"):
        if data.get("key") not in keys:
            raise InputError(f"{owner} uses the undeclared key {brief(data.get('key'))}.")
        texts[keys[data.attrib["key"]]] = data.text
    return {
        key.name: _value(text, key.type, f"{key.name!r} of {owner}")
        for key, text in texts.items()
        if text and not text.isspace()
    }


def _value(text: str, type_name: str, what: str) -> Any:
    try:
        return _TYPES.get(type_name, str)(text)
    except (KeyError, ValueError):
        raise InputError(f"{what} is {brief(text)}, which is no {type_name}.") from None
