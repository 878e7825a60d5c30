"""Restoration in crowded states of a real backbone, against plain versions with no short cuts."""

import random
from collections import Counter

import netrel
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from traffic.backbones import reserved

GRAPH = nx.Graph(netrel.read("topohub:sndlib/polska"))
VOLUMES = {
    pair: volume // 20 - 4 for pair, volume in netrel.stored_demands(GRAPH).items() if volume >= 100
}
FACTOR = 1.15


def crowded(seed, routing, **options):
    """The result with three edges down, the broken demands, and the room that is left."""
    down = random.Random(seed).sample(list(GRAPH.edges), 3)
    net = netrel.Network(GRAPH).given(failed_edges=down)
    result = netrel.traffic_loss(net, VOLUMES, routing, overprovision=FACTOR, **options)
    routes = result.routes
    broken = [pair for pair in VOLUMES if all(set(path) & set(down) for path in routes[pair])]
    planned, freed = reserved(VOLUMES, routes, VOLUMES), reserved(VOLUMES, routes, broken)
    room = {e: (FACTOR - 1) * planned[e] + freed[e] for e in GRAPH.edges if e not in down}
    return result, broken, Counter(room)


def first_shortest_path(pair, edges):
    paths = {pair[0]: []}
    for node in (queue := [pair[0]]):
        for edge in edges:
            if node in edge and (other := edge[edge[0] == node]) not in paths:
                paths[other] = [*paths[node], edge]
                queue.append(other)
    return paths.get(pair[1])


def test_rerouting_one_by_one():
    weights, short_of_room = {pair: 1 + len(pair[1]) % 3 for pair in VOLUMES}, 0
    for seed in range(60):
        result, broken, room = crowded(seed, "1+1-restore", weights=weights)
        lost = dict.fromkeys(VOLUMES, 0)
        for pair in sorted(broken, key=lambda pair: -weights[pair]):
            path = first_shortest_path(pair, [e for e in room if room[e] > VOLUMES[pair] - 1e-9])
            if path is None:
                lost[pair] = VOLUMES[pair] * weights[pair]
                short_of_room += first_shortest_path(pair, room) is not None
            else:
                room.subtract(dict.fromkeys(path, VOLUMES[pair]))
        assert dict(result.demands) == lost
    assert short_of_room > 50


def least_stretch(pairs, room):
    """Booker's program, with a variable for each demand and each way along each edge."""
    edges = [edge for edge in room if room[edge] > 0]
    ends = np.array([[(u == node) - (v == node) for u, v in edges] for node in GRAPH])
    balance = np.kron(np.eye(len(pairs)), np.hstack([ends, -ends]))
    supply = [(u == node) - (v == node) for u, v in pairs for node in GRAPH]
    load = np.kron([VOLUMES[pair] for pair in pairs], np.tile(np.eye(len(edges)), 2))
    flows = balance.shape[1]
    constraints = [
        LinearConstraint(np.column_stack([balance, np.zeros(len(balance))]), supply, supply),
        LinearConstraint(np.column_stack([load, [-room[edge] for edge in edges]]), ub=0),
    ]
    return milp(
        [0] * flows + [1],
        integrality=[1] * flows + [0],
        bounds=Bounds([0] * flows + [1], [1] * flows + [np.inf]),
        constraints=constraints,
        options={"mip_rel_gap": 0},
    ).fun


def test_the_common_fraction():
    stretches = []
    for seed in range(25):
        result, broken, room = crowded(seed, "1+1-optimal")
        served = [p for p in broken if first_shortest_path(p, +room) is not None]
        stretches.append(least_stretch(served, room) if served else 1)
        kept = sum(VOLUMES[pair] for pair in served) / stretches[-1]
        lost = sum(VOLUMES[pair] for pair in broken) - kept
        assert result.expected == pytest.approx(lost, abs=1e-3)
    assert sum(stretch > 1.01 for stretch in stretches) >= 5
