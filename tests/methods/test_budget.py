"""The time limit that the steps of a call share, on a clock that the test moves."""

import math
from types import SimpleNamespace

import netrel
import networkx as nx
import pytest
from netrel._methods import budget as module
from netrel._methods.budget import Budget


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_the_clock_changes_what_is_left_but_no_share(clock):
    budget = Budget(10)
    clock.now += 4
    assert (budget.share(0.5), budget.left()) == (5, 6)
    assert budget.is_spent(0.4)
    assert not budget.is_spent()
    clock.now += 7
    assert budget.is_spent()
    assert 0 < budget.left() < 1e-6


def test_no_limit_is_never_spent(clock):
    budget = Budget(None)
    clock.now += 1e9
    assert budget.left() == budget.share(0.1) == math.inf
    assert not budget.is_spent()


def test_a_listing_does_not_count_its_callers_time(clock):
    cuts = netrel.minimal_cuts(netrel.Network(nx.cycle_graph(4), edge_failure=0.1), time_limit=30)
    search = cuts.gi_frame.f_locals["self"]
    clock.now += 100
    for _ in range(6):
        next(cuts)
        clock.now += 100
    assert next(cuts, None) is None
    assert search._budget.left() == 30
