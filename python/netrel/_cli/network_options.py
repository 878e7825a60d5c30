"""The options that describe a network and its criterion."""

import argparse
import math
import shlex
import warnings
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import networkx as nx

from .._checks import as_real, brief, positive, suggestion
from .._errors import InputError
from .._files import read
from .._files.columns import column_called, columns_of, place_of, values_in
from .._files.edge_table import NODE_WORDS
from .._files.formats import FORMATS
from .._files.numbers import lone_number
from .._files.text import composed, folded
from .._files.values import UP_HEADERS
from .._model.cables import cable_failure
from .._model.components import Node
from .._model.laws import Evidence, Lifetime, Repairable
from .._model.network import Network

_ROLES = {
    "terminals": "the nodes that must be connected (default: all)",
    "sources": "the nodes from any of which the others must be reached",
}
_FILE_OPTIONS = (
    *("directed", "nodes", "node_column", "ends", "sheet"),
    *("decimal", "percent", "encoding", "tolerance", "format"),
)
# Beginnings of headers, in lower case and without spaces.
_USUAL_COLUMNS = {
    "failure": ("fail", "unavail", "unreliab", "pfail"),
    "reliability": UP_HEADERS,
    "mean_up": ("mttf", "mtbf", "meanup"),
    "mean_down": ("mttr", "meandown"),
    "outages_per_year": ("outagerate", "outrate", "permoutrate", "outagesper", "failurerate"),
    "outage_hours": ("duration", "outageduration", "outagehours", "repair"),
}
_HOURS_PER_YEAR = 8760
_CABLE_OPTIONS = (
    "cuts_per_1000_km_year",
    "cuts_per_1000_miles_year",
    "repair_hours",
    "length",
    "length_unit",
    "missing_length_km",
)


def _probability(value: object) -> float:
    if not 0 <= (number := as_real(value)) <= 1:
        raise InputError(f"it must be a probability from 0 to 1, not {brief(value)}.")
    return number


def _repairable(mean_up: float, mean_down: float) -> Repairable:
    return Repairable(mean_up=mean_up, mean_down=mean_down)


def _outages(per_year: object, hours: object) -> Repairable:
    if positive(per_year, "the rate", or_zero=True) == 0:
        # Tables give such a component no duration, and none matters.
        return Repairable(
            mean_up=math.inf, mean_down=positive(hours, "the duration", or_zero=True) or 1
        )
    return Repairable(
        mean_up=_HOURS_PER_YEAR / as_real(per_year), mean_down=positive(hours, "the duration")
    )


def _evidence(trials: int, passes: int) -> Evidence:
    return Evidence(trials=trials, passes=passes)


def _lifetime(mean: object, shape: object = None) -> Lifetime:
    from scipy.special import gamma
    from scipy.stats import expon, weibull_min

    life = positive(mean, "the mean life")
    if shape is None:
        return Lifetime(expon(scale=life))
    power = positive(shape, "the shape")
    return Lifetime(weibull_min(power, scale=life / gamma(1 + 1 / power)))


class _Way(NamedTuple):
    """Options that together give each component a probability or a law."""

    make: Callable[..., Any]
    options: dict[str, str]
    side: str = "failure"
    optional: tuple[str, ...] = ()


_WAYS = (
    _Way(_probability, {"failure": "the probability of being down"}),
    _Way(
        _probability, {"reliability": "the probability of being up (availability)"}, "reliability"
    ),
    _Way(
        _repairable,
        {"mean_up": "the mean time to failure", "mean_down": "and to repair, in the same unit"},
    ),
    _Way(
        _outages,
        {
            "outages_per_year": "the outage rate; times are then in hours",
            "outage_hours": "the mean duration of an outage",
        },
    ),
    _Way(_evidence, {"trials": "the number of tests", "passes": "and how many were passed"}),
    _Way(
        _lifetime,
        {
            "mean_life": "the mean time to failure, with no repair",
            "weibull_shape": "default: 1, an exponential life",
        },
        optional=("weibull_shape",),
    ),
)


def add_network_options(parser: argparse.ArgumentParser, roles: Iterable[str]) -> None:
    """Add the file, the failure model, and the `roles` that nodes can have in the criterion."""
    _add_file_options(parser)
    _add_failure_options(parser)
    criterion = parser.add_argument_group("when the network is up")
    for role in roles:
        criterion.add_argument(
            f"--{role}", nargs="+", action="extend", metavar="NODE", help=_ROLES[role]
        )
    criterion.add_argument(
        "--max-hops", type=int, metavar="N", help="the most edges on the way to a terminal"
    )


def _add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a CSV, Excel, edge list, GML, GraphML, JSON, GeoJSON, SNDlib or RelNet file, or "
        "topohub:GROUP/NAME",
    )
    add = parser.add_argument_group(
        "reading the file", "most files need none of these"
    ).add_argument
    add("--directed", action="store_const", const=True, help="the edges are one-way")
    add("--nodes", metavar="FILE_OR_SHEET", help="a table with a row for each node")
    add("--node-column", metavar="COLUMN", help="its column that names the nodes")
    add("--ends", nargs=2, metavar=("FROM", "TO"), help="the columns of an edge's two ends")
    add("--sheet", metavar="NAME", help="the sheet that holds the edges")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    add("--percent", action="append", metavar="COLUMN", help="a column of bare percentages")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--tolerance", type=float, metavar="METRES", help="how near GeoJSON ends join (default: 1)")
    add("--format", metavar="NAME", help=", ".join(FORMATS))


def graph_from(args: argparse.Namespace) -> nx.MultiGraph:
    """Return the graph in the file, which is read only once."""
    if "_graph" not in args:
        args._graph = read(args.file, **{name: getattr(args, name) for name in _FILE_OPTIONS})
    return args._graph


def question_from(args: argparse.Namespace) -> dict[str, Any]:
    """Return the network and the criterion, as keyword arguments of an analysis."""
    graph = graph_from(args)
    net = Network(graph, **_failures_from(args, graph))
    if args.at is not None:
        net = net.at(positive(args.at, "--at", or_zero=True))
    nodes = {
        role: nodes_called(graph, words, f"--{role}") if (words := getattr(args, role)) else None
        for role in _ROLES
        if role in args
    }
    if "terminals" in args and not args.terminals and _is_relnet(graph):
        nodes["terminals"] = graph.graph["terminals"]
    return {"net": net, "max_hops": args.max_hops, **nodes}


def _is_relnet(graph: nx.MultiGraph) -> bool:
    """Whether the file states its own terminals and probabilities."""
    return graph.graph.get("format") == "relnet" and "terminals" in graph.graph


def nodes_called(graph: nx.MultiGraph, words: Iterable[str], option: str) -> list[Node]:
    """Find each node by its own name, or else by its label or id in the file."""
    known: dict[str, list[Node]] = {}
    for node, attributes in graph.nodes.items():
        for alias in {str(value) for key, value in attributes.items() if _is_alias(key)}:
            known.setdefault(alias, []).append(node)
    known |= {str(node): [node] for node in graph}
    found = []
    for word in words:
        word = word if word in known else composed(word)
        if word not in known:
            raise InputError(
                f"{option}: the network has no node {brief(word)}.{suggestion(word, known)}"
            )
        if len(known[word]) > 1:
            raise InputError(
                f"{option}: several nodes are called {brief(word)}. Use one of "
                f"{brief(known[word])}."
            )
        found += known[word]
    return found


@lru_cache(1024)
def _is_alias(column: object) -> bool:
    """Whether a column holds other names for the nodes, as ``Bus Name`` does."""
    return folded(column) == "label" or (
        folded(column) in NODE_WORDS and folded(column).endswith(("id", "name"))
    )


def _add_failure_options(parser: argparse.ArgumentParser) -> None:
    """Add every way of giving probabilities and laws."""
    for kind in ("edge", "node"):
        group = parser.add_argument_group(
            f"how {kind}s fail", "each X is one number for all, or the name of a column"
        )
        for way in _WAYS:
            for option, meaning in way.options.items():
                group.add_argument(_flag(kind, option), metavar="X", help=meaning)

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
    parser.add_argument_group("at a time").add_argument(
        "--at", type=float, metavar="T", help="the time since everything was up, in the laws' unit"
    )


def _failures_from(args: argparse.Namespace, graph: nx.MultiGraph) -> dict[str, Any]:
    """Return the keyword arguments of `Network`."""
    ways = {kind: way for kind in ("edge", "node") if (way := _way_chosen(args, kind))}
    failures: dict[str, Any] = {
        f"{kind}_{way.side}": _per_component(args, graph, kind, way) for kind, way in ways.items()
    }
    cables = {name: value for name in _CABLE_OPTIONS if (value := getattr(args, name)) is not None}
    if cables:
        if "edge" in ways:
            flag = _flag("edge", next(iter(ways["edge"].options)))
            raise InputError(f"Give the edges either {flag} or a cut rate, not both.")
        if args.repair_hours is None:
            raise InputError("Failures from length need --repair-hours.")
        if "length" in cables:
            cables["length"] = column_called(graph, "edge", args.length, "--length")
        failures["edge_failure"] = cable_failure(graph, **cables)
    elif "edge" not in ways and _is_relnet(graph):
        failures["edge_reliability"] = "reliability"
    if not failures:
        raise InputError(
            "Nothing can fail. Give --edge-failure, --node-failure, or a cut rate and "
            f"--repair-hours.{_likely_options(graph)}"
        )
    if args.at is not None and not any(
        way.make in (_repairable, _outages, _lifetime) for way in ways.values()
    ):
        raise InputError(
            "--at needs failures that depend on time, such as --edge-mean-life, or --edge-mean-up "
            "and --edge-mean-down."
        )
    return failures


def _likely_options(graph: nx.MultiGraph) -> str:
    """Return a sentence that offers the options which the edges' columns seem made for."""
    columns = columns_of(graph, "edge")
    for way in reversed(_WAYS):
        found = {
            _flag("edge", option): shlex.quote(str(column))
            for option in way.options
            for column in reversed(columns)
            if _looks_like(column, option)
        }
        if len(found) == len(way.options):
            return f" Its columns suggest {' '.join(map(' '.join, found.items()))}."
    return ""


def _looks_like(column: object, option: str) -> bool:
    return folded(column).startswith(_USUAL_COLUMNS.get(option, ()))


def _flag(kind: str, option: str) -> str:
    return f"--{kind}-{option.replace('_', '-')}"


def _given(args: argparse.Namespace, kind: str, way: _Way) -> dict[str, str]:
    """Return the words that were typed, by flag."""
    words = {_flag(kind, option): getattr(args, f"{kind}_{option}") for option in way.options}
    return {flag: word for flag, word in words.items() if word is not None}


def _way_chosen(args: argparse.Namespace, kind: str) -> _Way | None:
    chosen = {next(iter(given)): way for way in _WAYS if (given := _given(args, kind, way))}
    if len(chosen) > 1:
        raise InputError(f"Give either {' or '.join(list(chosen)[:2])}, not both.")
    for flag, way in chosen.items():
        for option in way.options:
            if option not in way.optional and getattr(args, f"{kind}_{option}") is None:
                raise InputError(f"{flag} needs {_flag(kind, option)}.")
    return next(iter(chosen.values()), None)


def _per_component(args: argparse.Namespace, graph: nx.MultiGraph, kind: str, way: _Way) -> Any:
    """Return one probability or law for all, or a list in the graph's order."""
    given = _given(args, kind, way)
    numbers = {flag: lone_number(word) for flag, word in given.items()}
    columns = {
        flag: values_in(graph, kind, column_called(graph, kind, word, flag), flag)
        for flag, word in given.items()
        if numbers[flag] is None
    }
    for side, other in (("failure", "reliability"), ("reliability", "failure")):
        if _looks_like(word := given.get(_flag(kind, side), ""), other):
            warnings.warn(
                f"{_flag(kind, side)} is given the column {brief(word)}. Did you mean "
                f"{_flag(kind, other)}?",
                stacklevel=1,
            )
    # Components with equal values share a law, since scipy is slow to make one.
    make = lru_cache(None)(way.make)

    def made(position: int) -> Any:
        try:
            return make(*(columns[f][position] if f in columns else numbers[f] for f in given))
        except InputError as error:
            typed = " ".join(f"{flag} {word}" for flag, word in given.items())
            place = f" at {place_of(graph, kind, position)}" if columns else ""
            advice = ""
            if way.make is _probability and any(1 < max(c) <= 100 for c in columns.values()):
                advice = f" For percentages, add --percent {shlex.quote(*given.values())}."
            raise InputError(f"{typed}{place}: {error}{advice}") from None

    if not columns:
        return made(0)
    return [made(position) for position in range(len(next(iter(columns.values()))))]
