"""Checked arrays of numbers, and values of any kind for each component."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from .._checks import brief, one_of
from .._errors import InputError
from .._model.components import Components
from .._model.probabilities import Floats, values_of

T = TypeVar("T")

_METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}


def speed_unit(unit: str) -> float:
    """Return one `unit` in m/s."""
    return _METRES_PER_SECOND[one_of(unit, "unit", _METRES_PER_SECOND)]


def flag(given: Any, name: str) -> bool:
    """Return `given` if it is True or False."""
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {brief(given)}.")
    return bool(given)


def numbers(given: Any, name: str, least: float = -math.inf, most: float = math.inf) -> Floats:
    """Return a read-only copy of an array of finite numbers in a range."""
    try:
        array = np.array(given)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be numbers in a regular array, not {brief(given)}.")
    floats: Floats = array.astype(np.float64, copy=False)
    is_valid = np.isfinite(floats) & (floats >= least) & (floats <= most)
    if not is_valid.all():
        wanted = (
            f"from {least:g} to {most:g}"
            if most < math.inf
            else "finite" + (f" and at least {least:g}" if least > -math.inf else "")
        )
        raise InputError(f"{name} must be {wanted}, not {floats[~is_valid].flat[0]:g}.")
    floats.flags.writeable = False
    return floats


def points(given: Any, name: str, *, on_sphere: bool) -> Floats:
    """Return an array whose last axis holds two coordinates."""
    array = numbers(given, name)
    if array.shape[-1:] != (2,):
        raise InputError(f"{name} must be pairs of coordinates, not of shape {array.shape}.")
    if on_sphere:
        numbers(array[..., 0], f"The longitudes of {name}", -360, 360)
        numbers(array[..., 1], f"The latitudes of {name}", -90, 90)
    return array


def each(
    components: Components,
    attributes: Sequence[Mapping[Any, Any]],
    given: Any,
    argument: str,
    check: Callable[[Any, str], T],
    exempt: Collection[int] = (),
    default: Any = None,
) -> list[T]:
    """Return a checked value for each component, given in any of the ways that `Network` takes.

    The `exempt` components take the `default`, unless they are given a value of their own.
    """
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if not (callable(given) or isinstance(given, Iterable)):
        check(given, argument)
        given = [default if position in exempt else given for position in range(len(components))]
    elif isinstance(given, str):
        attributes = [
            {given: default, **own} if position in exempt else own
            for position, own in enumerate(attributes)
        ]
    elif exempt and isinstance(given, Mapping) and not hasattr(given, "__missing__"):
        given = {components.names[position]: default for position in exempt} | dict(given)
    values = values_of(components, given, argument, lambda: attributes)
    return [
        check(value, f"{argument} of {components.describe(position)}")
        for position, value in enumerate(values)
    ]
