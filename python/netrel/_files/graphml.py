"""GraphML.

networkx's reader merges parallel edges that share an id, ignores default values and refuses mixed
graphs, and each of these would change a reliability.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

import networkx as nx

from .._checks import brief, suggestion
from .._errors import InputError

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


class _NoDoctype(TreeBuilder):
    def doctype(self, name: str, public_id: str, system_id: str) -> None:
        raise InputError("it has a DOCTYPE, whose entities are not expanded. Remove it.")


def parse_graphml(content: bytes) -> nx.MultiGraph:
    """Return the graph, with nodes named by id."""
    root = _parse_xml(content)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and must hold one, with none nested.")
    element = graphs[0]
    if element.find("{*}hyperedge") is not None:
        raise InputError("hyperedges are not supported.")
    keys = {
        _required(key, "id"): _Key(
            key.get("attr.name", _required(key, "id")),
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
    graph = nx.MultiDiGraph() if any(one_way) or by_default == "True" else nx.MultiGraph()
    graph.graph.update(_attributes(element, "graph", "the graph", keys))
    for node in element.findall("{*}node"):
        name = _required(node, "id")
        if name in graph:
            raise InputError(f"node {brief(name)} is declared twice.")
        graph.add_nodes_from([(name, _attributes(node, "node", f"node {brief(name)}", keys))])
    for edge, is_one_way in zip(edges, one_way, strict=True):
        ends = _required(edge, "source"), _required(edge, "target")
        for end in ends:
            if end not in graph:
                raise InputError(
                    f"edge {brief(ends)} ends at the undeclared node "
                    f"{brief(end)}.{suggestion(end, graph)}"
                )
        attributes = {"id": edge.get("id")} if "id" in edge.attrib else {}
        attributes |= _attributes(edge, "edge", f"edge {brief(ends)}", keys)
        both_ways = {"bidirectional": True} if graph.is_directed() and not is_one_way else {}
        graph.edges[*ends, graph.add_edge(*ends)].update(attributes | both_ways)
    return graph


def _parse_xml(content: bytes) -> Element:
    parser = XMLParser(target=_NoDoctype())
    try:
        # In pieces, so that a DOCTYPE stops the parser before it reaches the rest.
        for start in range(0, len(content), 4096):
            parser.feed(content[start : start + 4096])
        root: Element = parser.close()
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"not valid XML: {error}.") from error
    return root


def _required(element: Element, name: str) -> str:
    if name not in element.attrib:
        raise InputError(f"a <{element.tag.rpartition('}')[2]}> has no {name}.")
    return element.attrib[name]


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
