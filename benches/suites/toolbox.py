"""Compiled functions and shared runs, against solving each question from nothing."""

import itertools
from functools import partial

import netrel
import networkx as nx
import numpy as np

from .graphs import grid, published
from .measure import duration, heading, measure, ratio, row

ROWS = 256


def compiled() -> None:
    heading(
        "A compiled function, one thread",
        "case",
        "compile",
        "per row",
        "solving again",
        "ratio",
        "gradient",
    )
    for name, graph, terminals in (
        ("germany50 all", published("sndlib/germany50"), None),
        ("giul39 two-terminal", published("sndlib/giul39"), [0, 38]),
        ("gabriel/100/0 all", published("gabriel/100/0"), None),
        ("grid 8x8 corners", grid(8), [0, 63]),
        ("grid 10x10 all", grid(10), None),
        ("grid 11x11 all", grid(11), None),
    ):
        net = netrel.Network(graph, edge_failure=0.1)
        build = partial(netrel.reliability_function, net, terminals, threads=1)
        function = build()
        rows = np.random.default_rng(1).uniform(0, 0.2, (ROWS, len(net.edges)))
        per_row = measure(partial(function.unreliability, edge_failure=rows)).seconds / ROWS
        again = measure(partial(netrel.reliability, net, terminals, threads=1)).seconds
        times = duration(measure(build).seconds), f"{per_row * 1e6:.3g} µs", duration(again)
        row(name, *times, ratio(again / per_row), duration(measure(function.gradient).seconds))


def each_pair(net: netrel.Network) -> list[float]:
    return [
        netrel.reliability(net, list(pair), threads=1).unreliability
        for pair in itertools.combinations(net.nodes, 2)
    ]


def all_pairs() -> None:
    heading("Every pair, one thread", "case", "pairwise", "pair by pair", "ratio")
    for name, graph in {"germany50": published("sndlib/germany50"), "grid 7x7": grid(7)}.items():
        net = netrel.Network(graph, edge_failure=0.01)
        shared, apart = (
            measure(partial(netrel.pairwise, net, threads=1)),
            measure(partial(each_pair, net)),
        )
        row(
            name,
            duration(shared.seconds),
            duration(apart.seconds),
            ratio(apart.seconds / shared.seconds),
        )


def directed() -> None:
    heading(
        "Exact with uneven arcs",
        "backbone",
        "arcs",
        "two-terminal",
        "all from one source",
        "within 8 hops",
    )
    for name in ("nobel-eu", "cost266", "germany50"):
        graph = nx.DiGraph(published(f"sndlib/{name}"))
        net = netrel.Network(graph, edge_failure=np.linspace(0.01, 0.1, len(graph.edges)))
        solve = partial(netrel.reliability, net, method="exact", threads=1)
        calls = (
            partial(solve, [0, 27]),
            partial(solve, sources=[0]),
            partial(solve, [0, 27], max_hops=8),
        )
        row(name, len(net.edges), *(duration(measure(call, timeout=30).seconds) for call in calls))


def main() -> None:
    compiled()
    all_pairs()
    directed()
