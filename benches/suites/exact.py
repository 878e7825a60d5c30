"""The hard exact cases against the faster peer, ordering included."""

import math
from functools import partial
from statistics import geometric_mean

import networkx as nx

from .graphs import corners, grid, published
from .measure import Measurement, duration, heading, measure, ratio, row, side_by_side
from .peers import by_netrel, exact_peers

Q = 0.1
PEER_TIMEOUT = 30


def cases() -> list[tuple[str, nx.Graph, list[int] | None]]:
    two_terminal = [(f"grid {n}x{n} corners", grid(n)) for n in (8, 9, 10)]
    two_terminal += [
        (f"{name} two-terminal", published(f"sndlib/{name}")) for name in ("giul39", "ta2")
    ]
    return [
        *((f"grid {n}x{n} all", grid(n), None) for n in (9, 10, 11, 12)),
        *((f"K{n} all", nx.complete_graph(n), None) for n in (11, 12, 13)),
        *((name, graph, corners(graph)) for name, graph in two_terminal),
        *((f"gabriel/100/{i} all", published(f"gabriel/100/{i}"), None) for i in (0, 1)),
    ]


def warm_up() -> None:
    """Every tool solves a tiny network, so that memory is what the case itself takes."""
    tiny = grid(3)
    for terminals in (None, corners(tiny)):
        by_netrel(tiny, terminals, Q)
        for solver in exact_peers(tiny, terminals).values():
            solver(tiny, terminals, Q)


def best_peer(graph: nx.Graph, terminals: list[int] | None) -> tuple[str, Measurement]:
    name, best = "none in time", Measurement()
    for setting, solver in exact_peers(graph, terminals).items():
        timeout = min(PEER_TIMEOUT, 1.2 * best.seconds + 0.7)
        result = measure(partial(solver, graph, terminals, Q), timeout, 0.3, warm_up)
        if result.seconds < best.seconds:
            name, best = setting, result
    return name, best


def main() -> None:
    heading(
        "Exact, one thread, q = 0.1",
        "case",
        "netrel",
        "best peer",
        "its time",
        "ratio",
        "MB",
        "its MB",
    )
    ratios = []
    for name, graph, terminals in cases():
        own = measure(partial(by_netrel, graph, terminals, Q), warm_up=warm_up)
        setting, peer = best_peer(graph, terminals)
        assert peer.value is None or math.isclose(own.value, peer.value, rel_tol=1e-9)
        ratios.append(min(peer.seconds, PEER_TIMEOUT) / own.seconds)
        memory = f"{own.megabytes:.1f}", f"{peer.megabytes:.1f}"
        row(
            name, duration(own.seconds), setting, duration(peer.seconds), ratio(ratios[-1]), *memory
        )
    print(f"\nGeometric mean {ratio(geometric_mean(ratios))}, least {ratio(min(ratios))}.")

    heading("Exact, reach", "case", "one thread", "two threads", "gain", "MB")
    for name, graph, terminals in (
        ("gabriel/200/0 all", published("gabriel/200/0"), None),
        ("grid 13x13 all", grid(13), None),
        ("grid 13x13 corners", grid(13), [0, 168]),
        ("K15 all", nx.complete_graph(15), None),
        ("H5 all", nx.hypercube_graph(5), None),
    ):
        one, two = side_by_side([partial(by_netrel, graph, terminals, Q, n) for n in (1, 2)], 3)
        assert one.value == two.value
        row(
            name,
            duration(one.seconds),
            duration(two.seconds),
            ratio(one.seconds / two.seconds),
            f"{two.megabytes:.0f}",
        )
