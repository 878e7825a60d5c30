"""The time to a relative error of 1% when failure is rare, pilots included."""

import math
from functools import partial

import netrel
import networkx as nx

from .graphs import grid, numbered
from .measure import duration, heading, measure, ratio, row
from .rare_cases import Case, corner_to_corner, side_to_side, uniform, with_exact_answers

NAMED = ("cuts", "resampled-frontier", "bitstream", "turnip", "splitting")


def seconds(case: Case, method: object, timeout: float = 65) -> float:
    """Infinite unless the method converges within `timeout`, with its default limits."""

    def converges() -> bool:
        try:
            return case.solve(method=method, rng=1).converged
        except netrel.NetrelError:
            return False

    result = measure(converges, timeout, repeat_for=0.2)
    return result.seconds if result.value else math.inf


def against_the_turnip() -> None:
    heading("Rare failures against the turnip", "case", "sampling", "turnip", "ratio")
    for case in (corner_to_corner(20, 1e-3), corner_to_corner(50, 1e-3)):
        own, turnip = seconds(case, "sampling"), seconds(case, "turnip", 20)
        row(
            case.name,
            duration(own),
            duration(turnip) if turnip < math.inf else "over 20 s",
            ratio(min(turnip, 20) / own),
        )


def as_failure_gets_rarer() -> None:
    failures = (1e-3, 1e-5, 1e-7, 1e-9)
    heading("As failure gets rarer", "case", *(f"q = {q:g}" for q in failures))
    for name, case in {
        "grid 50x50 corners": partial(corner_to_corner, 50),
        "grid 20x20 side to side": partial(side_to_side, 20),
    }.items():
        row(name, *(duration(seconds(case(q), "sampling")) for q in failures))


def against_the_best() -> None:
    heading("The price of choosing", "case", "sampling", "best named method", "its time", "ratio")
    for case in (
        *with_exact_answers(),
        corner_to_corner(50, 1e-3),
        uniform("grid 50x50 all", grid(50), 1e-3),
        uniform("H6 all", numbered(nx.hypercube_graph(6)), 0.1),
        side_to_side(20, 0.35),
    ):
        own = seconds(case, "sampling")
        best, name = min((seconds(case, method, 2 * own + 0.5), method) for method in NAMED)
        row(case.name, duration(own), name, duration(best), ratio(own / best))


def main() -> None:
    against_the_turnip()
    as_failure_gets_rarer()
    against_the_best()
