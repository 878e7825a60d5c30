import functools
import math
import pickle
from fractions import Fraction

import netrel
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from support import BRIDGE, MODERATE, close, grid, paper_case, questions, side_to_side


def pivotal(question, component):
    """Birnbaum's importance as a sum of positive terms."""
    seen = {}
    for failed, mass in question.states():
        seen[failed - {component}] = seen.get(failed - {component}, 0) + mass
    return sum(
        mass
        for failed, mass in seen.items()
        if question.is_up(failed) and not question.is_up(failed | {component})
    )


def own(result, component):
    return getattr(result, component[0] + "s")[component[1]]


@given(questions())
@settings(max_examples=120)
def test_exact_measures_match_brute_force(question):
    question.is_up = functools.cache(question.is_up)
    result = netrel.importance(question.net, **question.criterion, components="all")
    down, up = question.brute_force()
    assert result.exact
    for component, q in question.failure.items():
        found, slope = own(result, component), pivotal(question, component)
        assert found.birnbaum == close(slope, 1e-9)
        assert found.criticality == close((1 - q) * slope, 1e-9)
        if down > 0 and up > 0:
            spared = sum(
                mass
                for failed, mass in question.states()
                if not question.is_up(failed - {component})
            )
            assert found.fussell_vesely == close(q * slope / down, 1e-9)
            assert found.criticality_share == close((1 - q) * slope / up, 1e-9)
            assert found.risk_achievement_worth == close((spared + slope) / down, 1e-9)
            assert 1 / found.risk_reduction_worth == close(spared / down, 1e-9)


@pytest.mark.parametrize("method", ["bitstream", "cuts", "turnip"])
@given(question=questions(MODERATE))
@settings(max_examples=100)
def test_samplers_match_the_exact_answer(method, question):
    assume(method == "bitstream" or question.max_hops is None)
    assume(method != "turnip" or not question.graph.is_directed())
    ask = {**question.criterion, "components": "all"}
    truth = netrel.importance(question.net, **ask)
    result = netrel.importance(
        question.net, **ask, method=method, samples=3000 if method == "turnip" else 30_000, rng=1
    )
    for component, q in question.failure.items():
        if result.method == "bitstream" or 0 < q < 1:
            found = own(result, component)
            assert (
                abs(found.birnbaum - own(truth, component).birnbaum) <= 5 * found.std_error + 1e-7
            )


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    "ask", [{}, {"terminals": [0, 7, 15]}, {"sources": [0, 9], "terminals": [5, 14]}]
)
def test_floods_on_larger_networks(kind, ask):
    graph = kind(grid(4))
    graph.remove_edges_from([(1, 0), (6, 5), (11, 10)])
    net = netrel.Network(graph, edge_failure=0.2, node_failure=0.05)
    truth, found = (
        netrel.importance(net, **ask),
        netrel.importance(net, **ask, method="bitstream", samples=300_000, rng=2),
    )
    for table in ("edges", "nodes"):
        gaps = np.asarray(getattr(found.birnbaum, table)) - np.asarray(
            getattr(truth.birnbaum, table)
        )
        assert (abs(gaps) < 4.5 * np.asarray(getattr(found.std_error, table))).all()


def test_tiny_values_keep_their_digits():
    """A chain of ever thicker bundles: the exact answer is a product."""
    graph, q = nx.MultiGraph(), 1e-9
    for place, width in enumerate([1, 8, 2, 20]):
        graph.add_edges_from([(place, place + 1)] * width)
    graph.add_edge(0, 4)
    result = netrel.importance(netrel.Network(graph, edge_failure=q), [0, 4])
    for place, width in enumerate([1, 8, 2, 20]):
        others = math.prod(1 - Fraction(q) ** other for other in [1, 8, 2, 20] if other != width)
        assert result.edges[place, place + 1, 0].birnbaum == close(float(others) * q**width, 1e-9)


def test_tiny_values_on_a_grid_match_integer_arithmetic():
    net = netrel.Network(grid(5), edge_failure=1e-7)
    by_counts = netrel.importance_spectrum(net, [0, 1]).birnbaum(1e-7)
    found = np.asarray(netrel.importance(net, [0, 1]).birnbaum.edges)
    assert found.min() < 1e-30 * found.max()
    assert found == close(np.asarray(by_counts.edges), 1e-9)


def test_cuts_resolve_components_that_matter_a_trillion_times_less():
    net = netrel.Network(grid(6), edge_failure=1e-6)
    truth = np.asarray(netrel.importance(net).birnbaum.edges)
    result = netrel.importance(net, method="sampling", rng=1)
    assert (result.method, result.converged) == ("cuts", True)
    assert truth.min() < 1e-11 * truth.max()
    assert np.asarray(result.birnbaum.edges) == close(truth, 0.15)


@pytest.mark.parametrize(
    ("method", "q"), [("bitstream", 0.1), ("cuts", 1e-3), ("cuts", 0.05), ("turnip", 0.03)]
)
def test_bias_and_coverage_over_many_seeds(method, q):
    net, ask = (
        netrel.Network(nx.petersen_graph(), edge_failure=q, node_failure=[0, q] * 5),
        {"terminals": [0, 2, 8]},
    )
    truth = netrel.importance(net, **ask).edges[0, 1].birnbaum
    runs = [
        netrel.importance(net, **ask, method=method, rel_error=0.05, rng=seed).edges[0, 1]
        for seed in range(60)
    ]
    assert np.mean([run.birnbaum for run in runs]) == close(truth, 0.03)
    assert sum(abs(run.birnbaum - truth) <= 1.96 * run.std_error for run in runs) >= 52


def test_failure_spread_over_many_cuts_is_right_or_flagged():
    net, ends = side_to_side(8, 0.1)
    truth, found = (
        netrel.importance(net, ends),
        netrel.importance(net, ends, method="sampling", rel_error=0.05, time_limit=3, rng=1),
    )
    assert not found.converged or found.network.unreliability == close(
        truth.network.unreliability, 0.25
    )


@pytest.mark.parametrize("method", ["exact", "bitstream"])
def test_groups(method):
    def network(duct=0.1, storm=0.2, own=0.15):
        groups = [
            netrel.RiskGroup(edges=[("T", "A"), ("T", "B")], failure=duct, name="duct"),
            netrel.RiskGroup(
                edges=[("T", "A"), ("B", "R")], nodes=["A"], failure=storm, member_failure=0.6
            ),
        ]
        return netrel.Network(BRIDGE, edge_failure=[own, 0.1, 0.1, 0.1, 0.1], groups=groups)

    result = netrel.importance(network(), ["T", "R"], method=method, samples=1e6, rng=1)
    for found, name in (
        (result.groups["duct"], "duct"),
        (result.groups[1], "storm"),
        (result.edges["T", "A"], "own"),
    ):
        spared, struck = (
            netrel.reliability(network(**{name: q}), ["T", "R"]).unreliability for q in (0, 1)
        )
        assert abs(found.birnbaum - (struck - spared)) <= 4 * found.std_error + 1e-13
        assert found.risk_achievement_worth == close(struck / result.network.unreliability, 0.02)
    assert len(result.to_records()) == 5 + 4 + 2


def test_gaussian_signals_against_forcing_a_link_in_numpy():
    covariance, draws = 0.6 + 0.4 * np.eye(5), np.random.default_rng(1)
    net = netrel.Network(BRIDGE, edge_failure=netrel.GaussianSignals(np.ones(5), covariance, 0))
    states = draws.multivariate_normal(np.ones(5), covariance, 400_000) > 0

    def is_up(link=None, state=None):
        up = {
            "".join(edge): np.full(len(states), state) if edge == link else states[:, k]
            for k, edge in enumerate(net.edges)
        }
        return (
            up["TA"] & (up["AR"] | up["AB"] & up["BR"])
            | up["TB"] & (up["BR"] | up["AB"] & up["AR"])
        ).mean()

    result = netrel.importance(net, ["T", "R"], samples=400_000, rng=1)
    for link in net.edges:
        assert result.edges[link].criticality == pytest.approx(
            is_up() - is_up(link, False), abs=0.002
        )
        assert result.edges[link].fussell_vesely == pytest.approx(
            (is_up(link, True) - is_up()) / (1 - is_up()), abs=0.012
        )
    with pytest.raises(netrel.InputError, match="Gaussian"):
        netrel.importance(net, method="exact")
    with pytest.raises(netrel.InputError, match="independen"):
        netrel.importance(net, method="turnip")


def test_zhu_criticality():
    case = paper_case("zhu_criticality")
    net = netrel.Network(nx.Graph(map(tuple, case["edges"])), edge_failure=case["q"])
    exact, sampled = (
        netrel.importance(net, case["terminals"], method=m, samples=1e6, rng=1)
        for m in ("auto", "bitstream")
    )
    for name in ("criticality", "birnbaum"):
        for edge, value in zip(case["edges"], case["recomputed"][name], strict=True):
            assert getattr(exact, name).edges[tuple(edge)] == close(value)
            assert getattr(sampled, name).edges[tuple(edge)] == close(value, 0.02)


def test_example_10_2_1():
    case = paper_case("gs_example_10_2_1")
    edges, known = list(map(tuple, case["edges"])), case["recomputed"]
    net = netrel.Network(nx.Graph(edges), edge_failure=0.1)
    spectra = netrel.importance_spectrum(net, case["terminals"])
    assert [
        list(row) for row in zip(*(spectra.edges[edge].counts for edge in edges), strict=True)
    ] == known["bim_spectrum"]
    assert 24 * netrel.destruction_spectrum(net, case["terminals"]).construction == close(
        known["anchor_counts"]
    )
    for measure in (spectra.birnbaum(0.1), netrel.importance(net, case["terminals"]).birnbaum):
        assert [measure.edges[edge] for edge in edges] == close(known["bim_at_0_9"])


@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_the_cube_ranks_its_nodes_as_published(method):
    case = paper_case("gs_example_11_3_1_cube")
    graph = nx.Graph(map(tuple, case["edges"]))
    net = netrel.Network(graph, node_failure={node: 0 if node in (1, 6) else 0.4 for node in graph})
    spectra = netrel.importance_spectrum(net, [1, 6], method=method, rng=1)
    order = [row["component"] for row in spectra.to_records()]
    assert [set(order[k : k + 2]) for k in (0, 2, 4)] == [{2, 5}, {4, 8}, {3, 7}]
    assert all(row["dominates_next"] for row in spectra.to_records())
    assert not spectra.nodes[3].dominates(spectra.nodes[2])
    assert dict(spectra.birnbaum(0.4).nodes) == pytest.approx(
        {int(k): v for k, v in case["recomputed"]["bim"].items()}, abs=0.01
    )


def test_joint_importance_is_the_mixed_difference():
    net = netrel.Network(BRIDGE, edge_failure=0.2, node_failure=0.1)
    corners = [
        netrel.reliability(
            net.given(**{f"{a}_edges": [("T", "A")], f"{b}_nodes": ["B"]}), ["T", "R"]
        ).reliability
        for a in ("working", "failed")
        for b in ("working", "failed")
    ]
    ask = {"edges": [("T", "A")], "nodes": ["B"]}
    assert netrel.joint_importance(net, ["T", "R"], **ask).value == close(
        np.dot(corners, [1, -1, -1, 1])
    )
    sampled = netrel.joint_importance(net, ["T", "R"], **ask, method="sampling", rng=1)
    assert 0 < abs(sampled.value - np.dot(corners, [1, -1, -1, 1])) < 4 * sampled.std_error
    with pytest.raises(netrel.InputError, match="two different"):
        netrel.joint_importance(net, edges=[("T", "A"), ("A", "T")])


@pytest.mark.parametrize("method", ["bitstream", "cuts", "turnip"])
def test_a_seed_fixes_the_result_and_it_pickles(method):
    net = netrel.Network(grid(5), edge_failure=0.05)
    one, two = (
        netrel.importance(net, method=method, rel_error=0.03, rng=4, threads=threads)
        for threads in (1, 2)
    )
    assert pickle.loads(pickle.dumps(one)).to_dict() == two.to_dict()


def test_bad_options():
    net = netrel.Network(BRIDGE, edge_failure=0.1)
    with pytest.raises(TypeError, match="rel_error"):
        netrel.importance(net, rel_eror=0.1)
    with pytest.raises(netrel.InputError, match="'cuts'"):
        netrel.importance(net, method="splitting")
    with pytest.raises(netrel.InputError, match="Repairable"):
        _ = netrel.importance(net).outage_share
    with pytest.raises(netrel.LimitError, match="auto"):
        netrel.importance(netrel.Network(nx.complete_graph(40), edge_failure=0.1), method="exact")
