import statistics

import netrel
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from support import BRIDGE, MODERATE, close, grid, questions

FIXED = netrel.Bitstream(sequences="fixed-count", length=1000)


@given(questions(MODERATE))
def test_agrees_with_brute_force(question):
    truth, _ = question.brute_force()
    for method in ("bitstream", FIXED):
        result = netrel.reliability(
            question.net, **question.criterion, method=method, samples=50_000, rng=5
        )
        low, high = result.unreliability_interval(1 - 1e-6)
        assert low - 1e-12 <= truth <= high + 1e-12


@pytest.mark.parametrize(
    ("method", "q", "options"),
    [
        ("bitstream", 0.1, {"rel_error": 0.03}),
        ("bitstream", 0.7, {"samples": 700}),
        ("bitstream", 0.01, {"samples": 10_000}),
        (FIXED, 0.1, {"samples": 30_000}),
        (FIXED, 0.0123456, {"samples": 5_000}),
        # The count is 0.37 a sequence, so rounding it either way would be far off.
        (netrel.Bitstream(sequences="fixed-count", length=10), 0.037, {"samples": 50_000}),
    ],
)
def test_no_bias_and_full_coverage_over_many_seeds(method, q, options):
    net = netrel.Network(BRIDGE, edge_failure=q)
    truth = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5
    runs = [
        netrel.reliability(net, ["T", "R"], method=method, rng=seed, **options)
        for seed in range(600)
    ]
    estimates = [run.unreliability for run in runs]
    assert (
        abs(statistics.fmean(estimates) - truth)
        < 4 * statistics.stdev(estimates) / len(runs) ** 0.5
    )
    intervals = [run.unreliability_interval() for run in runs]
    assert statistics.fmean(low <= truth <= high for low, high in intervals) > 0.925


def test_fixed_counts_lower_the_variance_on_the_bridge():
    net = netrel.Network(BRIDGE, edge_failure=0.1)
    fixed, free = (
        netrel.reliability(net, ["T", "R"], method=m, samples=10**7, rng=1)
        for m in (FIXED, "bitstream")
    )
    assert (fixed.std_error / free.std_error) ** 2 == pytest.approx(0.83, abs=0.06)


@pytest.mark.parametrize("method", ["bitstream", FIXED])
def test_seeing_no_failure_is_an_upper_limit(method):
    net = netrel.Network(nx.complete_graph(5), edge_failure=1e-4)
    result = netrel.reliability(net, method=method, samples=100_000, rng=1)
    assert (result.unreliability, result.samples, result.converged) == (0, 100_000, False)
    assert result.std_error > 0
    assert "failed in 0 of" in result.warnings[0]
    assert 5e-16 < result.unreliability_interval().high <= -np.log(0.025) / 100_000


def test_the_target_applies_to_the_smaller_side():
    net = netrel.Network(nx.path_graph(11), edge_failure=0.5)
    result = netrel.reliability(net, method="bitstream", rng=1)
    assert result.std_error <= 0.01 * result.reliability
    assert result.reliability == close(0.5**10, rel=0.04)


def test_running_out_of_time_is_said():
    net = netrel.Network(grid(8), edge_failure=0.1)
    result = netrel.reliability(net, method="bitstream", rel_error=1e-9, time_limit=0.01)
    assert not result.converged
    assert "time limit" in result.warnings[0]


@pytest.mark.parametrize(
    "settings", [{"sequences": "fixed"}, {"length": 100}, {"sequences": "fixed-count", "length": 0}]
)
def test_bad_settings(settings):
    with pytest.raises(netrel.InputError):
        netrel.Bitstream(**settings)
