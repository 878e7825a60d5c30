"""Lifetimes under each failure model, against closed forms and plain numpy sampling."""

import math
import pickle

import netrel
import networkx as nx
import numpy as np
import pytest
from netrel import Lifetime, Network, NetworkMixture, RiskGroup
from scipy import stats

BOTH = pytest.mark.parametrize("method", ["exact", "sampling"])
G, ENDS = nx.Graph(["sa", "sb", "ab", "at", "bt"]), ["s", "t"]
PATHS = [["sa", "at"], ["sb", "bt"], ["sa", "ab", "bt"], ["sb", "ab", "at"]]
NAMES = ["".join(edge) for edge in G.edges]
TWINS = nx.MultiGraph([(0, 1), (0, 1)])
DRAWS, TIMES = 200_000, np.array([0, 0.2, 1, 3])


def exponential(mean):
    return Lifetime(stats.expon(scale=mean))


def bridge_lives(edges, nodes=None):
    """The longest that any path lasts. `edges` has a column for each edge, and `nodes` for a, b."""
    lives = dict(zip(NAMES, edges.T, strict=True))
    for node, own in zip("ab", [] if nodes is None else nodes.T, strict=nodes is not None):
        lives |= {name: np.minimum(life, own) for name, life in lives.items() if node in name}
    return np.max([np.min([lives[name] for name in path], axis=0) for path in PATHS], axis=0)


def normals(rng, correlation, count):
    matrix = np.full((count, count), correlation) + (1 - correlation) * np.eye(count)
    return rng.multivariate_normal(np.zeros(count), matrix, DRAWS)


def assert_agrees(life, lives):
    shares = (lives[:, None] <= TIMES).mean(axis=0)
    noise = 1 / len(lives) + (0 if life.exact else 1 / life.samples)
    assert np.all(abs(life.cdf(TIMES) - shares) <= 4.5 * np.sqrt(shares * (1 - shares) * noise))
    assert abs(life.mean - lives.mean()) <= 4.5 * lives.std() * math.sqrt(noise)
    assert life.converged


def ducted(mean, duct_mean, **options):
    duct = RiskGroup(
        edges=[("s", "a"), ("s", "b")], failure=exponential(duct_mean), member_failure=0.7
    )
    return Network(G, edge_failure=exponential(mean), groups=[duct], **options)


def ducted_lives(rng, mean, duct_mean, correlation=0.0):
    edges = stats.expon(scale=mean).ppf(stats.norm.cdf(normals(rng, correlation, 5)))
    strikes, is_hit = rng.exponential(duct_mean, (DRAWS, 1)), rng.random((DRAWS, 2)) < 0.7
    edges[:, :2] = np.where(is_hit, np.minimum(edges[:, :2], strikes), edges[:, :2])
    return bridge_lives(edges)


@pytest.mark.parametrize("correlation", [-0.2, 0.6, 1])
def test_the_copula_joins_the_lifetimes_and_groups_still_strike(correlation):
    life = netrel.lifetime(ducted(2, 3, correlation=correlation), ENDS, rng=1)
    assert not life.exact
    assert_agrees(life, ducted_lives(np.random.default_rng(1), 2, 3, correlation))


@pytest.mark.parametrize("correlation", [-1, -0.5, 0.5])
def test_twins_are_both_past_their_median_as_sheppard_says(correlation):
    net = Network(TWINS, edge_failure=exponential(1), correlation=correlation)
    life = netrel.lifetime(net, times=[math.log(2)], rng=1)
    assert life.cdf(math.log(2)) == pytest.approx(
        0.25 + math.asin(correlation) / (2 * math.pi), abs=0.01
    )


def test_the_copula_joins_nodes_that_age_with_edges_that_do_not():
    nodes = {"a": exponential(2), "b": exponential(2), "s": 0, "t": 0}
    net = Network(G, edge_failure=0.2, node_failure=nodes, correlation=0.7)
    shares = stats.norm.cdf(normals(np.random.default_rng(2), 0.7, 7))
    edges = np.where(shares[:, :5] < 0.2, 0, np.inf)
    lives = bridge_lives(edges, stats.expon(scale=2).ppf(shares[:, 5:]))
    assert_agrees(netrel.lifetime(net, ENDS, rng=1), lives)


@pytest.mark.parametrize("known", [{}, {"sa": False}, {"sa": False, "bt": True}])
def test_a_signal_decides_at_the_start_and_a_known_one_moves_the_others(known):
    signals = netrel.GaussianSignals(0.8, 0.5 + 0.5 * np.eye(5), 0)
    nodes = {"a": exponential(2), "b": exponential(2), "s": 0, "t": 0}
    net = Network(G, edge_failure=signals, node_failure=nodes).given(
        failed_edges=[tuple(name) for name, is_up in known.items() if not is_up],
        working_edges=[tuple(name) for name, is_up in known.items() if is_up],
    )
    rng = np.random.default_rng(3)
    is_up = normals(rng, 0.5, 5) > -0.8
    for name, state in known.items():
        is_up = is_up[is_up[:, NAMES.index(name)] == state]
    lives = bridge_lives(np.where(is_up, np.inf, 0), rng.exponential(2, (len(is_up), 2)))
    assert_agrees(netrel.lifetime(net, ENDS, rng=1), lives)


@BOTH
def test_a_mixture_is_the_mean_of_its_scenarios(method):
    cut = G.copy()
    cut.remove_edge("a", "b")
    nets = [ducted(2, 3), Network(cut, edge_failure=exponential(0.5)), Network(G, edge_failure=1)]
    weights = [0.6, 0.3, 0.1]
    # One that cannot occur would otherwise last for ever.
    mixture = NetworkMixture([Network(G), *nets], [0, *weights])
    life = netrel.lifetime(mixture, ENDS, method=method, rng=1)
    rng = np.random.default_rng(4)
    edges = rng.exponential(0.5, (DRAWS, 5)) * [name != "ab" for name in NAMES]
    each = [ducted_lives(rng, 2, 3), bridge_lives(edges), np.zeros(DRAWS)]
    assert life.exact == (method == "exact")
    assert_agrees(life, np.choose(rng.choice(3, DRAWS, p=weights), each))


def test_an_exact_mixture_keeps_both_tails_and_pickles():
    means, weights = np.array([1, 1e-3]), np.array([1 - 1e-9, 1e-9])
    nets = [Network(TWINS, edge_failure=exponential(mean)) for mean in means]
    life = pickle.loads(pickle.dumps(netrel.lifetime(NetworkMixture(nets, weights))))
    assert life.cdf(1e-20) == pytest.approx(weights @ (1e-20 / means) ** 2, rel=1e-9, abs=0)
    assert life.survival(200) == pytest.approx(weights[0] * 2 * math.exp(-200), rel=1e-9, abs=0)
    assert life.mean == pytest.approx(1.5 * weights @ means)
    assert life.cdf(math.inf) == 1


def test_a_mixture_of_correlated_scenarios_with_groups():
    mixture = NetworkMixture([ducted(2, 3), ducted(1, 0.5, correlation=0.8)], [0.3, 0.7])
    rng = np.random.default_rng(5)
    each = ducted_lives(rng, 2, 3), ducted_lives(rng, 1, 0.5, 0.8)
    lives = [netrel.lifetime(mixture, ENDS, rng=1, threads=threads) for threads in (1, 3)]
    assert_agrees(lives[0], np.where(rng.random(DRAWS) < 0.3, *each))
    assert lives[0].to_dict() == lives[1].to_dict()


@BOTH
def test_a_rare_scenario_that_lasts_makes_the_mean_infinite(method):
    nets = [Network(TWINS, edge_failure=exponential(1)), Network(TWINS, edge_failure=0.5)]
    life = netrel.lifetime(NetworkMixture(nets, [1 - 1e-12, 1e-12]), method=method, rng=1)
    assert life.mean == math.inf
    assert life.interval() == (math.inf, math.inf)


def test_what_has_no_answer_says_why():
    with pytest.raises(netrel.InputError, match="correlation or Gaussian signals has no exact"):
        netrel.lifetime(ducted(1, 1, correlation=0.5), method="exact")
    repaired = Network(G, edge_failure=netrel.Repairable(mean_up=9, mean_down=1))
    with pytest.raises(netrel.InputError, match="without repair"):
        netrel.lifetime(NetworkMixture([ducted(1, 1), repaired], [0.5, 0.5]))
    signals = netrel.GaussianSignals(0, np.ones((3, 3)), 0)
    net = Network(nx.MultiGraph([(0, 1)] * 3), edge_failure=signals, node_failure=exponential(1))
    with pytest.raises(netrel.LimitError, match="too unlikely together"):
        netrel.lifetime(net.given(failed_edges=[(0, 1, 0)], working_edges=[(0, 1, 1)]))
