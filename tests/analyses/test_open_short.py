import itertools
import math

import netrel
import networkx as nx
import pytest
from support import BRIDGE, close

OPEN, SHORT = [0.1, 0.2, 0.05], [0.3, 0.01, 0.2]


def test_the_books_series_and_parallel_formulas():
    # Gertsbakh and Shpungin, Eq. 2.4.5 and 2.4.6.
    series = netrel.open_short(nx.path_graph(4), [0, 3], edge_open=OPEN, edge_short=SHORT)
    assert series.reliability == close(math.prod(1 - q for q in OPEN) - math.prod(SHORT))
    parallel = netrel.open_short(nx.MultiGraph([(0, 1)] * 3), edge_open=OPEN, edge_short=SHORT)
    assert parallel.reliability == close(math.prod(1 - q for q in SHORT) - math.prod(OPEN))


@pytest.mark.parametrize(
    ("opens", "shorts"), [(0.1, 0.2), (1e-20, 1e-30), (0.5, 0.5 - 2**-50), (0.75, 0.25)]
)
def test_the_bridge_against_all_three_state_outcomes(opens, shorts):
    def conducts(states, allowed):
        graph = nx.Graph(
            edge for edge, state in zip(BRIDGE.edges, states, strict=True) if state in allowed
        )
        graph.add_nodes_from("TR")
        return nx.has_path(graph, "T", "R")

    chance, totals = {"o": opens, "w": 1 - opens - shorts, "s": shorts}, dict.fromkeys("ows", 0.0)
    for states in itertools.product("ows", repeat=5):
        outcome = "s" if conducts(states, "s") else "w" if conducts(states, "ws") else "o"
        totals[outcome] += math.prod(chance[state] for state in states)
    found = netrel.open_short(BRIDGE, ["T", "R"], edge_open=opens, edge_short=shorts)
    assert (found.open_failure, found.reliability, found.short_failure) == close(
        tuple(totals.values())
    )


def test_the_two_modes_cannot_exceed_one():
    with pytest.raises(netrel.InputError, match="more than 1"):
        netrel.open_short(BRIDGE, edge_open=0.6, edge_short=0.5)
