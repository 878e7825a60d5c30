"""A grid crossed side to side, whose failure is spread over very many comparable cuts."""

import time

import netrel

from .measure import duration, heading, row
from .rare_cases import side_to_side


def main() -> None:
    heading("Side to side, q = 0.1", "grid", "method", "unreliability", "converged", "time")
    for side in (10, 11, 20):
        case = side_to_side(side, 0.1)
        for method in ("exact",) * (side < 20) + ("sampling", "cuts", "resampled-frontier"):
            began = time.perf_counter()
            result = case.solve(method=method, rng=1)
            value = f"{result.unreliability:.3e}" + (
                "" if result.exact else f" ± {result.std_error / result.unreliability:.1%}"
            )
            name = f"{method} ({result.method})" if method == "sampling" else method
            row(
                f"{side}x{side}",
                name,
                value,
                result.converged,
                duration(time.perf_counter() - began),
            )
    found = netrel.bounds(case.net, **case.criterion, time_limit=20)
    print(f"\nCertain bounds for 20x20: {found.low:.2e} to {found.high:.2e}.")
