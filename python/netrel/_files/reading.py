"""Reads networks from files."""

import os
from collections.abc import Callable
from pathlib import Path

import networkx as nx

from .._checks import brief, suggestion
from .._errors import InputError
from .edge_table import edges_wanted, graph_of_table
from .gml import parse_gml
from .graphml import parse_graphml
from .notices import about
from .published import load_topohub
from .sources import table_in
from .table import Style

_PARSERS: dict[str, Callable[[bytes], nx.MultiGraph]] = {
    ".gml": parse_gml,
    ".graphml": parse_graphml,
}
_MAX_BYTES = 1 << 30


def read(path: str | os.PathLike[str], *, directed: bool | None = None) -> nx.MultiGraph:
    """Read a network, keeping every parallel edge and self-loop.

    Parameters
    ----------
    path : str or path
        A GML, GraphML or CSV file, told apart by its ending, or the name of a published network
        such as ``"topohub:sndlib/nobel-eu"``. See docs/files.md.
    directed : bool, optional
        Whether the rows of a table are one-way edges. Other formats say so themselves, and must
        agree with it.

    Returns
    -------
    networkx.MultiGraph or networkx.MultiDiGraph
        With the file's attributes on its nodes and edges.

    Raises
    ------
    InputError
        If the file is missing, malformed or larger than 1 GiB.

    Examples
    --------
    >>> import netrel
    >>> G = netrel.read("topohub:sndlib/nobel-eu")
    >>> len(G.nodes), len(G.edges)
    (28, 41)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {brief(path)}.")
    name = os.fsdecode(path)
    with about(name):
        if name.startswith("topohub:"):
            graph = load_topohub(name.removeprefix("topohub:"))
        else:
            graph = _read_file(Path(name), bool(directed))
        if directed is not None and graph.is_directed() != directed:
            raise InputError(
                f"it is {'directed' if graph.is_directed() else 'undirected'}, unlike "
                "what was asked."
            )
    return graph


def _read_file(path: Path, directed: bool) -> nx.MultiGraph:
    if path.suffix.lower() in (".csv", ".tsv"):
        return graph_of_table(table_in(path, edges_wanted(None), Style()), None, directed)
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError("the file is larger than the limit of 1 GiB.")
        parser = _PARSERS.get(path.suffix.lower())
        if parser is None:
            raise InputError(f"unknown format. The name must end in one of {', '.join(_PARSERS)}.")
        content = path.read_bytes()
    except FileNotFoundError:
        hint = suggestion(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError(f"no such file.{hint}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', error)}.") from error
    return parser(content)
