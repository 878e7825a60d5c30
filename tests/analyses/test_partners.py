import json
import pickle

import netrel
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from support import Question, close, grid, questions


@given(questions())
def test_partners_agree_with_brute_force(question):
    graph, hops = question.graph, question.max_hops
    weights = {node: 1 + position**2 for position, node in enumerate(graph)}
    found = netrel.partners(question.net, weights, max_hops=hops)
    assert found.exact
    for node in graph:
        others = [other for other in graph if other != node]
        sides = [Question(graph, [other], [node], hops).brute_force() for other in others]
        for side, total in enumerate((found.missed, found.reached)):
            truth = sum(weights[v] * own[side] for v, own in zip(others, sides, strict=True))
            assert total[node] == close(truth)


def test_a_long_network_needs_no_table_of_pairs():
    count, q = 30_000, 1e-4
    found = netrel.partners(
        netrel.Network(nx.path_graph(count), edge_failure=q), memory_limit=10**8
    )
    assert found.reached[0] == close(sum((1 - q) ** hops for hops in range(1, count)), 1e-9)


def test_a_mixture_is_the_mean_of_its_scenarios():
    calm, storm = (netrel.Network(grid(5), edge_failure=q) for q in (1e-6, 0.4))
    found = netrel.partners(netrel.NetworkMixture([calm, storm], [0.99, 0.01]))
    each = [np.asarray(netrel.partners(own).missed) for own in (calm, storm)]
    assert np.asarray(found.missed) == close(0.99 * each[0] + 0.01 * each[1])


def test_a_sampled_answer_holds_the_exact_one():
    net = netrel.Network(grid(3), edge_failure=0.3)
    exact, sampled = netrel.partners(net), netrel.partners(net, method="sampling", rng=1)
    low, high = pickle.loads(pickle.dumps(sampled)).interval()
    assert (sampled.exact, sampled.guaranteed, exact.interval().low[4]) == (
        False,
        True,
        exact.missed[4],
    )
    assert all(low[node] < exact.missed[node] < high[node] for node in net.nodes)
    assert json.loads(json.dumps(sampled.to_dict()))["nodes"] == sampled.to_records()
    assert "std error" in str(sampled)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2], "2 values for 3 nodes"),
        ([1, -2, 3], "weight of 1"),
        ([1, "x", 3], "weight of 1"),
        ({0: 1, 1: 1}, "weights"),
        ("customers", "a number for each node"),
        ([1e308] * 3, "finite"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(netrel.InputError, match=message):
        netrel.partners(netrel.Network(nx.path_graph(3), edge_failure=0.1), weights)
