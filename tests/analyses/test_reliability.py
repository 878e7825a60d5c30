import dataclasses
import json
import math
import pickle

import netrel
import networkx as nx
import pytest
from hypothesis import given, settings
from support import BRIDGE, DOTSON, close, grid, questions, reference_cases, reference_network

EXACT_METHODS = [
    "auto",
    "exact",
    "frontier",
    "enumeration",
    "factoring",
    "disjoint-products",
    netrel.DisjointProducts(by="cuts"),
    "inclusion-exclusion",
]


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


@pytest.mark.parametrize(
    "method",
    [*EXACT_METHODS, "sampling", "bitstream", "cuts", "turnip", "splitting", "resampled-frontier"],
)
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


@pytest.mark.parametrize(
    "method", ["exact", "frontier", "enumeration", "factoring", "inclusion-exclusion"]
)
def test_a_hopeless_request_is_refused_without_waiting_for_the_time_limit(method):
    net = netrel.Network(nx.complete_graph(40), edge_failure=0.1)
    with pytest.raises(netrel.LimitError, match="method=") as caught:
        netrel.reliability(net, method=method, time_limit=1000)
    assert "ran out" not in str(caught.value)


@pytest.mark.parametrize("method", ["exact", "factoring"])
def test_gertsbakh_and_shpungin_tables(method):
    # Table 4.1, with 2.03e-6 corrected to 2.06e-6.
    for up, expected in {0.8: 0.0362, 0.9: 0.00288, 0.96: 0.000146, 0.99: 2.06e-6}.items():
        net = netrel.Network(nx.dodecahedral_graph(), edge_reliability=up)
        assert netrel.reliability(net, [0, 15], method=method).unreliability == close(
            expected, rel=4e-3
        )
    # Table 13.1, with 0.8548 corrected to 0.8545.
    ladder = nx.Graph((u, u + step) for step in (1, 2) for u in range(10 - step))
    for up, expected in {0.5: 0.17004, 0.6: 0.3841, 0.8: 0.8545, 0.99: 0.999791}.items():
        net = netrel.Network(ladder, edge_reliability=up)
        assert netrel.reliability(net, method=method).reliability == close(expected, rel=1e-4)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_dotson_figure_11(method):
    assert netrel.reliability(DOTSON, [6, 7], method=method).reliability == close(0.846)


@pytest.mark.parametrize(
    "criterion",
    [{"terminals": [0, 27]}, {"sources": [3, 20]}, {"terminals": [1, 9, 22], "max_hops": 8}],
)
def test_82_arcs_of_a_real_backbone_are_exact(criterion):
    graph = nx.DiGraph(nx.convert_node_labels_to_integers(netrel.read("topohub:sndlib/nobel-eu")))
    net = netrel.Network(graph, edge_failure=[0.02 + index / 500 for index in range(82)])
    exact = netrel.reliability(net, **criterion)
    sampled = netrel.reliability(net, **criterion, method="bitstream", rel_error=0.002, rng=1)
    assert exact.exact
    assert abs(exact.unreliability - sampled.unreliability) < 4 * sampled.std_error
