"""A range of values."""

from typing import NamedTuple


class Interval(NamedTuple):
    """The values from `low` to `high`, both included.

    Examples
    --------
    >>> import netrel
    >>> low, high = netrel.Interval(0.1, 0.2)
    >>> high
    0.2
    """

    low: float
    high: float
