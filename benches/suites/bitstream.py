"""The bitstream against a scalar union-find sampler in Rust and a networkx loop."""

import subprocess
from functools import partial
from pathlib import Path

import netrel
import networkx as nx

from .graphs import grid, published
from .measure import heading, measure, ratio, row, side_by_side
from .peers import networkx_failures

Q = 0.1


def scalar_rate(graph: nx.Graph) -> tuple[float, float]:
    """The samples per second of benches/rust/union_find.rs, and its estimate."""
    words = [Q, len(graph), *(end for edge in graph.edges for end in edge)]
    output = subprocess.run(
        ["cargo", "run", "--quiet", "--release", "--example", "union_find"],
        input=" ".join(map(str, words)),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=Path(__file__).parent,
    ).stdout
    rate, estimate = map(float, output.split())
    return rate, estimate


def main() -> None:
    heading(
        "Bitstream, all-terminal, q = 0.1",
        *(
            "graph",
            "samples/s",
            "over union-find",
            "over networkx",
            "two threads",
            "MB",
            "MB, 1% of the samples",
        ),
    )
    for name, graph in (
        ("dodecahedron", nx.dodecahedral_graph()),
        ("germany50", published("sndlib/germany50")),
        ("grid 30x30", grid(30)),
    ):
        edges = graph.number_of_edges()
        samples, looped = 4 * 10**9 // edges, 10**6 // edges
        sample = partial(
            netrel.reliability, netrel.Network(graph, edge_failure=Q), method="bitstream", rng=1
        )
        one, two = side_by_side([partial(sample, samples=samples, threads=n) for n in (1, 2)], 6)
        few = measure(partial(sample, samples=samples // 100, threads=1), repeat_for=0)
        loop = measure(partial(networkx_failures, graph, Q, looped))
        scalar, estimate = scalar_rate(graph)
        assert abs(estimate / one.value.unreliability - 1) < 0.1
        rate = samples / one.seconds
        ratios = rate / scalar, rate * loop.seconds / looped, one.seconds / two.seconds
        row(
            name, f"{rate:.2g}", *map(ratio, ratios), f"{one.megabytes:.1f}", f"{few.megabytes:.1f}"
        )
