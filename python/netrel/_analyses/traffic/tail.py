"""The chance of losing more than a given amount."""

import math
from dataclasses import dataclass

import numpy as np

from ..._checks import as_real, brief
from ..._errors import InputError
from ..._model.probabilities import Floats
from ..interval import Interval

# Losses this close are the same but for rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Tail:
    """The distribution of the loss. A row holds a loss, its probability and their spread."""

    estimated: Floats
    # Of the examined states alone.
    certain: Floats
    unseen: float
    unexamined: float
    unexamined_loss: float
    offered: float

    def bounds(self, loss: float) -> Interval:
        """Return certain limits."""
        if math.isnan(as_real(loss)):
            raise InputError(f"loss must be a number, not {brief(loss)}.")
        if not 0 <= loss < self.offered:
            return Interval(float(loss < 0), float(loss < 0))
        low = float(_above(self.certain, loss)[:, 1].sum())
        # Markov's inequality, for the states that were not examined.
        rest = min(self.unexamined, self.unexamined_loss / loss if loss else math.inf)
        slack = _ROUNDING if rest else 0
        return Interval(min(low * (1 - slack), 1.0), min((low + rest) * (1 + slack), 1.0))

    def estimate(self, loss: float) -> tuple[float, float]:
        """Return the probability and its standard error."""
        low, high = self.bounds(loss)
        rows = _above(self.estimated, loss)
        error = float(np.hypot.reduce(rows[:, 2], initial=self.unseen))
        return min(max(float(rows[:, 1].sum()), low), high), min(error, high - low)


def _above(rows: Floats, loss: float) -> Floats:
    return rows[np.searchsorted(rows[:, 0], loss * (1 + _ROUNDING), side="right") :]
