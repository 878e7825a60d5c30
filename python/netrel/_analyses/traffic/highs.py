"""Solves one integer program on HiGHS. As a script, it does so from standard input to output.

It imports nothing of netrel, so that it runs however the package was found.
"""

import os
import pickle
import signal
import sys
import threading
from typing import Any

_LIMIT_REACHED = 1


def optimum(program: tuple[Any, ...], seconds: float | None) -> list[float] | str | None:
    """Return the variables, or why there are none, or None if the time ran out."""
    import numpy as np
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    costs, ranges, is_integer, row_ranges, terms = map(np.array, program)
    places = terms[:, :2].T.astype(np.int32)
    matrix = csc_array((terms[:, 2], tuple(places)), shape=(len(row_ranges), len(costs)))
    result = milp(
        costs,
        integrality=is_integer,
        bounds=Bounds(*ranges.T),
        constraints=LinearConstraint(matrix, *row_ranges.T),
        options={"mip_rel_gap": 0} | ({} if seconds is None else {"time_limit": seconds}),
    )
    if result.success:
        return list(result.x.tolist())
    return None if result.status == _LIMIT_REACHED and seconds is not None else str(result.message)


def _end_with_caller() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    question = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_caller, daemon=True).start()
    # HiGHS may print, whatever its options say.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        pickle.dump(optimum(question, None), answer)
