"""Very large networks."""

from functools import partial

import netrel

from .graphs import grid
from .measure import duration, heading, measure, row


def main() -> None:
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
