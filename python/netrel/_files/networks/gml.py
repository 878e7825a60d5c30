"""GML, including the Topology Zoo's files with repeated labels and unflagged parallel edges."""

import re

import networkx as nx

from ..._errors import InputError
from ..graphs import IN_THE_FILE, notice_mirrored
from ..limits import check_depth
from .naming import named_by

_TOKENS = re.compile(
    r'"[^"]*+"|#[^\r\n]*+|(?P<list>(?:\b(?P<key>graph|edge)\s*+)?\[)|(?P<close>\])'
    r'|\b(?P<end>source|target)(?=\s++(?P<node>"[^"\n]*+"|[^\s\]]++))'
    r"|(?<![\w.])(?P<whole>\d++)(?=[eE][+-]?\d)"
)


def parse_gml(text: str) -> nx.MultiGraph:
    """Return the graph, with nodes named by label if labels are distinct, and else by id."""
    lists: list[str | None] = []
    # An undirected graph forgets which way round its edges were written.
    edges: list[dict[str, str]] = []

    def mend(token: re.Match[str]) -> str:
        if token["list"]:
            lists.append(token["key"])
            check_depth(len(lists))
            if lists == ["graph"]:
                return token[0] + " multigraph 1 "
            if lists == ["graph", "edge"]:
                edges.append({})
        elif token["close"]:
            del lists[-1:]
        elif token["end"] and lists == ["graph", "edge"]:
            edges[-1][token["end"]] = token["node"]
        elif token["whole"]:
            # networkx needs the point in 1.e-5, and would read 1e-5 as 1 and then an attribute e.
            return token[0] + "."
        elif token[0].startswith('"'):
            # It also misreads most strings that run over several lines.
            return " ".join(token[0].splitlines())
        return "" if token[0].startswith("#") else token[0]

    mended = _TOKENS.sub(mend, text)
    try:
        graph = nx.parse_gml(mended, label=None)
    # The parser lets built-in errors through when a value has the wrong shape.
    except (nx.NetworkXError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"not valid GML: {str(error)[:200]}.") from error
    if not graph.is_directed():
        notice_mirrored(((edge.get("source"), edge.get("target")) for edge in edges), IN_THE_FILE)
    return named_by(graph, "label")
