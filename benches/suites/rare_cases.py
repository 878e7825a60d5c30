"""Networks on which failure, or survival, is rare."""

import random
from typing import Any, NamedTuple

import netrel
import networkx as nx

from .graphs import corners, grid, numbered, published


class Case(NamedTuple):
    name: str
    net: netrel.Network
    criterion: dict[str, Any]

    def solve(self, **options: Any) -> netrel.ReliabilityResult:
        return netrel.reliability(self.net, **self.criterion, **options)


def uniform(name: str, graph: nx.Graph, q: float, terminals: list[int] | None = None) -> Case:
    return Case(
        f"{name}, q = {q:g}", netrel.Network(graph, edge_failure=q), {"terminals": terminals}
    )


def corner_to_corner(side: int, q: float) -> Case:
    return uniform(f"grid {side}x{side} corners", grid(side), q, corners(grid(side)))


def side_to_side(side: int, q: float) -> Case:
    graph = grid(side)
    nx.set_edge_attributes(graph, q, "q")
    for row in range(side):
        graph.add_edges_from([("west", row * side), ("east", row * side + side - 1)], q=0)
    net = netrel.Network(graph, edge_failure="q")
    return Case(f"grid {side}x{side} side to side, q = {q:g}", net, {"terminals": ["west", "east"]})


def uneven(
    name: str, graph: nx.Graph, exponents: tuple[float, float], nodes: float = 0, **criterion: Any
) -> Case:
    """Edge failures are log-uniform. Nodes that the criterion does not name fail with `nodes`."""
    rng = random.Random(1)
    named = {*criterion.get("terminals", ()), *criterion.get("sources", ())}
    net = netrel.Network(
        graph,
        edge_failure=lambda _: 10 ** rng.uniform(*exponents),
        node_failure=[0 if node in named else nodes for node in graph],
    )
    return Case(name, net, criterion)


def with_exact_answers() -> list[Case]:
    germany, nobel = published("sndlib/germany50"), published("sndlib/nobel-eu")
    return [
        uniform("dodecahedron all", nx.dodecahedral_graph(), 1e-6),
        uniform("K10 all", nx.complete_graph(10), 0.1),
        uniform("H4 all", numbered(nx.hypercube_graph(4)), 0.05),
        uniform("grid 10x10 all", grid(10), 0.1),
        corner_to_corner(10, 1e-3),
        uneven("germany50 all, uneven", germany, (-6, -2)),
        uneven(
            "gabriel/100/0 five terminals, uneven",
            published("gabriel/100/0"),
            (-3, -1),
            terminals=[3, 20, 41, 77, 90],
        ),
        uneven(
            "germany50 two terminals, failing nodes", germany, (-4, -2), 1e-3, terminals=[5, 44]
        ),
        uneven("nobel-eu directed, two sources", nx.DiGraph(nobel), (-5, -2), sources=[0, 16]),
        uneven("nobel-eu within 7 hops", nobel, (-5, -3), terminals=[13, 24], max_hops=7),
        side_to_side(8, 0.1),
        side_to_side(8, 0.01),
        side_to_side(10, 0.1),
        side_to_side(11, 0.1),
        side_to_side(11, 0.25),
        uneven(
            "poor 5x60 strip, rare survival",
            numbered(nx.grid_2d_graph(60, 5)),
            (-0.3, -0.1),
            terminals=[0, 299],
        ),
        uniform("grid 9x9 all, rare survival", grid(9), 0.6),
        uniform("ring ladder of 300 rungs", nx.circular_ladder_graph(300), 4e-5, [0, 150]),
        uniform("ring ladder of 50 rungs, rare survival", nx.circular_ladder_graph(50), 0.75),
    ]
