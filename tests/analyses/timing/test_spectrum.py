import math
import pickle
import re

import netrel
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from support import MODERATE, close, grid, paper_case, questions, shared, side_to_side

SPECTRA = [
    *(f"K{n}" for n in range(5, 10)),
    "H4",
    "dodecahedron_all",
    "dodecahedron_antipodal",
    "dodecahedron_5_terminals",
    "butterfly_nonwrapped_32_48",
    "butterfly_wrapped_24_48",
]


@pytest.mark.parametrize("name", SPECTRA)
def test_published_spectra(name):
    case = paper_case(f"gs_spectrum_{name}")
    net, known = netrel.Network(nx.MultiGraph(map(tuple, case["edges"]))), case["recomputed"]
    exact = netrel.destruction_spectrum(net, case["terminals"])
    sampled = netrel.destruction_spectrum(net, case["terminals"], method="sampling", rng=1)
    assert list(exact.failing_sets) == known["failing_sets"]
    for rank, share in known["d_spectrum"].items():
        assert exact.probabilities[int(rank) - 1] == close(share)
    for spectrum in (exact, sampled):
        assert (spectrum.min_cut_size, spectrum.min_cut_count) == (
            known["min_cut_size"],
            known["min_cut_count"],
        )
        assert spectrum.probabilities.sum() == close(1)
    assert sampled.probabilities == pytest.approx(exact.probabilities, abs=0.012)
    failures = [1e-12, 1e-3, 0.05, 0.3, 0.6]
    assert (
        abs(sampled.unreliability(failures) - exact.unreliability(failures))
        <= 4 * sampled.std_error(failures) + 1e-10 * exact.unreliability(failures)
    ).all()
    assert sampled.unreliability(1e-6) == close(exact.unreliability(1e-6), 1e-4)


@pytest.mark.parametrize(("order", "published_trials"), [(5, 1e7), (6, 1e8)])
def test_the_published_hypercubes(order, published_trials):
    text = shared("sources/gertsbakh-shpungin.txt").read_text("utf-8")
    table = text[text.rindex("Table 4: H_4" if order == 5 else "Table 5: H_6") :].split("\n\n")[1]
    rows = [line.split("\t")[2 if order == 5 else 0 :] for line in table.splitlines()]
    published = {
        int(rank): float(share)
        for row in rows
        for rank, share in zip(row[::2], row[1::2], strict=False)
        if re.fullmatch(r"0\.\d+", share)
    }
    # The table's misprint.
    published |= {107: 0.0163234} if order == 6 else {}
    spectrum = netrel.destruction_spectrum(
        netrel.Network(nx.hypercube_graph(order)), method="sampling", samples=1e6, rng=1
    )
    assert len(published) > 40
    assert (spectrum.min_cut_size, spectrum.min_cut_count) == (order, 2**order)
    for rank, share in published.items():
        noise = math.sqrt((share + 1 / published_trials) * (1 / published_trials + 1e-6))
        assert abs(spectrum.probabilities[rank - 1] - share) < 4.5 * noise


@given(questions(MODERATE))
@settings(max_examples=120)
def test_every_criterion_against_brute_force(question):
    uncertain = {name for name, q in question.failure.items() if 0 < q < 1}
    exact = netrel.destruction_spectrum(question.net, **question.criterion)
    if uncertain:
        counts = [0] * (len(uncertain) + 1)
        for failed, _ in question.states():
            counts[len(failed & uncertain)] += not question.is_up(failed)
        assert list(exact.failing_sets) == counts
    sampled = netrel.destruction_spectrum(
        question.net, **question.criterion, method="sampling", rng=1
    )
    assert sampled.probabilities == pytest.approx(exact.probabilities, abs=0.012)
    ranked = [
        netrel.importance_spectrum(question.net, **question.criterion, method=method, rng=1)
        for method in ("exact", "sampling")
    ]
    for edge, spectrum in ranked[0].edges.items():
        assert ranked[1].edges[edge].probabilities == pytest.approx(
            spectrum.probabilities, abs=0.012
        )


def test_bias_and_coverage_over_many_seeds():
    net = netrel.Network(grid(5))
    runs = [
        netrel.destruction_spectrum(net, [0, 18], method="sampling", samples=5000, rng=seed)
        for seed in range(100)
    ]
    for q in (1e-3, 0.03, 0.2, 0.7):
        truth = netrel.destruction_spectrum(net, [0, 18]).unreliability(q)
        assert np.mean([run.unreliability(q) for run in runs]) == close(truth, 0.01)
        assert (
            sum(abs(run.unreliability(q) - truth) <= 1.96 * run.std_error(q) for run in runs) >= 89
        )


@pytest.mark.parametrize(
    ("net", "ends"),
    [
        (netrel.Network(grid(6), edge_failure=1e-6), None),
        (netrel.Network(grid(5), edge_failure=0.1, node_failure=0.1), [0, 24]),
        side_to_side(5, 0.01),
    ],
)
def test_the_method_of_reliability(net, ends):
    result = netrel.reliability(net, ends, method="spectrum", rng=1)
    assert (result.method, result.converged) == ("spectrum", True)
    assert result.unreliability == close(netrel.reliability(net, ends).unreliability, 0.04)


def test_uneven_probabilities_and_groups_are_refused():
    graph = nx.cycle_graph(3)
    with pytest.raises(netrel.InputError, match="turnip"):
        netrel.reliability(netrel.Network(graph, edge_failure=[0.1, 0.1, 0.2]), method="spectrum")
    grouped = netrel.Network(graph, groups=[netrel.RiskGroup([(0, 1), (0, 2)], failure=0.1)])
    with pytest.raises(netrel.InputError, match="independen"):
        netrel.destruction_spectrum(grouped)
    with pytest.raises(netrel.InputError, match="independen"):
        netrel.reliability(grouped, method="spectrum")


def test_a_seed_fixes_it_and_it_pickles():
    net = netrel.Network(grid(6))
    one, two = (
        netrel.destruction_spectrum(net, method="sampling", rng=1, threads=threads)
        for threads in (1, 2)
    )
    assert pickle.loads(pickle.dumps(one)).std_error(0.1) == two.std_error(0.1) > 0
    with pytest.raises(netrel.InputError, match="from 0 to 1"):
        one.unreliability(1.5)
