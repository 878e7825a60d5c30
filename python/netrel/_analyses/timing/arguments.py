"""Arguments that are one number or an array of them."""

from typing import Any

import numpy as np

from ..._checks import brief
from ..._errors import InputError
from ..._model.probabilities import Floats


def numbers(values: Any, name: str, least: float, most: float) -> Floats:
    """Return `values` as an array of their own shape, if all are in a range."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "fiu" or not ((array >= least) & (array <= most)).all():
        raise InputError(f"{name} must be numbers from {least:g} to {most:g}, not {brief(values)}.")
    return array.astype(np.float64)


def shaped(values: Any, like: Floats) -> Any:
    """Return a float for a single argument, and else an array of the argument's shape."""
    array = np.asarray(values, dtype=np.float64).reshape(like.shape)
    return array if like.ndim else float(array)
