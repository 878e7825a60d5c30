"""Each tool's whole route from a networkx graph to a reliability."""

import random
from collections.abc import Callable
from functools import partial

import graphillion
import netrel
import networkx as nx
import repyability.network

Solver = Callable[[nx.Graph, list[int] | None, float], float]

# Lifted, so that it is judged by its speed and not by its guard.
repyability.network.MAX_STATES = 10**9


def by_netrel(graph: nx.Graph, terminals: list[int] | None, q: float, threads: int = 1) -> float:
    net = netrel.Network(graph, edge_failure=q)
    return netrel.reliability(net, terminals, method="exact", threads=threads).reliability


def by_graphillion(
    graph: nx.Graph,
    terminals: list[int] | None,
    q: float,
    traversal: str,
    source: int | None = None,
) -> float:
    edges = sorted(graph.edges)
    graphillion.Universe.set_universe(edges, traversal=traversal, source=source)
    return graphillion.GraphSet.reliability(dict.fromkeys(edges, 1 - q), terminals or list(graph))


def links_of(graph: nx.Graph, q: float) -> dict[str, tuple[int, int, float]]:
    return {f"e{index}": (u, v, q) for index, (u, v) in enumerate(graph.edges)}


def by_repyability(graph: nx.Graph, terminals: list[int] | None, q: float) -> float:
    return float(repyability.network.Network(links_of(graph, q), *terminals).sf())


def exact_peers(graph: nx.Graph, terminals: list[int] | None) -> dict[str, Solver]:
    """Every setting worth trying. The benchmark keeps the fastest on each case."""
    peers: dict[str, Solver] = {"RePyability": by_repyability} if terminals else {}
    starts = dict.fromkeys([0, len(graph) - 1, *nx.periphery(graph)[:2]])
    for traversal in ("bfs", "greedy"):
        for source in starts:
            peers[f"Graphillion {traversal} from {source}"] = partial(
                by_graphillion, traversal=traversal, source=source
            )
    peers["Graphillion as-is"] = partial(by_graphillion, traversal="as-is")
    return peers


def networkx_failures(graph: nx.Graph, q: float, samples: int) -> int:
    """The loop that a user would write, for all-terminal reliability."""
    rng, edges, failures = random.Random(0), list(graph.edges), 0
    for _ in range(samples):
        failed = [edge for edge in edges if rng.random() < q]
        graph.remove_edges_from(failed)
        failures += not nx.is_connected(graph)
        graph.add_edges_from(failed)
    return failures
