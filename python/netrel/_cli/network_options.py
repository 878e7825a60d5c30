"""The options that describe a network and its criterion."""

import argparse
from collections.abc import Iterable
from typing import Any

import networkx as nx

from .._checks import brief, suggestion
from .._errors import InputError
from .._files import read
from .._model.cables import cable_failure
from .._model.components import Node
from .._model.network import Network

_PROBABILITIES = ("edge_failure", "edge_reliability", "node_failure", "node_reliability")
_ROLES = {
    "terminals": "the nodes that must be connected (default: all)",
    "sources": "the nodes from any of which the others must be reached",
}
_CABLE_OPTIONS = (
    "cuts_per_1000_km_year",
    "cuts_per_1000_miles_year",
    "repair_hours",
    "length",
    "length_unit",
    "missing_length_km",
)


def add_network_options(parser: argparse.ArgumentParser, roles: Iterable[str]) -> None:
    """Add the file, the failure model, and the `roles` that nodes can have in the criterion."""
    parser.add_argument(
        "file", metavar="FILE", help="a .gml, .graphml or .csv file, or topohub:GROUP/NAME"
    )
    parser.add_argument(
        "--directed", action="store_const", const=True, help="the rows of a table are one-way edges"
    )

    failures = parser.add_argument_group(
        "failures", "each is one probability for all, or the name of a column"
    )
    for name in _PROBABILITIES:
        kind, _, sense = name.partition("_")
        failures.add_argument(
            f"--{kind}-{sense}",
            type=_value_or_column,
            metavar="VALUE_OR_COLUMN",
            help=f"the probability that each {kind} is {'down' if sense == 'failure' else 'up'}",
        )

    cables = parser.add_argument_group(
        "edge failures from length", "give one cut rate and the repair time"
    )
    cables.add_argument("--cuts-per-1000-km-year", type=float, metavar="RATE")
    cables.add_argument("--cuts-per-1000-miles-year", type=float, metavar="RATE")
    cables.add_argument("--repair-hours", type=float, metavar="HOURS")
    cables.add_argument(
        "--length", metavar="COLUMN", help="default: the distance between the nodes' coordinates"
    )
    cables.add_argument(
        "--length-unit", metavar="UNIT", help="km, miles or m; required with --length"
    )
    cables.add_argument(
        "--missing-length-km", type=float, metavar="KM", help="for edges that have no length"
    )

    criterion = parser.add_argument_group("when the network is up")
    for role in roles:
        criterion.add_argument(
            f"--{role}", nargs="+", action="extend", metavar="NODE", help=_ROLES[role]
        )
    criterion.add_argument(
        "--max-hops", type=int, metavar="N", help="the most edges on the way to a terminal"
    )


def question_from(args: argparse.Namespace) -> dict[str, Any]:
    """Return the network and the criterion, as keyword arguments of an analysis."""
    graph = read(args.file, directed=args.directed)
    failures = _given(args, _PROBABILITIES)
    if cables := _given(args, _CABLE_OPTIONS):
        if failures.keys() & {"edge_failure", "edge_reliability"}:
            raise InputError("Give the edges either a probability or a cut rate, not both.")
        if args.repair_hours is None:
            raise InputError("Failures from length need --repair-hours.")
        failures["edge_failure"] = cable_failure(graph, **cables)
    if not failures:
        raise InputError(
            "Nothing can fail. Give --edge-failure, --node-failure, or a cut rate and "
            "--repair-hours."
        )
    nodes = {
        role: _nodes_called(graph, getattr(args, role), f"--{role}")
        for role in _ROLES
        if role in args
    }
    return {"net": Network(graph, **failures), "max_hops": args.max_hops, **nodes}


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _value_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _nodes_called(graph: nx.MultiGraph, words: list[str] | None, option: str) -> list[Node] | None:
    """Find each node by its own name, or else by its label or id in the file."""
    if words is None:
        return None
    known: dict[str, list[Node]] = {}
    for node, attributes in graph.nodes.items():
        for alias in {str(attributes[key]) for key in ("label", "name", "id") if key in attributes}:
            known.setdefault(alias, []).append(node)
    known |= {str(node): [node] for node in graph}
    for word in words:
        if word not in known:
            raise InputError(
                f"{option}: the network has no node {brief(word)}.{suggestion(word, known)}"
            )
        if len(known[word]) > 1:
            raise InputError(
                f"{option}: several nodes are called {brief(word)}. Use one of "
                f"{brief(known[word])}."
            )
    return [known[word][0] for word in words]
