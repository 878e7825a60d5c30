"""Importance and spectra."""

import random
from functools import partial

import netrel
import networkx as nx
import repyability.network

from .graphs import corners, grid, numbered, published
from .measure import duration, heading, ratio, row, side_by_side
from .peers import links_of

ROUNDS = 3


def importance(graph: nx.Graph, ends: list[int], q: float) -> float:
    net = netrel.Network(graph, edge_failure=q)
    return max(netrel.importance(net, ends, threads=1).birnbaum.edges.values())


def compiled(graph: nx.Graph, ends: list[int], q: float) -> float:
    net = netrel.Network(graph, edge_failure=q)
    return netrel.reliability_function(net, ends, threads=1).unreliability()


def peer_importance(graph: nx.Graph, ends: list[int], q: float) -> float:
    network = repyability.network.Network(links_of(graph, q), *ends)
    return float(max(network.birnbaum_importance().values()))


def networkx_spectrum(graph: nx.Graph, samples: int) -> list[int]:
    """The loop that a user would write: the lightest edge of a maximum spanning tree."""
    rng, ranks, counts = random.Random(0), list(range(len(graph.edges))), [0] * len(graph.edges)
    attributes = [data for _, _, data in graph.edges(data=True)]
    for _ in range(samples):
        rng.shuffle(ranks)
        for data, rank in zip(attributes, ranks, strict=True):
            data["weight"] = rank
        counts[min(data["weight"] for _, _, data in nx.maximum_spanning_edges(graph))] += 1
    return counts


def spectrum(net: netrel.Network, samples: int) -> int:
    return netrel.destruction_spectrum(
        net, method="sampling", samples=samples, time_limit=None, threads=1, rng=1
    ).samples


def main() -> None:
    heading(
        "Exact importance of every edge, one thread",
        "case",
        "netrel",
        "one compiled run",
        "ratio",
        "RePyability",
        "ratio",
    )
    for name, graph in (("germany50", published("sndlib/germany50")), ("grid 8x8", grid(8))):
        for q in (0.1, 0.01, 1e-6):
            calls = [
                partial(call, graph, corners(graph), q)
                for call in (importance, compiled, peer_importance)
            ]
            own, once, peer = side_by_side(calls, ROUNDS)
            assert abs(own.value - peer.value) < 1e-9
            row(
                f"{name}, q = {q}",
                duration(own.seconds),
                duration(once.seconds),
                ratio(own.seconds / once.seconds),
                duration(peer.seconds),
                ratio(peer.seconds / own.seconds),
            )

    heading("Sampled spectrum of H6, one thread", "netrel per sample", "networkx", "ratio")
    cube = numbered(nx.hypercube_graph(6))
    own, peer = side_by_side(
        [partial(spectrum, netrel.Network(cube), 10**6), partial(networkx_spectrum, cube, 1000)],
        ROUNDS,
    )
    row(
        f"{own.seconds:.3g} us",
        f"{1e3 * peer.seconds:.3g} us",
        ratio(1e3 * peer.seconds / own.seconds),
    )

    heading("Its cost by size, apart from listing cuts", "edges", "ns per sample and edge")
    for side in (8, 23, 71, 224):
        net = netrel.Network(grid(side))
        samples = 30_000_000 // len(net.edges)
        short, long = side_by_side(
            [partial(spectrum, net, count) for count in (samples, 4 * samples)], 2
        )
        row(f"{len(net.edges):,}", f"{(long.seconds - short.seconds) / (3 * 0.03):.1f}")

    heading(
        "XOR criticality of every edge, q = 0.1, one thread",
        "case",
        "edges",
        "in runs of the bitstream",
    )
    for name, graph in (
        ("germany50", published("sndlib/germany50")),
        ("H6", cube),
        ("grid 30x30", grid(30)),
    ):
        net = netrel.Network(graph, edge_failure=0.1)
        options = {"method": "bitstream", "samples": 5e8 // len(net.edges), "threads": 1, "rng": 1}
        own, once = side_by_side(
            [partial(call, net, **options) for call in (netrel.importance, netrel.reliability)],
            ROUNDS,
        )
        row(name, len(net.edges), f"{own.seconds / once.seconds:.1f}")
