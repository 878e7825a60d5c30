import dataclasses
import json
import math
import pickle

import networkx as nx
import pytest
from hypothesis import given, settings
from support import BRIDGE, close, grid, questions, reference_cases, reference_network

import netrel

EXACT_METHODS = ["auto", "exact", "frontier", "enumeration"]


@settings(max_examples=300)
@given(questions())
def test_exact_methods_equal_brute_force(question):
    truth = question.brute_force()
    for method in EXACT_METHODS:
        result = netrel.reliability(question.net, **question.criterion, method=method)
        assert (result.unreliability, result.reliability) == close(truth)
        assert (result.exact, result.converged, result.std_error) == (True, True, 0)


@pytest.mark.parametrize("case", reference_cases("exact.json"))
def test_reference_values(case):
    result = netrel.reliability(
        reference_network(case), case["terminals"], method="exact", time_limit=None
    )
    assert result.unreliability == close(case["unreliability"], rel=1e-9)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_zhu_bridge(method):
    net = netrel.Network(BRIDGE, edge_failure=0.1)
    assert netrel.reliability(net, ["T", "R"], method=method).reliability == close(0.97848)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_both_sides_keep_their_digits_near_1e_300(method):
    strong = netrel.Network(nx.complete_graph(4), edge_failure=1e-100)
    assert netrel.reliability(strong, method=method).unreliability == close(4e-300)
    # Cayley: K4 has 16 spanning trees.
    weak = netrel.Network(nx.complete_graph(4), edge_reliability=1e-100)
    assert netrel.reliability(weak, method=method).reliability == close(16e-300)


@pytest.mark.parametrize("method", [*EXACT_METHODS, "sampling", "bitstream"])
def test_degenerate_networks(method):
    def unreliability(graph, terminals=None, **failures):
        net = netrel.Network(graph, **failures)
        return netrel.reliability(net, terminals, method=method, rng=0).unreliability

    apart = nx.MultiGraph([(0, 1), (1, 1), (2, 3)])
    assert unreliability(apart, edge_failure=0.1) == 1
    assert unreliability(apart, [2], edge_failure=0.1) == 0
    assert unreliability(apart, [0, 1], edge_failure=0) == 0
    assert unreliability(apart, [0, 1], edge_failure=1) == 1
    assert unreliability(nx.empty_graph(1), node_failure=0.25) == pytest.approx(0.25, rel=0.05)


def test_auto_samples_what_is_out_of_reach_and_exact_refuses_it():
    net = netrel.Network(grid(30), edge_failure=0.1)
    result = netrel.reliability(net, rng=1)
    assert (result.exact, result.converged) == (False, True)
    with pytest.raises(netrel.LimitError, match="sampling"):
        netrel.reliability(net, method="exact")
    with pytest.raises(netrel.LimitError, match=r"2\^1740"):
        netrel.reliability(net, method="enumeration")


@pytest.mark.parametrize("limit", [{"memory_limit": 1_000_000}, {"time_limit": 0.002}])
def test_past_a_limit_exact_raises_and_auto_samples(limit):
    net = netrel.Network(grid(13), edge_failure=0.1)
    with pytest.raises(netrel.LimitError, match=next(iter(limit)).replace("_", " ")):
        netrel.reliability(net, method="exact", **limit)
    result = netrel.reliability(net, rng=3, **limit)
    assert not result.exact
    assert abs(result.unreliability - 0.102877) < 5 * result.std_error


def test_auto_solves_the_easy_blocks_and_samples_the_hard_one():
    graph = nx.complete_graph(40)
    nx.add_cycle(graph, [0, "a", "b"])
    result = netrel.reliability(netrel.Network(graph, edge_failure=0.1), rng=1)
    assert result.converged
    assert result.unreliability == close(0.028, rel=1e-6)
    assert result.unreliability_bounds.low == close(0.028, rel=1e-6)


def test_a_hop_limit_says_where_it_counts_from():
    net = netrel.Network(nx.path_graph(3), edge_failure=0.1)
    assert "first terminal, 1" in netrel.reliability(net, [1, 0, 2], max_hops=1).warnings[0]
    assert netrel.reliability(net, sources=[1], max_hops=1).warnings == ()


@pytest.mark.parametrize("method", ["exact", "bitstream"])
def test_a_result_is_frozen_and_survives_pickle_and_json(method):
    result = netrel.reliability(netrel.Network(BRIDGE, edge_failure=0.1), method=method)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.unreliability = 0
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert result.method in str(result)
    assert result.method in repr(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"terminals": ["Paris", "Berlim"]}, "no node 'Berlim'. Did you mean 'Berlin'"),
        ({"terminals": "Paris"}, r"write \['Paris'\]"),
        ({"terminals": [["Paris"]]}, "no node"),
        ({"terminals": []}, "terminals is empty"),
        ({"sources": []}, "sources is empty"),
        ({"sources": 3}, "must be a list"),
        ({"max_hops": -1}, "max_hops"),
        ({"max_hops": 1.5}, "max_hops"),
        ({"method": "bitstraem"}, "Did you mean 'bitstream'"),
        ({"method": None}, "method must be"),
        ({"rel_error": 0}, "rel_error"),
        ({"rel_error": math.nan}, "rel_error"),
        ({"samples": 0}, "samples"),
        ({"samples": 10**400}, "samples"),
        ({"time_limit": -1}, "time_limit"),
        ({"memory_limit": "4GB"}, "memory_limit"),
        ({"threads": 0}, "threads"),
        ({"rng": -1}, "rng"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    net = netrel.Network(nx.Graph([("Paris", "Berlin")]), edge_failure=0.1)
    with pytest.raises(netrel.InputError, match=message):
        netrel.reliability(net, **arguments)


def test_a_bare_graph_or_an_empty_network_is_refused():
    with pytest.raises(netrel.InputError, match=r"netrel\.Network\(G"):
        netrel.reliability(BRIDGE)
    with pytest.raises(netrel.InputError, match="no nodes"):
        netrel.reliability(netrel.Network(nx.Graph()))
