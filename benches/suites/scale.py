"""Very large networks."""

from functools import partial

import netrel
import networkx as nx

from .graphs import grid
from .measure import duration, heading, measure, row
from .rare_cases import corner_to_corner, uniform


def a_million_edges() -> None:
    graph = grid(708)
    heading(
        f"A grid of {graph.number_of_edges():,} edges, corner to corner, q = 0.1",
        "step",
        "time",
        "MB",
    )
    build = measure(partial(netrel.Network, graph, edge_failure=0.1))
    row("Network", duration(build.seconds), f"{build.megabytes:.0f}")
    ask = partial(
        netrel.reliability, netrel.Network(graph, edge_failure=0.1), [0, len(graph) - 1], rng=1
    )
    for step, options in (
        ("bitstream, 10,000 samples", {"method": "bitstream", "samples": 10_000}),
        ("auto, to 1%", {}),
    ):
        result = measure(partial(ask, **options))
        assert result.value.converged
        row(step, duration(result.seconds), f"{result.megabytes:.0f}")


def rare_failures() -> None:
    heading("100,000 edges, to 1%", "case", "unreliability", "time", "MB")
    for case in (
        corner_to_corner(224, 1e-4),
        uniform("grid 224x224 all", grid(224), 1e-4),
        uniform("random cubic graph all", nx.random_regular_graph(3, 66_666, seed=1), 1e-4),
    ):
        result = measure(partial(case.solve, rng=1))
        assert result.value.converged
        row(
            case.name,
            f"{result.value.unreliability:.3g}",
            duration(result.seconds),
            f"{result.megabytes:.0f}",
        )


def main() -> None:
    a_million_edges()
    rare_failures()
