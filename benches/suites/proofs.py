"""How often the default answer on a large network is guaranteed, and how close its bounds are."""

import itertools
import os
import re
from functools import cache, partial

import netrel
import networkx as nx
import numpy as np

from .graphs import grid, triangulated

FAMILIES = {
    "Delaunay": triangulated,
    "Gabriel": partial(triangulated, gabriel=True),
    "cubic": lambda nodes: nx.random_regular_graph(3, nodes, seed=1),
    "scale-free": lambda nodes: nx.barabasi_albert_graph(nodes, 3, seed=1),
    "grid": lambda nodes: grid(round(nodes**0.5)),
}
SIZES = (300, 1000, 3000, 10_000)
KINDS = tuple(itertools.product(("two", "all"), ("edges", "edges and nodes")))
CASES = {
    f"{family} {nodes:,}, {ends}, {failing}": (family, nodes, ends, failing)
    for family, nodes, (ends, failing) in itertools.product(FAMILIES, SIZES, KINDS)
}


@cache
def graph_of(family: str, nodes: int) -> nx.Graph:
    return FAMILIES[family](nodes)


def question(family: str, nodes: int, ends: str, failing: str):
    """Probabilities are log-uniform from 1e-5 to 1e-3. Two terminals never fail themselves."""
    graph, rng = graph_of(family, nodes), np.random.default_rng(nodes)
    pairs = rng.choice(len(graph), (5, 2), replace=False).tolist()
    farthest = max(pairs, key=lambda pair: nx.shortest_path_length(graph, *pair))
    terminals = farthest if ends == "two" else None
    edges, own = (10 ** rng.uniform(-5, -3, size) for size in (len(graph.edges), len(graph)))
    spared = terminals or []
    own = {v: 0 if failing == "edges" or v in spared else own[v] for v in graph}
    net = netrel.Network(graph, edge_failure=edges, node_failure=own)
    return partial(netrel.reliability, net, terminals, threads=1, rng=1)
