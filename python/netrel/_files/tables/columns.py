"""The attributes of a graph as columns, with mistakes traced to their row in the file."""

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from ..._checks import as_real, brief
from ..._errors import InputError
from ..graphs import places
from ..numbers import lone_number
from .table import column_among


def _components(graph: nx.MultiGraph, kind: str) -> dict[Any, dict[Hashable, Any]]:
    return dict((graph.edges if kind == "edge" else graph.nodes).items())


def columns_of(graph: nx.MultiGraph, kind: str) -> list[Any]:
    """Return the attributes that any edge, or any node, has."""
    return list(dict.fromkeys(name for own in _components(graph, kind).values() for name in own))


def column_called(graph: nx.MultiGraph, kind: str, word: str, option: str) -> Any:
    """Return the attribute that `word` names, whatever its letter case and spaces."""
    return column_among(columns_of(graph, kind), word, option, f"{kind} column")


def place_of(graph: nx.MultiGraph, kind: str, position: int) -> str:
    """Name an edge or a node, with its row if that is known."""
    name, known = list(_components(graph, kind))[position], places(graph, kind)
    if kind == "node":
        title, place = f"node {brief(name)}", known.get(name)
    else:
        u, v, key = name
        title, place = f"edge {brief(u)} - {brief(v)}", known.get(name) or known.get((v, u, key))
    return f"{place} ({title})" if place else title


def values_in(graph: nx.MultiGraph, kind: str, column: Any, option: str) -> list[Any]:
    """Return a column of numbers that has no gaps, in the graph's order."""
    numbers = []
    for position, own in enumerate(_components(graph, kind).values()):
        value = own.get(column)
        number = lone_number(value) if isinstance(value, str) else value
        if math.isnan(as_real(number)):
            found = "no value" if value is None else f"{brief(value)}, which is not a number,"
            raise InputError(
                f"{option}: {place_of(graph, kind, position)} has {found} in the column "
                f"{brief(column)}."
            )
        numbers.append(number)
    return numbers
