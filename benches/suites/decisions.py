"""Choosing upgrades, and confidence from tests."""

from functools import partial

import graphillion
import netrel
import networkx as nx
import numpy as np

from .graphs import published
from .measure import duration, heading, measure, ratio, row, side_by_side
from .peers import by_graphillion, exact_peers

BUDGET, FACTOR, DRAWS, CALLS = 5, 0.1, 10**6, 2000
# Dotson's (1974) ARPA network from UCLA to CMU: each link with its passes in ten tests.
ARPA = [
    ("UCLA", "a", 10),
    ("UCLA", "b", 8),
    ("b", "a", 9),
    ("a", "c", 9),
    ("b", "c", 8),
    ("b", "d", 10),
    ("d", "e", 10),
    ("c", "e", 8),
    ("f", "e", 9),
    ("f", "c", 9),
    ("CMU", "d", 8),
    ("CMU", "f", 8),
]


def by_netrel(graph: nx.Graph, failure: dict[tuple[int, int], float]) -> netrel.Plan:
    upgrades = [
        netrel.Upgrade(edge=edge, failure=FACTOR * q, cost=1) for edge, q in failure.items()
    ]
    net = netrel.Network(graph, edge_failure=failure)
    return netrel.reinforce(net, upgrades=upgrades, budget=BUDGET, threads=1)


def greedily(
    graph: nx.Graph, failure: dict[tuple[int, int], float], order: dict[str, object]
) -> float:
    """Tries every link in every round, with the universe set only once."""
    graphillion.Universe.set_universe(sorted(graph.edges), **order)
    up, left = {edge: 1 - q for edge, q in failure.items()}, set(failure)
    for _ in range(BUDGET):
        tried = {
            edge: graphillion.GraphSet.reliability(
                up | {edge: 1 - FACTOR * failure[edge]}, list(graph)
            )
            for edge in sorted(left)
        }
        best = max(tried, key=tried.get)
        up[best] = 1 - FACTOR * failure[best]
        left.remove(best)
    return 1 - tried[best]


def confidence() -> float:
    graph = nx.Graph(
        (u, v, {"law": netrel.Evidence(trials=10, passes=passes)}) for u, v, passes in ARPA
    )
    net = netrel.Network(graph, edge_failure="law")
    return netrel.confidence(net, ["UCLA", "CMU"], samples=DRAWS, threads=1, rng=1).lower_bound(0.9)


def one_by_one() -> float:
    graph = nx.Graph((u, v, {"passes": passes}) for u, v, passes in ARPA)
    passes = np.array([count for _, _, count in graph.edges(data="passes")])
    draws = np.random.default_rng(1).beta(passes + 1, 11 - passes, (CALLS, len(passes)))
    found = [
        netrel.reliability(
            netrel.Network(graph, edge_reliability=up), ["UCLA", "CMU"], threads=1
        ).reliability
        for up in draws
    ]
    return float(np.quantile(found, 0.1))


def main() -> None:
    heading(
        "Five of germany50's 88 links made ten times better, one thread",
        "failure",
        "netrel",
        "proved",
        "greedy over Graphillion",
        "ratio",
        "its unreliability over ours",
    )
    graph = published("sndlib/germany50")
    fastest = min(
        exact_peers(graph, None).values(),
        key=lambda peer: (
            measure(partial(peer, graph, None, 0.1), timeout=3, repeat_for=0.1).seconds
        ),
    )
    assert fastest.func is by_graphillion
    lengths = {(u, v): length for u, v, length in graph.edges(data="dist")}
    for name, failure in (
        ("1e-5 per km", {edge: 1e-5 * length for edge, length in lengths.items()}),
        ("0.01", dict.fromkeys(lengths, 0.01)),
        ("0.1", dict.fromkeys(lengths, 0.1)),
    ):
        own = measure(partial(by_netrel, graph, failure))
        peer = measure(partial(greedily, graph, failure, fastest.keywords), timeout=600)
        row(
            name,
            duration(own.seconds),
            own.value.optimal,
            duration(peer.seconds),
            ratio(peer.seconds / own.seconds),
            f"{peer.value / own.value.after:.4f}",
        )

    heading(
        "A million confidence draws on the ARPA network, one thread",
        "netrel",
        "90% bound",
        "by reliability, scaled up",
        "ratio",
    )
    own, peer = side_by_side([confidence, one_by_one], 3)
    scaled = peer.seconds * DRAWS / CALLS
    row(duration(own.seconds), f"{own.value:.4f}", duration(scaled), ratio(scaled / own.seconds))
