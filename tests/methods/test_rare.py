"""The rare-event samplers, and the choice among them."""

import math
import pickle
import statistics

import netrel
import networkx as nx
import pytest
from hypothesis import given
from support import BRIDGE, close, grid, questions, reference_cases, reference_network, side_to_side

SAMPLERS = ["cuts", "turnip", "splitting", "resampled-frontier"]


def uneven(graph, scale, **failures):
    edge_failure = [scale * 10 ** -(index * 7 % 10 / 5) for index in range(len(graph.edges))]
    return netrel.Network(graph, edge_failure=edge_failure, **failures)


QUESTIONS = {
    "all terminals": (netrel.Network(nx.dodecahedral_graph(), edge_failure=1e-6), {}),
    "uneven": (uneven(grid(6), 0.1), {"terminals": [7, 16, 28]}),
    "failing nodes": (
        uneven(grid(5), 0.01, node_failure=[1e-3 * (v not in (6, 18)) for v in range(25)]),
        {"terminals": [6, 18]},
    ),
    "directed": (uneven(nx.DiGraph(nx.petersen_graph()), 0.01), {"sources": [0, 7]}),
    "hop limit": (uneven(grid(5), 1e-3), {"terminals": [6, 18], "max_hops": 6}),
    "side to side, 0.1": (side_to_side(7, 0.1)[0], {"terminals": ["west", "east"]}),
    "side to side, 0.01": (side_to_side(8, 0.01)[0], {"terminals": ["west", "east"]}),
    "rare survival": (netrel.Network(grid(7), edge_failure=0.6), {}),
}


def rarer(result, like):
    side = "unreliability" if like.unreliability <= like.reliability else "reliability"
    return getattr(result, side), getattr(result, f"{side}_interval")()


def assert_unbiased_and_covered(net, criterion, seeds, **options):
    exact = netrel.reliability(net, **criterion, method="exact")
    truth, _ = rarer(exact, exact)
    runs = [netrel.reliability(net, **criterion, rng=seed, **options) for seed in range(seeds)]
    assert all(run.converged for run in runs)
    values, intervals = zip(*(rarer(run, exact) for run in runs), strict=True)
    typical_error = statistics.fmean(run.std_error for run in runs)
    assert abs(statistics.fmean(values) - truth) < typical_error * (4 / seeds**0.5 + 0.1)
    # Three binomial deviations below 95%.
    assert (
        statistics.fmean(low <= truth <= high for low, high in intervals)
        >= 0.95 - 0.66 / seeds**0.5
    )


@pytest.mark.parametrize("name", QUESTIONS)
def test_coverage_of_the_chosen_sampler(name):
    assert_unbiased_and_covered(*QUESTIONS[name], 100, method="sampling")


@pytest.mark.parametrize(
    ("method", "name", "rel_error"),
    [
        ("cuts", "uneven", 0.003),
        ("cuts", "failing nodes", 0.01),
        ("cuts", "side to side, 0.1", 0.01),
        ("turnip", "all terminals", 0.02),
        ("turnip", "rare survival", 0.05),
        ("resampled-frontier", "side to side, 0.1", 0.02),
    ],
)
def test_coverage_of_each_sampler(method, name, rel_error):
    assert_unbiased_and_covered(*QUESTIONS[name], 100, method=method, rel_error=rel_error)


@pytest.mark.parametrize("failures", [{"edge_failure": 1e-3}, {"edge_reliability": 0.01}])
def test_coverage_of_splitting(failures):
    assert_unbiased_and_covered(
        netrel.Network(BRIDGE, **failures),
        {"terminals": ["T", "R"]},
        100,
        method="splitting",
        rel_error=0.1,
    )


@given(questions())
def test_sampling_agrees_with_brute_force(question):
    down, up = question.brute_force()
    result = netrel.reliability(question.net, **question.criterion, method="sampling", rng=1)
    error = result.unreliability - down if down < up else result.reliability - up
    assert result.converged
    assert abs(error) <= 5 * result.std_error + 1e-12 * min(down, up)
    assert (
        result.unreliability_bounds.low <= result.unreliability <= result.unreliability_bounds.high
    )


@pytest.mark.parametrize(
    "case",
    reference_cases("exact.json")
    + reference_cases("rare.json", lambda case: case["model"] == "independent"),
)
def test_reference_values(case):
    result = netrel.reliability(
        reference_network(case), case["terminals"], method="sampling", rng=1
    )
    truth = case.get("value") or case["unreliability"]
    assert (result.converged, result.exact) == (True, False)
    assert result.std_error <= 0.0105 * truth
    assert abs(result.unreliability - truth) <= 4 * math.hypot(
        result.std_error, case.get("standard_error", 0)
    )


@pytest.mark.parametrize("method", ["auto", "sampling", "cuts", "turnip"])
def test_a_failure_near_1e_300(method):
    result = netrel.reliability(
        netrel.Network(nx.complete_graph(26), edge_failure=1e-12),
        method=method,
        rel_error=0.05,
        rng=1,
    )
    assert result.converged
    assert abs(result.unreliability - 26e-300) < 4 * result.std_error < 6e-300


@pytest.mark.parametrize("method", ["sampling", *SAMPLERS])
def test_a_long_poor_chain(method):
    failures = [0.3 + 0.4 * (index % 7) / 7 for index in range(300)]
    result = netrel.reliability(
        netrel.Network(nx.path_graph(301), edge_failure=failures), [0, 300], method=method, rng=1
    )
    assert result.reliability == close(math.prod(1 - q for q in failures))


@pytest.mark.parametrize("rungs", [47, 150])
def test_a_long_poor_ring_of_meshes(rungs):
    net = netrel.Network(nx.circular_ladder_graph(rungs), edge_reliability=0.25)
    assert_unbiased_and_covered(net, {}, 10, method="sampling", time_limit=10)


@pytest.mark.parametrize(
    ("rungs", "failure", "criterion", "method"),
    [
        (290, 4e-5, {"terminals": [0, 145]}, "sampling"),
        (338, 2e-3, {"terminals": [203, 57], "sources": [367, 475, 31]}, "sampling"),
        (100, 1e-4, {"terminals": [0, 50]}, "cuts"),
    ],
)
def test_cuts_that_matter_only_by_their_number(rungs, failure, criterion, method):
    # Any cross-section of one side of the ring makes a cut with any of the other.
    net = netrel.Network(nx.circular_ladder_graph(rungs), edge_failure=failure)
    assert_unbiased_and_covered(net, criterion, 5, method=method)


@pytest.mark.parametrize(("rungs", "converges"), [(60, True), (400, False)])
def test_such_cuts_are_listed_or_owned_up_to_under_a_group(rungs, converges):
    graph, terminals = nx.circular_ladder_graph(rungs), [0, rungs // 2]
    duct = netrel.RiskGroup(edges=[(3, 4), (4, 5)], failure=1e-12)
    net = netrel.Network(graph, edge_failure=5e-5, groups=[duct])
    truth = netrel.reliability(net, terminals, method="exact").unreliability
    effort = {"samples": 40_000} if converges else {"samples": 512, "time_limit": 2}
    result = netrel.reliability(net, terminals, method="cuts", rng=1, **effort)
    if converges:
        assert result.converged
        assert abs(result.unreliability - truth) < 4 * result.std_error < 0.02 * truth
    else:
        assert any("be listed" in warning for warning in result.warnings)


def test_a_wide_poor_network():
    # Nearly every connected state is one of Cayley's spanning trees.
    result = netrel.reliability(
        netrel.Network(nx.complete_graph(30), edge_reliability=1e-6), rng=1, rel_error=0.05
    )
    assert result.converged
    assert abs(result.reliability - 30**28 * 1e-6**29) < 4 * result.std_error


def test_the_turnip_is_not_believed_below_a_certain_bound():
    result = netrel.reliability(*side_to_side(20, 0.1), method="turnip", samples=2000, rng=1)
    assert result.unreliability < result.unreliability_bounds.low
    assert not result.converged
    assert any("certain bound" in warning for warning in result.warnings)


def test_a_hard_case_cut_short_is_flagged_and_within_its_bounds():
    result = netrel.reliability(*side_to_side(20, 0.1), time_limit=0.3, rng=1)
    assert not result.converged
    assert 0 < result.unreliability_bounds.low <= result.unreliability


@pytest.mark.parametrize(
    ("method", "name", "message"),
    [
        ("turnip", "directed", "directed edges"),
        ("turnip", "hop limit", "hop limit"),
        ("cuts", "hop limit", "hop limit"),
        ("cuts", "rare survival", "nearly always down"),
    ],
)
def test_a_method_that_cannot_serve_names_one_that_can(method, name, message):
    net, criterion = QUESTIONS[name]
    with pytest.raises(netrel.InputError, match=f'{message}.*"sampling"'):
        netrel.reliability(net, **criterion, method=method)


@pytest.mark.parametrize("method", ["sampling", "bitstream", *SAMPLERS])
def test_a_seed_fixes_the_result_and_an_extended_run_equals_a_whole_one(method):
    net, terminals = side_to_side(5, 0.3)
    options = {"method": method, "rng": 3, "threads": 1}
    short = netrel.reliability(net, terminals, rel_error=0.1, **options)
    assert short == netrel.reliability(net, terminals, rel_error=0.1, **options | {"threads": 3})
    longer = netrel.reliability(
        net, terminals, samples=3 * short.samples, resume=pickle.loads(pickle.dumps(short))
    )
    assert (longer.samples, longer.seed, longer.method) == (3 * short.samples, 3, short.method)
    assert longer.std_error < short.std_error
    if method != "sampling":
        whole = netrel.reliability(
            net, terminals, samples=3 * short.samples, rel_error=0.1, **options
        )
        assert longer == whole


def test_extending_what_auto_sampled_keeps_the_exact_part():
    graph = grid(25)
    nx.add_cycle(graph, [0, "a", "b"])
    net = netrel.Network(graph, edge_failure=1e-4)
    first = netrel.reliability(net, samples=1024, rng=1)
    second = netrel.reliability(net, rel_error=2e-4, resume=first)
    assert (
        second.std_error <= 2e-4 * second.unreliability == close(2e-4 * (7e-8 + 104e-12), rel=2e-3)
    )
    for arguments, message in (
        ({"terminals": [0, 5]}, "another network or criterion"),
        ({"method": "turnip"}, "Leave method out"),
        ({"rng": 2}, "Leave rng out"),
    ):
        with pytest.raises(netrel.InputError, match=message):
            netrel.reliability(net, resume=first, **arguments)
