import pickle

import netrel
import networkx as nx
import numpy as np
import pytest
from support import BRIDGE, DOTSON, close, grid, paper_case


@pytest.mark.parametrize(
    "criterion",
    [{}, {"terminals": [0, 7]}, {"terminals": [2, 8], "sources": [0, 5], "max_hops": 3}],
)
@pytest.mark.parametrize(
    "graph", [nx.petersen_graph(), nx.gnm_random_graph(9, 30, seed=1, directed=True)]
)
def test_a_batch_equals_solving_each_row(graph, criterion):
    rng = np.random.default_rng(0)
    edges, nodes = (rng.uniform(size=(19, count)) ** 6 for count in (len(graph.edges), len(graph)))
    edges[0, :3], nodes[1] = (0, 1, 1), 0
    function = pickle.loads(
        pickle.dumps(netrel.reliability_function(netrel.Network(graph), **criterion))
    )
    solved = [
        netrel.reliability(
            netrel.Network(graph, edge_failure=of_edges, node_failure=of_nodes), **criterion
        )
        for of_edges, of_nodes in zip(edges, nodes, strict=True)
    ]
    assert function.unreliability(edge_failure=edges, node_failure=nodes) == close(
        [r.unreliability for r in solved]
    )
    assert function.reliability(np.asfortranarray(edges), nodes.tolist()) == close(
        [r.reliability for r in solved]
    )
    assert function.unreliability(edges[1]) == close(solved[1].unreliability)
    assert function.unreliability(edges[:0]).shape == (0,)


@pytest.mark.parametrize(
    "failures",
    [
        {"edge_failure": 1e-9, "node_failure": 1e-20},
        {"edge_reliability": 1e-9, "node_failure": 0.1},
    ],
)
def test_the_gradient_is_the_gap_between_the_two_what_ifs(failures):
    net = netrel.Network(grid(3), **failures)
    gradient = netrel.reliability_function(net).gradient()
    for kind in ("edges", "nodes"):
        for component, derivative in getattr(gradient, kind).items():
            down, up = (
                netrel.reliability(net.given(**{f"{state}_{kind}": [component]}))
                for state in ("failed", "working")
            )
            gap = (
                down.unreliability - up.unreliability
                if "edge_failure" in failures
                else up.reliability - down.reliability
            )
            assert derivative == close(gap, rel=1e-5)


def test_a_batch_of_gradients():
    function = netrel.reliability_function(netrel.Network(BRIDGE), ["T", "R"])
    gradient = function.gradient(edge_failure=np.outer([0.2] * 9 + [0.5], np.ones(5)))
    # Zhu et al.'s criticalities, 0.16896 and 0.04096, over the links' reliability.
    assert gradient.edges["A", "T"][:9] == close([0.2112] * 9)
    assert gradient.edges["A", "B"][8:] == close([0.0512, 0.125])
    assert (np.asarray(gradient.edges).shape, gradient.nodes) == ((10, 5), {})


def test_polynomials():
    bridge = netrel.reliability_function(netrel.Network(BRIDGE), ["T", "R"]).polynomial()
    assert bridge.coefficients == (0, 0, 2, 2, -5, 2)
    assert netrel.reliability_function(DOTSON, [6, 7]).polynomial() == bridge
    net = netrel.Network(grid(8), edge_failure=1e-30)
    large = netrel.reliability_function(net).polynomial()
    # Kirchhoff: the largest sets that leave it connected are the complements of spanning trees.
    assert large.working_sets[112 - 63] == close(nx.number_of_spanning_trees(grid(8)))
    assert large.working_sets[112 - 62] == 0
    assert large.unreliability(1e-30) == close(netrel.reliability(net).unreliability)


@pytest.mark.parametrize(
    "name", ["K9", "dodecahedron_5_terminals", "H4", "butterfly_wrapped_24_48"]
)
def test_published_counts(name):
    case = paper_case(f"gs_spectrum_{name}")
    net = netrel.Network(nx.MultiGraph(map(tuple, case["edges"])))
    found = netrel.reliability_function(net, case["terminals"]).polynomial()
    assert list(found.failing_sets) == case["recomputed"]["failing_sets"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edge_failure": np.zeros((3, 4))}, "4 columns for 5 edges"),
        (
            {"edge_failure": np.array([[0] * 5, [0, 0, np.nan, 0, 0]])},
            r"row 1 of edge_failure of edge \('A', 'R'\)",
        ),
        ({"edge_failure": np.zeros((3, 5)), "node_failure": np.zeros((2, 4))}, "3 scenarios"),
        ({"edge_failure": "q"}, "as numbers"),
    ],
)
def test_bad_scenarios(arguments, message):
    with pytest.raises(netrel.InputError, match=message):
        netrel.reliability_function(netrel.Network(BRIDGE)).unreliability(**arguments)


def test_a_network_too_large_to_compile():
    with pytest.raises(netrel.LimitError, match="each scenario"):
        netrel.reliability_function(netrel.Network(nx.complete_graph(40)))
