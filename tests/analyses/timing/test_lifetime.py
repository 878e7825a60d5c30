import math
import pickle

import netrel
import networkx as nx
import numpy as np
import pytest
from netrel import Lifetime
from scipy import stats
from support import BRIDGE, close, grid, paper_case

BOTH = pytest.mark.parametrize("method", ["exact", "sampling"])


def single(distribution):
    return netrel.Network(nx.path_graph(2), edge_failure=Lifetime(distribution))


@BOTH
@pytest.mark.parametrize(
    "distribution",
    [
        stats.expon(scale=1e-6),
        stats.weibull_min(0.5, scale=1e9),
        stats.lognorm(1.5),
        stats.uniform(3, 2),
        stats.norm(1e4, 1),
        stats.pareto(3.5),
        stats.poisson(4),
        stats.geom(0.2),
        stats.rv_histogram(([1, 3], [0, 1, 2])),
        stats.Uniform(a=1, b=2),
        stats.rv_discrete(values=([0.5, 7.25], [0.3, 0.7])),
    ],
)
def test_one_component_has_its_own_law(method, distribution):
    life = netrel.lifetime(single(distribution), method=method, rng=1)
    times = life.quantile([0.1, 0.5, 0.9])
    assert abs(life.mean - distribution.mean()) <= 4 * life.std_error + 1e-6 * life.mean
    assert life.cdf(times) == pytest.approx(
        distribution.cdf(times), abs=1e-12 if life.exact else 0.01
    )
    assert life.converged


@BOTH
def test_series_and_parallel_exponentials(method):
    law = Lifetime(stats.expon())
    series = netrel.lifetime(
        netrel.Network(nx.path_graph(4), edge_failure=law, node_failure=law), method=method, rng=1
    )
    parallel = netrel.lifetime(
        netrel.Network(nx.MultiGraph([(0, 1)] * 3), edge_failure=law), method=method, rng=1
    )
    tolerance = 1e-9 if method == "exact" else 0.025
    assert (series.mean, series.median, parallel.mean) == close(
        (1 / 7, math.log(2) / 7, 11 / 6), tolerance
    )


def test_both_tails_keep_their_digits():
    life = netrel.lifetime(
        netrel.Network(nx.MultiGraph([(0, 1)] * 3), edge_failure=Lifetime(stats.expon()))
    )
    assert (life.cdf(1e-30), life.survival(200), life.quantile(1e-60)) == close(
        (1e-90, 3 * math.exp(-200), 1e-20)
    )
    assert (life.cdf(-1), life.quantile(0), life.survival(math.inf)) == (0, 0, 0)


@pytest.mark.parametrize(
    "ask", [{}, {"terminals": [0, 8], "max_hops": 4}, {"sources": [0, 8], "terminals": [2, 4]}]
)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_both_methods_agree_with_the_network_at_a_time(kind, ask):
    graph = kind(grid(3))
    net = netrel.Network(
        graph,
        edge_failure=[
            Lifetime(stats.weibull_min(1 + k % 3, scale=1 + k / 9)) if k % 5 else 0.2
            for k in range(len(graph.edges))
        ],
        node_failure=Lifetime(stats.gamma(3, scale=2)),
        groups=[
            netrel.RiskGroup(
                edges=[(0, 1), (3, 4)],
                nodes=[5],
                failure=Lifetime(stats.expon()),
                member_failure=0.5,
            )
        ],
    )
    times = [0, 0.2, 0.6, 1.1]
    exact, sampled = (
        netrel.lifetime(net, **ask, times=times, method=method, rng=1)
        for method in ("exact", "sampling")
    )
    assert exact.cdf(times) == close(
        [netrel.reliability(net.at(t), **ask).unreliability for t in times]
    )
    low, high = sampled.band(times, 0.9999)
    assert ((low <= exact.cdf(times)) & (exact.cdf(times) <= high)).all()
    assert abs(sampled.mean - exact.mean) < 4 * sampled.std_error


def test_bands_and_the_mean_cover_over_many_seeds():
    net = netrel.Network(BRIDGE, edge_failure=Lifetime(stats.weibull_min(2)))
    exact, times = netrel.lifetime(net), np.linspace(0.1, 1.5, 30)
    runs, truth = (
        [netrel.lifetime(net, method="sampling", samples=2000, rng=seed) for seed in range(100)],
        exact.cdf(times),
    )
    assert sum(abs(run.mean - exact.mean) < 1.96 * run.std_error for run in runs) >= 89
    bands = [run.band(times, simultaneous=True) for run in runs]
    assert sum(((low <= truth) & (truth <= high)).all() for low, high in bands) >= 92


@BOTH
def test_zhus_ageing_link(method):
    case = paper_case("zhu_exponential_link")
    edges = list(map(tuple, case["edges"]))
    for ageing, expected in zip(edges, case["recomputed"]["R_by_ageing_link"], strict=True):
        failure = dict.fromkeys(edges, case["q_others"]) | {
            ageing: Lifetime(stats.expon(scale=1 / case["failure_rate"]))
        }
        net = netrel.Network(nx.Graph(edges), edge_failure=failure)
        life = netrel.lifetime(net, case["terminals"], method=method, rng=1)
        assert life.survival(case["t"]) == close(expected, 1e-9 if life.exact else 0.01)
        assert netrel.reliability(net.at(case["t"]), case["terminals"]).reliability == close(
            expected
        )
        assert life.mean == life.median == math.inf


@BOTH
def test_an_infinite_mean_is_flagged(method):
    assert not netrel.lifetime(single(stats.pareto(0.8)), method=method, rng=1).converged


@BOTH
def test_it_pickles(method):
    life = netrel.lifetime(single(stats.expon()), method=method, rng=1)
    assert pickle.loads(pickle.dumps(life)).to_dict() == life.to_dict()


def test_what_is_refused():
    with pytest.raises(netrel.InputError, match=r"edge \(0, 1\).*net\.at"):
        netrel.reliability(single(stats.expon()))
    with pytest.raises(netrel.InputError, match="Nothing in the network ages"):
        netrel.lifetime(netrel.Network(BRIDGE, edge_failure=0.1))
    with pytest.raises(netrel.InputError, match="availability"):
        netrel.lifetime(
            netrel.Network(BRIDGE, edge_failure=netrel.Repairable(mean_up=2, mean_down=1))
        )
    with pytest.raises(netrel.InputError, match="t must be"):
        single(stats.expon()).at(-1)
    for bad in (stats.expon, 5, stats.expon(scale=-1), stats.expon(scale=[1, 2])):
        with pytest.raises(netrel.InputError, match="Lifetime"):
            Lifetime(bad)
