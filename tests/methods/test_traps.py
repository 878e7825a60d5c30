"""A seeded part of the benchmark of traps."""

import pytest
import traps

# The second asks for sampling, which the exact engine then cannot spare.
SEEDS = (0, 2)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", traps.FAMILIES)
def test_no_trap_gives_a_confident_wrong_answer(family, seed):
    verdict = traps.judge(traps.case(family, seed), rel_error=0.03)
    assert verdict.result.converged, str(verdict)
    assert not verdict.is_wrong, str(verdict)
    assert verdict.is_bounded, str(verdict)
