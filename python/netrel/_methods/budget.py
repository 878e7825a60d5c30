"""One time limit that the steps of a call share."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .._checks import positive

# A time limit that is already spent must still be a positive one.
_AN_INSTANT = 1e-9
# When the current `Budget.step` must end.
_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


class Budget:
    """The seconds of one call, counted from now or from `began`. No limit makes them infinite.

    The core chooses its methods by the limit that it is given. A step that has such a choice takes
    a `share`, which the clock cannot change, so that a seed fixes its result. A step that can only
    finish or stop takes what is `left`.
    """

    def __init__(self, time_limit: float | None, began: float | None = None) -> None:
        is_unlimited = time_limit in (None, math.inf)
        self._seconds = math.inf if is_unlimited else positive(time_limit, "time_limit")
        self._began = time.monotonic() if began is None else began

    def share(self, fraction: float) -> float:
        """Return that fraction of the whole limit."""
        return fraction * self._seconds

    def left(self) -> float:
        """Return the seconds that have not passed."""
        return max(self._seconds - (time.monotonic() - self._began), _AN_INSTANT)

    def is_spent(self, fraction: float = 1.0) -> bool:
        """Return whether that fraction of the limit has passed."""
        return time.monotonic() - self._began >= self.share(fraction)

    @contextmanager
    def step(self, fraction: float, least: float = 0.0) -> Iterator[float]:
        """Yield a `share` to plan by, and stop the core at that fraction of what is `left`.

        So the shares may add up to more than the whole: a quick step passes its time on, and after
        a slow one the next is cut short, but makes the same choices. Each gets `least` seconds.
        """
        seconds = max(fraction * self.left(), least)
        token = _DEADLINE.set(min(_DEADLINE.get(), time.monotonic() + seconds))
        try:
            yield max(self.share(fraction), least)
        finally:
            _DEADLINE.reset(token)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out the time that passes meanwhile, such as a generator's caller takes."""
        stopped = time.monotonic()
        try:
            yield
        finally:
            self._began += time.monotonic() - stopped


def seconds_to_deadline() -> float:
    """Return how long the current `Budget.step` may go on, which is for ever outside one."""
    return max(_DEADLINE.get() - time.monotonic(), 0.0)
