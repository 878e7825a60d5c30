"""The options that say how components fail."""

import argparse
import math
import shlex
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import networkx as nx

from .._checks import as_real, brief, positive
from .._errors import InputError
from .._files.numbers import lone_number
from .._files.tables.columns import column_called, columns_of, place_of, values_in
from .._files.tables.values import UP_HEADERS
from .._files.text import folded
from .._model.cables import HOURS_PER_YEAR, cable_failure
from .._model.laws import Evidence, Lifetime, Repairable

# Beginnings of headers, in lower case and without spaces.
_USUAL_COLUMNS = {
    "failure": ("fail", "unavail", "unreliab", "pfail"),
    "reliability": UP_HEADERS,
    "mean_up": ("mttf", "mtbf", "meanup"),
    "mean_down": ("mttr", "meandown"),
    "outages_per_year": ("outagerate", "outrate", "permoutrate", "outagesper", "failurerate"),
    "outage_hours": ("duration", "outageduration", "outagehours", "repair"),
}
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
        mean_up=HOURS_PER_YEAR / as_real(per_year), mean_down=positive(hours, "the duration")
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


def is_relnet(graph: nx.MultiGraph) -> bool:
    """Whether the file states its own terminals and probabilities."""
    return graph.graph.get("format") == "relnet" and "terminals" in graph.graph


def add_failure_options(parser: argparse.ArgumentParser) -> None:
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


def failures_from(args: argparse.Namespace, graph: nx.MultiGraph) -> dict[str, Any]:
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
        failures["edge_failure"] = _cable_failure(graph, cables)
    elif "edge" not in ways and is_relnet(graph):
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


def _cable_failure(graph: nx.MultiGraph, options: dict[str, Any]) -> Any:
    try:
        return cable_failure(graph, **options)
    except InputError as error:
        message = str(error).replace("needs length,", "needs --length,")
        for name in (name for name in _CABLE_OPTIONS if "_" in name):
            message = message.replace(name, f"--{name.replace('_', '-')}")
        raise InputError(message) from None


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
