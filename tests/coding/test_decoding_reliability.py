import itertools
import math
from functools import cache

import netrel
import networkx as nx
import numpy as np
import pytest
from netrel.coding import decoding_reliability, robust_multicast
from scipy.stats import binom, norm
from support import close


def all_decode(code, failed):
    """Follows the published coefficients with bit arithmetic of its own."""
    field = code.field

    @cache
    def times(a, b):
        doubled = a << 1 ^ field.polynomial * (a << 1 >= field.order)
        return b and (a * (b & 1)) ^ times(doubled, b >> 1)

    def rank(rows):
        rows = [row for row in rows if any(row)]
        if not rows:
            return 0
        top, *rest = rows
        at = next(column for column, value in enumerate(top) if value)
        return 1 + rank(
            [times(x, top[at]) ^ times(y, row[at]) for x, y in zip(row, top, strict=True)]
            for row in rest
        )

    width = code.rate + (code.parity_polynomial is not None)
    carried = {packet: [int(packet == i) for i in range(width)] for packet in range(width)}
    heard, after = {}, cache(code.coefficients_after)
    for number, arc in enumerate(code.arcs):
        edge, carried[arc] = arc[0], [0] * width
        news = (number, edge) if edge in failed else heard.get(edge[0])
        if news:
            heard[edge[1]] = min(news, heard.get(edge[1], news))
        for signal, factor in after(news and news[1])[arc].items():
            carried[arc] = [
                x ^ times(y, factor) for x, y in zip(carried[arc], carried[signal], strict=True)
            ]
    return all(
        rank(carried[arc] for arc in code.arcs if arc[0][1] == sink) >= code.rate
        for sink in code.sinks
    )


def parallel(count, rate):
    graph = nx.MultiDiGraph([("s", "t")] * count)
    return graph, robust_multicast(graph, "s", ["t"], rate)


def chain(stages):
    """Each stage needs two of its three edges. The code works if at most one fails in all."""
    graph = nx.MultiDiGraph([(node, node + 1) for node in range(stages) for _ in range(3)])
    return graph, robust_multicast(graph, 0, [stages], 2)


def chain_unreliability(stages, q):
    """Three paths that never mix, of which two must work."""
    return binom.sf(1, 3, -math.expm1(stages * math.log1p(-q)))


@pytest.mark.parametrize("method", ["rank-metric", "weakly-robust", "random"])
@pytest.mark.parametrize("seed", range(3))
def test_matches_brute_force(method, seed, feasible):
    graph, sinks = feasible(seed, 2, [1] if method == "rank-metric" else [1, 2], nodes=6, sinks=2)
    code = robust_multicast(graph, 0, sinks, 2, method=method, rng=seed)
    rng = np.random.default_rng(seed)
    used = list(dict.fromkeys(edge for edge, _ in code.arcs))
    q = {used[i]: rng.uniform(0.02, 0.4) for i in rng.permutation(len(used))[:9]}
    sums = [0.0, 0.0]
    for state in itertools.product([False, True], repeat=len(q)):
        failed = set(itertools.compress(q, state))
        sums[all_decode(code, failed)] += math.prod(q[e] if e in failed else 1 - q[e] for e in q)
    net = netrel.Network(graph, edge_failure=[q.get(edge, 0) for edge in graph.edges])
    result = decoding_reliability(net, code)
    assert result.exact
    assert [result.unreliability, result.reliability] == close(sums)
    connected = netrel.reliability(net, sinks, sources=[0])
    assert connected.unreliability <= result.unreliability
    sampled = decoding_reliability(net, code, method="sampling", rng=seed)
    assert (sampled.exact, sampled.converged) == (False, True)
    assert abs(sampled.unreliability - sums[0]) < 4 * sampled.std_error < 0.05 * min(sums)
    assert sampled.unreliability_bounds.low <= sums[0] <= sampled.unreliability_bounds.high


@pytest.mark.parametrize("q", [0, 1e-140, 1e-6, 0.3, 1])
def test_both_sides_keep_their_digits(q):
    graph, code = parallel(3, 2)
    rare = 3 * q * q - 2 * q**3
    down = decoding_reliability(netrel.Network(graph, edge_failure=q), code)
    up = decoding_reliability(netrel.Network(graph, edge_reliability=q), code)
    assert (down.unreliability, up.reliability) == close((rare, rare))


@pytest.mark.parametrize("q", [1e-30, 1e-7, 1e-3, 0.02])
def test_a_network_too_large_to_enumerate(q):
    graph, code = chain(60)
    result = decoding_reliability(netrel.Network(graph, edge_failure=q), code, rng=1)
    expected = chain_unreliability(60, q)
    assert result.converged
    assert abs(result.unreliability - expected) <= 4 * result.std_error + 1e-10 * expected
    assert result.std_error <= 0.01 * expected


def test_intervals_cover_the_truth():
    graph, code = chain(5)
    net, expected = netrel.Network(graph, edge_failure=0.05), chain_unreliability(5, 0.05)
    runs = [
        decoding_reliability(net, code, method="sampling", samples=300, rng=seed)
        for seed in range(200)
    ]
    assert (
        sum(low <= expected <= high for low, high in (r.unreliability_interval() for r in runs))
        >= 182
    )


def test_the_seed_fixes_the_result_on_any_threads():
    graph, code = chain(30)
    net = netrel.Network(graph, edge_failure=0.01)
    one, many = (decoding_reliability(net, code, rng=5, threads=n) for n in (1, 3))
    assert one == many
    assert one.samples > 0


def test_nodes_and_groups_fail_too():
    graph, code = parallel(3, 2)
    duct = netrel.RiskGroup(edges=[("s", "t", 0), ("s", "t", 1)], failure=0.05)
    net = netrel.Network(graph, edge_failure=0.1, node_failure=[0.01, 0.02], groups=[duct])
    assert decoding_reliability(net, code).reliability == close(0.972 * 0.99 * 0.98 * 0.95)


def test_gaussian_signals_are_sampled():
    graph, code = parallel(2, 1)
    signals = netrel.GaussianSignals([0, 0], [[1, 0.5], [0.5, 1]], 0)
    net = netrel.Network(graph, edge_failure=signals)
    result = decoding_reliability(net, code, rng=1)
    assert abs(result.unreliability - 1 / 3) < 4 * result.std_error < 0.02
    with pytest.raises(netrel.InputError, match="sampling"):
        decoding_reliability(net, code, method="exact")
    given = decoding_reliability(net.given(failed_edges=[("s", "t", 0)]), code, rng=1)
    assert abs(given.unreliability - 2 / 3) < 4 * given.std_error < 0.02


def correlated_chain_unreliability(stages, q, correlation):
    factor = np.linspace(-20, 20, 2001)
    given = norm.logsf((norm.ppf(q) - math.sqrt(correlation) * factor) / math.sqrt(1 - correlation))
    return np.average(binom.sf(1, 3, -np.expm1(stages * given)), weights=norm.pdf(factor))


@pytest.mark.parametrize("q", [1e-9, 1e-3, 0.2])
@pytest.mark.parametrize("correlation", [0.05, 0.5, 0.95])
def test_correlated_failures_of_any_rarity(q, correlation):
    graph, code = chain(6)
    net = netrel.Network(graph, edge_failure=q, correlation=correlation)
    result = decoding_reliability(net, code, rng=1)
    expected = correlated_chain_unreliability(6, q, correlation)
    assert result.converged
    assert abs(result.unreliability - expected) < 4 * result.std_error
    assert result.std_error < 0.011 * min(expected, 1 - expected)
    low, high = result.unreliability_bounds
    assert 0 < low < expected < high <= 20 * q


@pytest.mark.parametrize("stages", [3, 60])
@pytest.mark.parametrize("rates", [(1e-9, 1e-3), (0.02, 0.03)])
def test_a_mixture(stages, rates):
    graph, code = chain(stages)
    nets = [netrel.Network(graph, edge_failure=q) for q in rates]
    result = decoding_reliability(netrel.NetworkMixture(nets, [0.999, 0.001]), code, rng=1)
    expected = np.dot([0.999, 0.001], [chain_unreliability(stages, q) for q in rates])
    assert (result.converged, result.exact) == (True, stages == 3)
    assert abs(result.unreliability - expected) <= 4 * result.std_error + 1e-10 * expected
    assert result.std_error <= 0.011 * min(expected, 1 - expected)


def test_limits_and_bad_input():
    graph, code = chain(40)
    net = netrel.Network(graph, edge_failure=0.02)
    with pytest.raises(netrel.LimitError, match="sampling"):
        decoding_reliability(net, code, method="exact")
    hurried = decoding_reliability(net, code, rel_error=1e-9, time_limit=0.1)
    assert not hurried.converged
    assert "time limit" in hurried.warnings[0]
    with pytest.raises(netrel.InputError, match="method must be"):
        decoding_reliability(net, code, method="turnip")
    with pytest.raises(netrel.InputError, match=r"netrel\.Network"):
        decoding_reliability(graph, code)
    with pytest.raises(netrel.InputError, match="robust_multicast"):
        decoding_reliability(net, graph)
    graph.remove_edge(0, 1, 2)
    with pytest.raises(netrel.InputError, match=r"no edge \(0, 1, 2\)"):
        decoding_reliability(netrel.Network(graph), code)
