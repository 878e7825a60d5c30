import itertools
import json
import math
import pickle
import random

import netrel
import numpy as np
import pytest
from netrel.coding import data_exchange
from scipy.optimize import LinearConstraint, milp
from support import paper_case

VARIANTS = [{}, {"small_field": False}, {"method": "deterministic"}]


def random_holdings(seed, clients, packets, share=None):
    rng = random.Random(seed)
    shares = [share or rng.choice([0.2, 0.5, 0.6, 0.8]) for _ in range(clients)]
    return [{packet for packet in range(packets) if rng.random() < own} for own in shares]


def integer_program(holdings):
    """Every group of clients must send as many packets as the others all lack."""
    everything = set().union(*holdings)
    groups = np.array(list(itertools.product([0, 1], repeat=len(holdings)))[:-1])
    lacking = [
        len(everything.difference(*itertools.compress(holdings, 1 - group))) for group in groups
    ]
    ones = np.ones(len(holdings))
    return round(milp(ones, constraints=LinearConstraint(groups, lb=lacking), integrality=ones).fun)


def assert_delivers(holdings, schedule, size=9):
    rng = random.Random(0)
    contents = {name: rng.randbytes(size) for name in schedule.packets}
    assert schedule.transmit(contents) == dict.fromkeys(range(len(holdings)), contents)
    for sender, coefficients in schedule.transmissions:
        assert set(coefficients) <= set(holdings[sender])
        assert all(0 < factor < schedule.field.order for factor in coefficients.values())
    groups = schedule.groups
    assert sorted(itertools.chain(*groups)) == list(range(len(holdings)))
    lacking = sum(len(set(contents).difference(*(holdings[c] for c in group))) for group in groups)
    assert schedule.lower_bound == math.ceil(lacking / max(len(groups) - 1, 1))


@pytest.mark.parametrize("name", ["booker_fig_17", "booker_fig_19"])
def test_the_published_figures(name):
    case = paper_case(name)
    for seed in range(20):
        schedule = data_exchange(case["holdings"], case["packets"], rng=seed)
        assert (len(schedule.transmissions), schedule.optimal) == (
            case["published"]["optimum"],
            True,
        )
        assert_delivers(case["holdings"], schedule)


@pytest.mark.parametrize("seed", range(80))
def test_small_instances_match_an_integer_program(seed):
    holdings = random_holdings(seed, 2 + seed % 7, 3 + seed % 17, [None, 0.5][seed % 2])
    optimum = integer_program(holdings)
    for options in VARIANTS:
        schedule = data_exchange(holdings, rng=seed, **options)
        assert schedule.lower_bound == optimum
        assert schedule.optimal == (len(schedule.transmissions) == optimum)
        assert schedule.optimal or (schedule.method == "deterministic" and len(holdings) > 3)
        assert_delivers(holdings, schedule)


def test_a_longer_schedule_says_so():
    schedules = (
        data_exchange(random_holdings(seed, 5, 12, 0.5), method="deterministic")
        for seed in range(300)
    )
    longer = next(schedule for schedule in schedules if not schedule.optimal)
    assert len(longer.transmissions) > longer.lower_bound
    assert "not proved" in str(longer)


def test_the_bound_finds_groups_that_are_not_single_clients():
    holdings = [
        {3 * ring + a, 3 * ring + b} for ring in range(3) for a, b in [(0, 1), (1, 2), (0, 2)]
    ]
    schedule = data_exchange(holdings)
    assert (schedule.lower_bound, schedule.optimal) == (9, True)
    assert schedule.groups == ((0, 1, 2), (3, 4, 5), (6, 7, 8))


@pytest.mark.parametrize("options", VARIANTS)
def test_unique_packets_go_first_and_uncoded(options):
    schedule = data_exchange([["a", "b", "z"], ["b", "c"], ["a", "c", "y"]], **options)
    assert schedule.transmissions[:2] == ((0, {"z": 1}), (2, {"y": 1}))


@pytest.mark.parametrize(("clients", "order"), [(2, 2), (4, 4), (16, 16), (50, 256), (300, 65536)])
def test_the_field_follows_the_number_of_clients(clients, order):
    holdings = random_holdings(1, clients, 40, 0.6)
    schedule = data_exchange(holdings, rng=1)
    assert (schedule.field.order, schedule.optimal) == (order, True)
    assert_delivers(holdings, schedule)


@pytest.mark.parametrize("options", VARIANTS)
def test_each_client_decodes_on_its_own(options):
    holdings = [*random_holdings(2, 5, 12), set()]
    schedule = data_exchange(holdings, rng=1, **options)
    contents = {name: random.Random(name).randbytes(7) for name in schedule.packets}
    broadcasts = schedule.encode(list(contents.values()))
    for (_, terms), sent in zip(schedule.transmissions, broadcasts, strict=True):
        assert schedule.field.combine([list(terms.values())], [contents[p] for p in terms]) == [
            sent
        ]
    for client, own in enumerate(holdings):
        assert (
            schedule.decode(client, {p: contents[p] for p in own}, broadcasts, size=7) == contents
        )


@pytest.mark.parametrize("options", VARIANTS)
@pytest.mark.parametrize(
    ("holdings", "count"),
    [
        ([[]], 0),
        ([[1, 2]], 0),
        ([[1], [1]], 0),
        ([[], [1, 1, "a"]], 2),
        ([[1], [1], [2], [2], []], 2),
    ],
)
def test_degenerate_holdings(holdings, count, options):
    schedule = data_exchange(holdings, **options)
    assert (len(schedule.transmissions), schedule.optimal) == (count, True)
    assert_delivers(holdings, schedule)


def test_a_schedule_repeats_pickles_and_exports():
    holdings = dict(zip("uvwxyz", random_holdings(3, 6, 15), strict=True))
    schedule = data_exchange(holdings, small_field=False)
    assert data_exchange(holdings, small_field=False, rng=schedule.seed) == schedule
    assert pickle.loads(pickle.dumps(schedule)) == schedule
    assert json.loads(json.dumps(schedule.to_dict())) == schedule.to_dict()
    assert {sender for sender, _ in schedule.transmissions} <= set(holdings)


def test_limits_are_kept():
    holdings = random_holdings(1, 60, 1000, 0.5)
    with pytest.raises(netrel.LimitError, match="time limit"):
        data_exchange(holdings, time_limit=0.1)
    with pytest.raises(netrel.LimitError, match="memory limit"):
        data_exchange(holdings, memory_limit=10**6)


PAIR = [["a"], ["b"]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: data_exchange(PAIR, ["a", "b", "c"]), "No client holds the packet 'c'"),
        (lambda: data_exchange([[0], [2]], 3), "No client holds the packet 1"),
        (lambda: data_exchange(PAIR, ["a"]), "Client 1 holds 'b'"),
        (lambda: data_exchange([]), "no clients"),
        (lambda: data_exchange(3), "each client's packets"),
        (lambda: data_exchange(["ab", "bc"]), "client 0 must be a list"),
        (lambda: data_exchange([[[1]]]), "hashable"),
        (lambda: data_exchange(PAIR, method="randomised"), "Did you mean 'randomized'"),
        (lambda: data_exchange(PAIR, small_field="no"), "True or False"),
        (
            lambda: data_exchange(PAIR).transmit({"a": b"", "b": b"", "c": b""}),
            "No client holds 'c'",
        ),
        (lambda: data_exchange(PAIR).transmit({"a": b""}), "nothing for 'b'"),
        (lambda: data_exchange(PAIR).transmit([b"", b"x"]), "same length"),
        (lambda: data_exchange(PAIR).decode(2, {}, []), "no client 2"),
        (lambda: data_exchange(PAIR).decode(0, {"a": b"x"}, [b"x"]), "2 byte strings"),
        (lambda: data_exchange(PAIR).decode(0, {"a": b"x"}, [b"xx", b"yy"]), "coded in 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(netrel.InputError, match=message):
        call()
