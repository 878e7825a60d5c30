from xml.etree import ElementTree

import netrel
import networkx as nx
import pytest

ENDS = ["<b>", "a & b"]
GRAPH = nx.cycle_graph([*ENDS, "c"])
NET = netrel.Network(GRAPH, edge_failure=0.1)
REPAIRED = netrel.Network(GRAPH, edge_failure=netrel.Repairable(mean_up=9, mean_down=1))
TESTED = netrel.Network(GRAPH, edge_failure=netrel.Evidence(trials=8, passes=8))
UPGRADES = [netrel.Upgrade(edge=tuple(ENDS), failure=0.01, cost=1)]


def cells(result):
    # A name that was let through as markup would leave a tag open, which XML refuses.
    page = ElementTree.fromstring(result._repr_html_())
    assert {element.tag for element in page.iter()} <= {"div", "table", "tr", "th", "td", "p"}
    return " | ".join(page.itertext())


@pytest.mark.parametrize(
    ("analyse", "expected"),
    [
        (lambda: netrel.reliability(NET), "0.028"),
        (lambda: netrel.bounds(NET), "0.028"),
        (lambda: netrel.burtin_pittel(NET), "0.03"),
        (lambda: netrel.availability(REPAIRED), "0.028"),
        (lambda: netrel.confidence(TESTED, rng=1), "0.97"),
        (lambda: netrel.destruction_spectrum(NET), "exact"),
        (lambda: netrel.disjoint_products(NET), "0.028"),
        (lambda: netrel.importance(NET), "<b>"),
        (lambda: netrel.most_reliable_path(NET, *ENDS), "<b>"),
        (lambda: netrel.reach(NET, ["c"]), "<b>"),
        (lambda: netrel.pairwise(NET), "<b>"),
        (lambda: netrel.reinforce(NET, upgrades=UPGRADES, budget=1), "<b>"),
        (lambda: netrel.rank_upgrades(NET, upgrades=UPGRADES), "<b>"),
        (lambda: netrel.traffic_loss(NET, {tuple(ENDS): 1}), "<b>"),
    ],
)
def test_a_result_is_a_table_in_which_names_stay_text(analyse, expected):
    assert expected in cells(analyse())


def test_a_long_table_is_cut_short_and_says_so():
    shown = cells(netrel.importance(netrel.Network(nx.cycle_graph(500), edge_failure=0.001)))
    assert shown.endswith(" more")
    assert len(shown) < 10_000
