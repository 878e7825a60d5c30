"""Large networks with a two-link duct for every ten links, beside the same without ducts."""

from functools import partial

import netrel
import networkx as nx
import numpy as np

from .graphs import corners, grid, triangulated
from .measure import duration, heading, measure, ratio, row

FAMILIES = {
    "Delaunay": triangulated,
    "Gabriel": partial(triangulated, gabriel=True),
    "grid": lambda nodes: grid(round(nodes**0.5)),
}
Q = 1e-4
MOST_RATIO, FREE_SECONDS, MOST_MEGABYTES = 5, 1, 500


def ducts(graph: nx.Graph, failure: float, *, adjacent: bool) -> list[netrel.RiskGroup]:
    """Pairs of links that leave one node, or else pairs from anywhere."""
    rng, edges = np.random.default_rng(1), list(graph.edges)
    if adjacent:
        nodes = [node for node in graph if graph.degree[node] > 1]
        stars = [list(graph.edges(node)) for node in rng.choice(nodes, len(edges) // 10).tolist()]
    else:
        stars = [edges] * (len(edges) // 10)
    pairs = [[star[k] for k in rng.choice(len(star), 2, replace=False)] for star in stars]
    return [netrel.RiskGroup(edges=pair, failure=failure) for pair in pairs]


def cases(sizes: tuple[int, ...]):
    for family, make in FAMILIES.items():
        for nodes in sizes:
            graph = make(nodes)
            for ends, terminals in (("two", corners(graph)), ("all", None)):
                yield f"{family} {len(graph):,}, {ends}", graph, terminals


def reliability() -> None:
    title = "`reliability` to 1% on one thread; the slower of ducts at a node and ducts anywhere"
    heading(title, "network, terminals", "no ducts", "ducts", "ratio", "MB", "method", "meets")
    for name, graph, terminals in cases((300, 1000, 3000, 10_000)):
        layouts = [[], ducts(graph, Q / 10, adjacent=True), ducts(graph, Q, adjacent=False)]
        nets = [netrel.Network(graph, edge_failure=Q, groups=groups) for groups in layouts]
        ask = partial(netrel.reliability, terminals=terminals, threads=1, rng=1)
        plain, *ducted = (measure(partial(ask, net), repeat_for=0.3) for net in nets)
        slowest = max(ducted, key=lambda own: own.seconds)
        megabytes = max(own.megabytes for own in ducted)
        meets = (
            all(own.value.converged for own in ducted)
            and slowest.seconds <= max(MOST_RATIO * plain.seconds, FREE_SECONDS)
            and megabytes <= MOST_MEGABYTES
        )
        times = duration(plain.seconds), duration(slowest.seconds)
        growth = ratio(slowest.seconds / plain.seconds)
        row(name, *times, growth, f"{megabytes:.0f}", slowest.value.method, meets)


def importance() -> None:
    heading("`importance` with ducts at a node", "network, terminals", "time", "MB", "converged")
    for name, graph, terminals in cases((300, 1000, 3000)):
        net = netrel.Network(graph, edge_failure=Q, groups=ducts(graph, Q / 10, adjacent=True))
        found = measure(partial(summary, net, terminals), repeat_for=0)
        row(name, duration(found.seconds), f"{found.megabytes:.0f}", found.value)


def summary(net: netrel.Network, terminals: list[int] | None) -> str:
    result = netrel.importance(net, terminals, threads=1, rng=1)
    return f"{result.converged}, by {result.method}"


def main() -> None:
    reliability()
    importance()
