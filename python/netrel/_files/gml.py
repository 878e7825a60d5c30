"""GML, including the Topology Zoo's files with repeated labels and unflagged parallel edges."""

import re

import networkx as nx

from .._errors import InputError
from .naming import named_by
from .text import decode

_TOKENS = re.compile(
    r'"[^"]*"|#[^\n]*|(?P<graph>\bgraph\s*\[)|(?<![\w.])(?P<whole>\d+)(?=[eE][+-]?\d)'
)


def parse_gml(content: bytes) -> nx.MultiGraph:
    """Return the graph, with nodes named by label if labels are distinct, and else by id."""
    text = _TOKENS.sub(_mend, decode(content))
    try:
        graph = nx.parse_gml(text, label=None)
    except RecursionError:
        raise InputError("its lists are nested too deeply for GML.") from None
    # The parser lets built-in errors through when a value has the wrong shape.
    except (nx.NetworkXError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"not valid GML: {str(error)[:200]}.") from error
    return named_by(graph, "label")


def _mend(token: re.Match[str]) -> str:
    if token["graph"]:
        return token[0] + " multigraph 1 "
    # networkx needs the point in 1.e-5, and would read 1e-5 as 1 followed by an attribute e.
    return token[0] + "." if token["whole"] else token[0]
