"""Exact answers for every node, on acyclic and on dense networks, beside the release.

It takes NETREL_BASELINE and CASES as the suite "release" does. Kdl is read from KDL_GML.
"""

import itertools
import math
import pickle
import random
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from statistics import mean

import netrel
import networkx as nx
import numpy as np

from .graphs import KDL, grid, infrastructure, numbered, published
from .measure import Measurement, duration, heading, measure, ratio, row
from .release import BASELINE, BENCHES, chosen, environment_of

Q, SINGLES, TIMEOUT = 1e-3, 6, 150
NETWORKS = ("Net6", "ky4", "ky10", "case1354pegase")
EXACT = {"method": "exact", "progress": False}


@cache
def supplied(name: str, **model) -> tuple[netrel.Network, list, list]:
    """A network, its sources, and some other nodes."""
    graph, sources = infrastructure(name, directed=model.pop("pumps", False))
    nodes = random.Random(1).sample([node for node in graph if node not in sources], SINGLES)
    return netrel.Network(graph, edge_failure=Q, **model), sources, nodes


def single(name: str, position: int, **model):
    net, sources, nodes = supplied(name, **model)
    return partial(netrel.reliability, net, [nodes[position]], sources=sources)


def reach(name: str, **model):
    return partial(netrel.reach, *supplied(name, **model)[:2])


def importance(name: str, position: int | None):
    net, sources, nodes = supplied(name)
    return partial(
        netrel.importance, net, position if position is None else [nodes[position]], sources=sources
    )


def on_kdl(question, *sources):
    net = netrel.Network(netrel.read(KDL), edge_failure=Q)
    return partial(question, net, *([net.nodes[source]] for source in sources))


def far_terminals():
    graph = published("gabriel/200/0")
    distances = nx.shortest_path_length(graph, first := nx.periphery(graph)[0])
    net = netrel.Network(graph, edge_failure=0.01, node_failure=Q)
    return partial(netrel.reliability, net, [first, max(distances, key=distances.get)])


def uneven_arcs(pair):
    graph = nx.DiGraph(published("sndlib/germany50"))
    net = netrel.Network(graph, edge_failure=np.linspace(0.01, 0.1, len(graph.edges)))
    return partial(netrel.reliability, net, list(pair))


def directed_grid(side: int):
    net = netrel.Network(nx.DiGraph(grid(side).edges), edge_failure=0.1)
    return partial(netrel.reliability, net, [0, side * side - 1])


def complete(nodes: int, kind=nx.Graph):
    graph = nx.complete_graph(nodes, kind)
    net = netrel.Network(graph, edge_failure=np.linspace(0.05, 0.5, len(graph.edges)))
    return partial(netrel.reliability, net)


def long_grid():
    return partial(
        netrel.pairwise, netrel.Network(numbered(nx.grid_2d_graph(7, 42)), edge_failure=0.01)
    )


def by_numpy(side: int, q: float = 0.1) -> float:
    """The dense sweep that a user would write for a directed grid."""
    masses = np.zeros([2] * side)
    masses[(1,) + (0,) * (side - 1)] = 1
    for line, column in list(itertools.product(range(side), repeat=2))[1:]:
        own = np.moveaxis(masses, [column, column - 1], [0, 1])
        if line:
            own[0] += q * own[1]
            own[1] *= 1 - q
        if column:
            own[1, 1] += (1 - q) * own[0, 1]
            own[0, 1] *= q
    return masses[..., 0].sum()


def figures(call, threads: int):
    try:
        result = call(threads=threads, **EXACT)
    except netrel.LimitError:
        sys.exit()
    return np.asarray(
        result.birnbaum.edges if hasattr(result, "birnbaum") else result.unreliability
    )


def timed(case: partial, threads: int = 1) -> Measurement:
    """A case that is refused takes for ever."""
    return measure(partial(figures, case(), threads), TIMEOUT)


def in_release(cases: list[partial]) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases")
        path.write_bytes(pickle.dumps(cases))
        command = [sys.executable, "-m", "suites.every_node", str(path)]
        subprocess.run(command, cwd=BENCHES, env=environment_of(BASELINE), check=True)
        return pickle.loads(path.read_bytes())


def beside_release(cases: list[partial]) -> list[tuple[Measurement, Measurement]]:
    pairs = list(zip(in_release(cases), map(timed, cases), strict=True))
    for before, now in pairs:
        assert before.value is None or np.allclose(before.value, now.value, rtol=1e-9, atol=0)
    return pairs


def infrastructures() -> None:
    columns = (
        "one node, release",
        "one node",
        "question",
        "time",
        "MB",
        "calls of the release",
        "calls",
    )
    heading("Against the mean call for one node, on one thread", "network", *columns)
    for name in NETWORKS:
        singles = beside_release([partial(single, name, own) for own in range(SINGLES)])
        usual = [mean(own.seconds for own in side) for side in zip(*singles, strict=True)]
        questions = {
            "reach": [partial(reach, name)],
            "importance, all nodes": [partial(importance, name, None)],
            "importance, worst of 3 nodes": [partial(importance, name, own) for own in range(3)],
        }
        for question, cases in questions.items():
            worst = max(map(timed, cases), key=lambda own: own.seconds)
            costs = duration(worst.seconds), f"{worst.megabytes:.0f}"
            row(
                name,
                *map(duration, usual),
                question,
                *costs,
                *(ratio(worst.seconds / own) for own in usual),
            )


def against_release() -> None:
    pairs = list(itertools.permutations(range(50), 2))
    sample = [(5, 23), *random.Random(1).sample(pairs, 150)]
    worst = max(
        sample,
        key=lambda pair: measure(partial(figures, uneven_arcs(pair), 1), repeat_for=0).seconds,
    )
    cases = {
        "pairwise, grid 7x42": long_grid,
        "gabriel/200/0, failing nodes": far_terminals,
        "germany50 as arcs, a hard pair of the release": partial(uneven_arcs, sample[0]),
        f"germany50 as arcs, our worst of {len(sample)} pairs": partial(uneven_arcs, worst),
        "Net6 with pumps, one node": partial(single, "Net6", 0, pumps=True),
        "Net6 with pumps, reach": partial(reach, "Net6", pumps=True),
        "Net6 with failing nodes, reach": partial(reach, "Net6", node_failure=1e-4),
        "K20, uneven": partial(complete, 20),
        "K20, uneven arcs": partial(complete, 20, nx.DiGraph),
    }
    if KDL.exists():
        cases["reach, Kdl"] = partial(on_kdl, netrel.reach, 0)
        cases["pairwise, Kdl"] = partial(on_kdl, netrel.pairwise)
    heading(
        "Against the release, on one thread",
        "case",
        "release",
        "its MB",
        "this build",
        "MB",
        "ratio",
    )
    for name, (before, now) in zip(cases, beside_release(list(cases.values())), strict=True):
        costs = [
            cell
            for own in (before, now)
            for cell in (duration(own.seconds), f"{own.megabytes:.0f}")
        ]
        row(name, *costs, ratio(before.seconds / now.seconds))


def acyclic() -> None:
    heading("Directed grids, corner to corner", "side", "netrel", "numpy", "ratio")
    for side in (12, 14, 16, 18, 20):
        own, peer = timed(partial(directed_grid, side)), measure(partial(by_numpy, side))
        assert math.isclose(own.value, peer.value, rel_tol=1e-9)
        row(side, duration(own.seconds), duration(peer.seconds), ratio(peer.seconds / own.seconds))


def two_threads() -> None:
    heading("Two threads", "case", "one", "two", "gain")
    cases = {
        "gabriel/200/0, failing nodes": far_terminals,
        "directed grid 23x23": partial(directed_grid, 23),
        "K21": partial(complete, 21),
        "Net6, importance for one node": partial(importance, "Net6", 0),
        "Net6 with pumps, reach": partial(reach, "Net6", pumps=True),
        "Net6 with failing nodes, reach": partial(reach, "Net6", node_failure=1e-4),
    }
    for name, case in cases.items():
        rounds = [[timed(case, threads) for threads in (1, 2)] for _ in range(2)]
        one, two = (min(own, key=lambda run: run.seconds) for own in zip(*rounds, strict=True))
        assert np.array_equal(one.value, two.value)
        row(name, duration(one.seconds), duration(two.seconds), ratio(one.seconds / two.seconds))


def main() -> None:
    parts = {own.__name__: own for own in (infrastructures, against_release, acyclic, two_threads)}
    for name in chosen(parts):
        parts[name]()


if __name__ == "__main__":
    requests = Path(sys.argv[1])
    requests.write_bytes(
        pickle.dumps([timed(case) for case in pickle.loads(requests.read_bytes())])
    )
