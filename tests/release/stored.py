"""What version 1 was asked to store. Only released names are used, so the release can run it."""

import netrel
import networkx as nx
from netrel import cellular, coding, hazards
from scipy import stats

from .results import results_of_every_kind

G, ENDS = nx.Graph(["sa", "sb", "ab", "at", "bt"]), ["s", "t"]
FAILURES = [0.1, 0.2, 0.3, 0.15, 0.25]


def networks():
    """Return a network under each failure model."""
    duct = netrel.RiskGroup(edges=[("s", "a"), ("s", "b")], failure=0.05, name="duct")
    area = netrel.RiskGroup(edges=[("a", "t")], nodes=["b"], failure=0.1, member_failure=0.5)
    # Its factor is exact in binary, so that no library's rounding changes a checkpoint's digest.
    covariance = [[1, 0.5, 0, 0, 0], [0.5, 1.25, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]]
    signals = netrel.GaussianSignals(1.0, [*covariance, [0, 0, 0, 0, 1]], 0.0)
    repaired = netrel.Repairable(mean_up=9, mean_down=1)
    mended = netrel.RiskGroup(edges=duct.edges, failure=repaired, name="duct")
    return {
        "plain": netrel.Network(G, edge_failure=FAILURES, node_failure=0.01),
        "directed": netrel.Network(nx.MultiDiGraph(G), edge_failure=0.1),
        "groups": netrel.Network(G, edge_failure=FAILURES, groups=[duct, area]),
        "signals": netrel.Network(G, edge_failure=signals),
        "signals and groups": netrel.Network(G, edge_failure=signals, groups=[duct]),
        "repaired": netrel.Network(G, edge_failure=repaired, groups=[mended]),
        "tested": netrel.Network(G, edge_failure=netrel.Evidence(trials=10, passes=9)),
    }


def mixture():
    """Return two scenarios."""
    nets = networks()
    return hazards.NetworkMixture([nets["plain"], nets["groups"]], [0.75, 0.25])


def upgrades():
    """Return an upgrade of each kind."""
    return [
        netrel.Upgrade(edge=("s", "a"), failure=0.01, cost=1),
        netrel.Upgrade(edge=("b", "t"), failure=0.25, cost=1, spare=True),
        netrel.Upgrade(node="a", reliability=0.999, cost=0.5),
        netrel.Upgrade(new_edge=("s", "t"), failure=0.5, cost=2),
        netrel.Upgrade(new_node="c", failure=0.1, links=ENDS, link_failure=0.3, cost=3),
    ]


def objects():
    """Return an object of every public class that pickles, and the results of every call."""
    nets, ageing = networks(), netrel.Lifetime(stats.weibull_min(2, scale=5))
    ageing_duct = netrel.RiskGroup(edges=[("s", "a"), ("s", "b")], failure=ageing)
    old = netrel.Network(G, edge_failure=ageing, groups=[ageing_duct])
    function = netrel.reliability_function(nets["plain"], ENDS)
    storm = hazards.Hurricane(
        [(0, -200), (0, 200)],
        hours=[0, 2],
        pressure_deficit_hpa=70,
        max_wind_radius_km=40,
        holland_b=1.3,
        latitude=30,
        land=[(-900, 0), (900, 0), (900, 900), (-900, 900)],
    )
    site = cellular.Site(tower=hazards.LognormalFragility(80, 0.15), dish=0.1)
    results = {
        f"{kind}, by {method}": result
        for method in ("auto", "sampling")
        for kind, result in results_of_every_kind(method).items()
    }
    importance = results["importance, by auto"]
    return {
        **{f"network, {name}": net for name, net in nets.items()},
        "network, given": nets["groups"].given(failed_edges=[("a", "b")]),
        "network, at a time": old.at(2),
        "ageing network": old,
        "mixture": mixture(),
        "upgrades": upgrades(),
        "function": function,
        "gradient": function.gradient(),
        "signals": netrel.GaussianSignals(0.0, [[1, 0.5], [0.5, 1]], 0.0),
        "group": netrel.RiskGroup(edges=[("s", "a"), ("s", "b")], failure=0.05, name="duct"),
        "laws": [
            ageing,
            netrel.Repairable(mean_up=9, mean_down=1),
            netrel.Evidence(trials=3, passes=2),
        ],
        "settings": [netrel.Bitstream(), netrel.DisjointProducts(), netrel.Splitting()],
        "searches": [netrel.CutEnumeration(), netrel.GeneticSearch()],
        "wave": netrel.Wave(edges=[("s", "a")], repair=0.5),
        "cuts": list(netrel.minimal_cuts(nets["groups"], ENDS, limit=3)),
        "measure": importance.birnbaum,
        "one importance": importance.edges["s", "a"],
        "one spectrum": results["spectra, by auto"].edges["s", "a"],
        "storms": hazards.StormMixture([storm, hazards.Winds(40)], [0.25, 0.75]),
        "track": storm.track,
        "fragilities": [
            hazards.TabulatedFragility([30, 50, 70], [0, 0.2, 1]),
            hazards.LoadResistanceFragility(
                stats.norm(100, 12), stats.norm(250, 30), reference_gust=50
            ),
        ],
        "city": cellular.CellularNetwork(
            nx.cycle_graph(3), [0], site=site, link_kind="microwave", calls_per_hour=60
        ),
        "field": coding.Field(256),
        "grouped lifetime, by auto": netrel.lifetime(old, ENDS),
        "grouped lifetime, by sampling": netrel.lifetime(
            old, ENDS, method="sampling", samples=500, rng=1
        ),
        "grouped importance": netrel.importance(nets["groups"], ENDS),
        "grouped traffic": netrel.traffic_loss(nets["groups"], {("s", "t"): 5}),
        "routed traffic": netrel.traffic_loss(nets["plain"], {("s", "t"): 5}, "1+1-restore"),
        "plan of every upgrade": netrel.reinforce(
            nets["plain"], ENDS, upgrades=upgrades(), budget=8
        ),
        "mixture's reliability": mixture().reliability(ENDS),
        **results,
        **{
            f"run, {name}, by {method}": netrel.reliability(
                nets[name], ENDS, method=method, samples=5000, rng=1
            )
            for name in ("plain", "groups", "signals", "signals and groups")
            for method in ("sampling", "bitstream", "cuts")
        },
    }


def checkpointed_calls():
    """Return calls that take a checkpoint, each with its arguments."""
    nets, sampled = networks(), {"method": "sampling", "samples": 200_000}
    demands = {("s", "t"): 5, ("a", "b"): 1}
    return {
        **{
            name: (netrel.reliability, [nets[name], ENDS], sampled)
            for name in ("plain", "groups", "signals", "signals and groups")
        },
        "settings": (
            netrel.reliability,
            [nets["plain"], ENDS],
            sampled | {"method": netrel.Bitstream()},
        ),
        "mixture": (mixture().reliability, [ENDS], sampled),
        "importance": (netrel.importance, [nets["groups"], ENDS], sampled),
        "availability": (netrel.availability, [nets["repaired"], ENDS], sampled),
        "confidence": (netrel.confidence, [nets["tested"], ENDS], {"samples": 20_000}),
        "reach": (netrel.reach, [nets["plain"], ["s"]], sampled),
        "traffic": (
            netrel.traffic_loss,
            [nets["groups"], demands],
            sampled | {"method": "monte-carlo"},
        ),
        "reinforce": (
            netrel.reinforce,
            [nets["plain"], ENDS],
            sampled | {"upgrades": upgrades(), "budget": 2, "samples": 20_000},
        ),
    }
