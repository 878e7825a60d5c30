"""What a release stored must open in every later one. Never remake the files under stored/."""

import pickle
from pathlib import Path

import netrel
from support import close

FIRST = Path(__file__).parent / "stored/1"
# A ring of three whose edges fail with 0.1, 0.2 and 0.3.
TRUTH = 0.098


def test_version_1_opens_whole():
    stored = pickle.loads((FIRST / "objects.pickle").read_bytes())
    assert stored["network"].edges == (("a", "b"), ("a", "c"), ("b", "c"))
    assert netrel.reliability(stored["network"]).unreliability == close(TRUTH)
    assert stored["function"].unreliability(edge_failure=[0.1, 0.2, 0.3]) == close(TRUTH)
    assert netrel.load(FIRST / "result.json").items() <= stored["result"].to_dict().items()


def test_a_run_of_version_1_can_be_extended():
    stored = pickle.loads((FIRST / "objects.pickle").read_bytes())
    longer = netrel.reliability(stored["network"], samples=100_000, resume=stored["result"])
    assert longer.samples == 100_000
    assert abs(longer.unreliability - TRUTH) < 4 * longer.std_error
