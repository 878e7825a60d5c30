"""One call for each kind of result. Only released names are used, so the release can run it."""

import netrel
import networkx as nx
from netrel import cellular, coding
from scipy import stats


def results_of_every_kind(method="auto"):
    """Return results by name. With ``method="sampling"``, all that can be sampled are."""
    run = {"method": method, "rng": 1} | ({} if method == "auto" else {"samples": 2000})
    G = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    net, ends = netrel.Network(G, edge_failure=[0.1, 0.2, 0.3, 0.15, 0.25]), ["s", "t"]
    ageing = netrel.Network(G, edge_failure=netrel.Lifetime(stats.expon(scale=5)))
    repaired = netrel.Network(G, edge_failure=netrel.Repairable(mean_up=9, mean_down=1))
    laws = [netrel.Evidence(trials=10 + number, passes=9) for number in range(5)]
    tested = netrel.Network(G, edge_failure=laws)
    upgrades = [netrel.Upgrade(edge=edge, failure=0.01, cost=1) for edge in net.edges]
    buying = {"upgrades": upgrades, **run}
    draws = run | {"samples": 200}
    flows = run if method == "auto" else run | {"method": "monte-carlo"}
    common = {"link_kind": "microwave", "site": cellular.Site(dish=0.1), "calls_per_hour": 60}
    cities = {
        "chain": cellular.CellularNetwork(nx.path_graph(3), [0], **common),
        "ring": cellular.CellularNetwork(nx.cycle_graph(3), [0], **common),
    }
    calls = {"holding_minutes": 3, "intervals": 1, "samples": 500, "rng": 1}
    arcs = nx.MultiDiGraph([("s", "t")] * 3)
    code = coding.robust_multicast(arcs, "s", ["t"], rate=2, rng=1)
    return {
        "reliability": netrel.reliability(net, ends, **run),
        "bounds": netrel.bounds(net, ends),
        "approximation": netrel.burtin_pittel(net, ends),
        "products": netrel.disjoint_products(net, ends),
        "open_short": netrel.open_short(G, ends, edge_open=0.1, edge_short=0.01),
        "polynomial": netrel.reliability_function(net, ends).polynomial(),
        "convolution": netrel.convolution([stats.uniform()] * 2, 0.5, samples=2000, rng=1),
        "path": netrel.most_reliable_path(net, "s", "t"),
        "reach": netrel.reach(net, ["s"], **run),
        "pairwise": netrel.pairwise(net, **run),
        "importance": netrel.importance(net, ends, **run),
        "joint": netrel.joint_importance(net, ends, edges=net.edges[:2], **run),
        "spectra": netrel.importance_spectrum(net, ends, **run),
        "spectrum": netrel.destruction_spectrum(net, ends, **run),
        "lifetime": netrel.lifetime(ageing, ends, **run),
        "availability": netrel.availability(repaired, ends, **run),
        "exit_time": netrel.exit_time_bounds(repaired, times=[0.5, 2], **run),
        "traffic": netrel.traffic_loss(net, {("s", "t"): 5, ("a", "b"): 1}, **flows),
        "plan": netrel.reinforce(net, ends, budget=2, **buying),
        "curve": netrel.cost_curve(net, ends, budgets=[0, 1], **buying),
        "ranking": netrel.rank_upgrades(net, ends, **buying),
        "valuation": netrel.valuation(net, {("s", "t"): 5, ("a", "b"): 1}, **run),
        "trials": netrel.allocate_tests(tested, ends, budget=10, **run),
        "confidence": netrel.confidence(tested, ends, **draws),
        "attack": netrel.attack(tested, ends, waves=[netrel.Wave(edges=net.edges)], **draws),
        "calls": cellular.simulate_calls(cities["ring"], **calls),
        "designs": cellular.compare_designs(cities, **calls),
        "code": code,
        "rate": coding.protected_rate(arcs, "s", ["t"]),
        "schedule": coding.data_exchange({"a": ["x"], "b": ["y"], "c": []}, rng=1),
    }
