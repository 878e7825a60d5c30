"""Parses JSON within the limits, and writes it so that every parser takes it."""

import dataclasses
import json
import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._checks import brief
from .._errors import InputError
from .limits import check_depth

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def parse_json(text: str) -> Any:
    """Return the value, refusing a key that would overwrite another."""
    marks = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8)
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    moves = steps[marks]
    check_depth(moves[moves != 0].cumsum(dtype=np.int32).max(initial=0))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {brief(repeated)} appears twice in one object.")
    return members


def plain(value: Any) -> Any:
    """Return `value` in the types of strict JSON. What has no such form becomes its text."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, np.ndarray | np.bool_):
        return plain(value.tolist())
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        number = float(value)
        return number if math.isfinite(number) else None if number != number else json.dumps(number)
    if isinstance(value, Mapping):
        keys = [as_text(plain(key)) for key in value]
        if len(set(keys)) < len(keys):
            keys = [repr(key) for key in value]
        return dict(zip(keys, map(plain, value.values()), strict=True))
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Set):
        return sorted(map(plain, value), key=as_text)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = (field.name for field in dataclasses.fields(value))
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    return str(value)


def as_text(value: Any) -> str:
    """Return a plain value as one piece of text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def objects_in(data: dict[str, Any], key: str, *, names: bool = False) -> list[dict[str, Any]]:
    """Return a member that must be a list of objects. With `names`, a bare value is an ``id``."""
    if not isinstance(entries := data[key], list):
        raise InputError(f"{key!r} must be a list, not {brief(entries)}.")
    for position, entry in enumerate(entries):
        if not (names or isinstance(entry, dict)):
            raise InputError(f"{key}[{position}] must be an object, not {brief(entry)}.")
    return [entry if isinstance(entry, dict) else {"id": entry} for entry in entries]


def stated(members: dict[str, Any], but: Collection[str | None] = ()) -> dict[str, Any]:
    """Return an object's members, leaving out the nulls and those in `but`."""
    return {key: value for key, value in members.items() if value is not None and key not in but}
