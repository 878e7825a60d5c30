"""Arrays that are looked up by the names of components."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._checks import brief
from .components import Components
from .probabilities import Floats


class Table(Mapping[Any, Any]):
    """A read-only mapping from a component, or a pair of them, to a value.

    ``numpy.asarray`` gives the values in the network's order. Any leading axis runs over scenarios.
    """

    def __init__(self, values: Floats, *axes: Components) -> None:
        values.flags.writeable = False
        self._values, self._axes = values, axes

    def __getitem__(self, key: Any) -> Any:
        names = (key,) if len(self._axes) == 1 else key
        if not isinstance(names, tuple) or len(names) != len(self._axes):
            raise KeyError(key)
        positions = [axis.find(name) for axis, name in zip(self._axes, names, strict=True)]
        if None in positions:
            raise KeyError(key)
        value = self._values[(..., *positions)]
        return value if value.ndim else float(value)

    def __iter__(self) -> Iterator[Any]:
        names = [axis.names for axis in self._axes]
        return iter(names[0]) if len(names) == 1 else itertools.product(*names)

    def __len__(self) -> int:
        return int(np.prod([len(axis) for axis in self._axes]))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self._values, dtype=dtype)

    def __repr__(self) -> str:
        return _first_items(self)


class Derived(Mapping[Any, float]):
    """A read-only mapping with the keys and shape of another, whose values are made on demand."""

    def __init__(self, like: Mapping[Any, Any], value_of: Callable[[Any], float]) -> None:
        self._like, self._value_of = like, value_of

    def __getitem__(self, key: Any) -> float:
        return self._value_of(key)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._like)

    def __len__(self) -> int:
        return len(self._like)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(list(self.values()), dtype=dtype).reshape(
            np.asarray(self._like).shape or -1
        )

    def __repr__(self) -> str:
        return _first_items(self)


def _first_items(table: Mapping[Any, Any]) -> str:
    shown = ", ".join(f"{brief(key)}: {value}" for key, value in itertools.islice(table.items(), 8))
    return "{" + shown + (", ...}" if len(table) > 8 else "}")
