"""Tables that are not networks, such as upgrades or demands."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._checks import as_real, brief
from ..._disk import FileName, path_of
from ..._errors import InputError
from ..notices import about
from ..options import Options
from ..text import folded, without_unit
from .sources import table_in
from .table import Table, Wanted, listed
from .values import Values


class Column(NamedTuple):
    """A field that `records` looks for, under its own name or any of its usual `names`.

    A `required` field needs a column, and a value in every row. A field holds numbers, unless it
    is `text`, as the name of a node is.
    """

    names: tuple[str, ...] = ()
    required: bool = True
    text: bool = False


def records(
    path: FileName, columns: Mapping[str, Column], options: Options | None = None
) -> list[dict[str, Any]]:
    """Return a dict for each row of a CSV or Excel table, with its number under ``"row"``.

    Every field is in every dict, as None where the cell is blank or the column absent.
    """
    needed = [field for field, column in columns.items() if column.required]

    def fits(header: list[str]) -> bool:
        found = {field for field in columns if _headers_for(field, columns[field], header)}
        return bool(found) and found.issuperset(needed)

    complaint = (
        f"no header has the columns {listed(needed)}."
        if needed
        else f"no header has any of the columns {listed(columns)}."
    )
    file = path_of(path)
    with about(file):
        table = table_in(file, Wanted(fits, complaint), options or Options())
        headers = {}
        for field, column in columns.items():
            found = _headers_for(field, column, table.columns)
            if len(found) > 1:
                raise InputError(
                    f"the columns {listed(found)} could each be {field!r}. Rename one."
                )
            if found:
                headers[field] = found[0]
        table.require([headers[field] for field in needed], "value")
        if not table.row_numbers:
            raise InputError("the table has no rows.")
        rows = [{"row": number, **dict.fromkeys(columns)} for number in table.row_numbers]
        for field, header in headers.items():
            column = columns[field]
            values = table.texts(header) if column.text else _numbers(table, header, column)
            for row, value in zip(rows, values, strict=True):
                row[field] = value
        return rows


def _headers_for(field: str, column: Column, header: list[str]) -> list[str]:
    """Return the headers that may hold a field. Its own name goes before the usual ones."""
    for names in ({folded(field)}, set(map(folded, column.names))):
        if found := [
            name for name in header if folded(without_unit(name)) in names or folded(name) in names
        ]:
            return found
    return []


def _numbers(table: Table, header: str, column: Column) -> list[Any]:
    values = Values(table).of(header)
    for number, value, cell in zip(table.row_numbers, values, table.cells(header), strict=True):
        if (value is not None or column.required) and not math.isfinite(as_real(value)):
            raise InputError(
                f"row {number}, column {brief(header)}: {brief(cell)} is not a number."
            )
    return values
