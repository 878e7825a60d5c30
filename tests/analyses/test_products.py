import math

import netrel
import pytest
from hypothesis import given
from support import close, grid, questions


@given(questions())
def test_the_formulas_give_the_brute_force_values(question):
    net = question.net
    symbols = {}
    for (down, up), failures in (("qp", net.edge_failure), ("QP", net.node_failure)):
        for index, q in enumerate(failures):
            symbols |= {f"{down}{index}": q, f"{up}{index}": 1 - q}
    for by in ("paths", "cuts"):
        sums = netrel.disjoint_products(net, **question.criterion, by=by)
        assert sums.complete
        for terms, expected in zip(
            (sums.unreliability_terms, sums.reliability_terms), question.brute_force(), strict=True
        ):
            values = [
                math.prod(symbols.get(name, 1) for name in str(term).split("*")) for term in terms
            ]
            assert values == close([term.probability for term in terms])
            assert sum(values) == close(expected)


@pytest.mark.parametrize("by", ["paths", "cuts"])
def test_stopping_early_gives_bounds_that_tighten(by):
    net = netrel.Network(grid(7), edge_failure=0.05)
    truth = netrel.reliability(net, [0, 48]).unreliability
    few, many = (netrel.disjoint_products(net, [0, 48], by=by, limit=limit) for limit in (50, 5000))
    assert not many.complete
    assert few.unreliability_bounds.low <= many.unreliability_bounds.low <= truth
    assert truth <= many.unreliability_bounds.high < few.unreliability_bounds.high

    stopped = netrel.reliability(
        net, [0, 48], method=netrel.DisjointProducts(by=by), time_limit=0.05
    )
    assert (stopped.exact, stopped.converged) == (False, False)
    assert stopped.unreliability_interval() == stopped.unreliability_bounds
    assert stopped.unreliability_bounds.low <= truth <= stopped.unreliability_bounds.high
    assert "bounded" in str(stopped)
