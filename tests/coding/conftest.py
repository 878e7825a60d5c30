import itertools
import random

import networkx as nx
import pytest
from netrel.coding import protected_rate


def _random_dag(rng, nodes, edges, capacities):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(rng.sample(range(nodes), nodes))
    for _ in range(edges):
        u, v = sorted(rng.sample(range(nodes), 2))
        graph.add_edge(u, v, capacity=rng.choice(capacities))
    return graph


def _feasible(seed, rate, capacities, nodes=9, sinks=3):
    """Edges are added only until the rate is protected, so that some cut is tight."""
    rng = random.Random(seed)
    graph = _random_dag(rng, nodes, nodes, capacities)
    ends = [nodes - 1, *rng.sample(range(nodes // 2, nodes - 1), sinks - 1)]
    for _ in itertools.count():
        limit = protected_rate(graph, 0, ends)
        if limit.rate >= rate:
            return graph, ends
        near = nx.descendants(nx.restricted_view(graph, [], limit.cut), 0) | {0}
        head = rng.choice(sorted((nx.ancestors(graph, limit.sink) | {limit.sink}) - near))
        tail = rng.choice(sorted(node for node in near if node < head)[-3:])
        graph.add_edge(tail, head, capacity=rng.choice(capacities))


@pytest.fixture
def random_dag():
    return _random_dag


@pytest.fixture
def feasible():
    """Makes a random network whose source is 0, and its sinks."""
    return _feasible
