import statistics

import netrel
import pytest
from scipy import stats
from support import close


def test_example_7_5_1():
    # Gertsbakh and Shpungin: each term is T(T - V), whose variance is T^4 / 12.
    result = netrel.convolution([stats.uniform()] * 2, 0.05, samples=100_000, rng=1)
    assert result.std_error == close((0.05**4 / 12 / 100_000) ** 0.5, rel=0.01)
    assert abs(result.probability - 0.00125) < 4 * result.std_error


@pytest.mark.parametrize("total", [1e-12, 0.5, 12])
def test_sums_of_gamma_variables_over_many_seeds(total):
    laws, truth = [stats.gamma(shape) for shape in (0.5, 1, 2.5)], stats.gamma(4).cdf(total)
    runs = [netrel.convolution(laws, total, samples=1000, rng=seed) for seed in range(100)]
    scores = [(run.probability - truth) / run.std_error for run in runs]
    assert abs(statistics.fmean(scores)) < 0.5
    assert statistics.fmean(abs(score) < 1.96 for score in scores) >= 0.88


@pytest.mark.parametrize(
    ("laws", "total", "message"),
    [
        ([], 1, "one or more"),
        ([stats.norm()], 1, "never negative"),
        ([stats.geom(0.5)], 1, "continuous"),
        ([stats.expon(), 3], 1, r"laws\[1\] is no distribution"),
        ([stats.gamma(-1)], 1, "one number for each"),
        ([stats.expon()], -1, "total"),
    ],
)
def test_bad_input(laws, total, message):
    with pytest.raises(netrel.InputError, match=message):
        netrel.convolution(laws, total)
