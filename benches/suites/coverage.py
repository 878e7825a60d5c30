"""How often the 95% interval of "sampling" holds the exact answer."""

from collections import Counter

from .measure import heading, row
from .rare_cases import with_exact_answers

SEEDS = 200


def main(method: str = "sampling", seeds: int = SEEDS) -> None:
    heading(
        f'Coverage of "{method}", {seeds} seeds',
        "case",
        "rarer side",
        "method",
        "converged",
        "covered",
    )
    for case in with_exact_answers():
        exact = case.solve(method="exact")
        side = "unreliability" if exact.unreliability <= exact.reliability else "reliability"
        truth = getattr(exact, side)
        runs = [case.solve(method=method, rng=seed) for seed in range(seeds)]
        intervals = [getattr(run, f"{side}_interval")() for run in runs if run.converged]
        covered = sum(low <= truth <= high for low, high in intervals) / max(len(intervals), 1)
        methods = ", ".join(name for name, _ in Counter(run.method for run in runs).most_common())
        row(case.name, f"{truth:.2g}", methods, len(intervals), f"{covered:.1%}")
