"""Edge tables: a header row, and then one row for each edge."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import networkx as nx

from .._checks import brief
from .._errors import InputError
from .text import decode

_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("start", "end"),
    ("tail", "head"),
)
_END_COLUMNS = (
    *((a + suffix, b + suffix) for a, b in _END_WORDS for suffix in ("", "node", "bus")),
    *(("u", "v"), ("node1", "node2"), ("nodea", "nodeb"), ("bus0", "bus1")),
)
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_MOST_TITLE_ROWS = 20

_Rows = Iterator[tuple[int, list[str]]]


def parse_table(content: bytes, directed: bool = False) -> nx.MultiGraph:
    """Return the graph, with the other columns as edge attributes."""
    header, ends, rows, delimiter = _find_header(decode(content))
    if repeated := [name for name, count in Counter(header).items() if name and count > 1]:
        raise InputError(f"the column {brief(repeated[0])} appears twice.")
    records = []
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header has {len(header)}. "
                f"Put quotes around a value that holds {delimiter!r}."
            )
        record = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell}
        for column in ends:
            if column not in record:
                raise InputError(f"line {line} has no node in the column {column!r}.")
        records.append(record)
    if not records:
        raise InputError("the table has no edges.")

    are_numbered = all(_INTEGER.fullmatch(record[column]) for record in records for column in ends)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for record in records:
        u, v = ((int if are_numbered else str)(record.pop(column)) for column in ends)
        attributes = {name: _value(cell, delimiter) for name, cell in record.items()}
        graph.edges[u, v, graph.add_edge(u, v)].update(attributes)
    if not directed and any(
        not both for *_, both in graph.edges(data="bidirectional", default=True)
    ):
        raise InputError("its 'bidirectional' column marks one-way edges. Read it as directed.")
    return graph


def _rows(text: str, delimiter: str, *, strict: bool) -> _Rows:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num} is not valid CSV: {error}.") from error


def _find_header(text: str) -> tuple[list[str], tuple[str, str], _Rows, str]:
    """Return the header, its two end columns, the rows after it and the delimiter."""
    for delimiter in ",;\t|":
        for _, (line, header) in zip(
            range(_MOST_TITLE_ROWS), _rows(text, delimiter, strict=False), strict=False
        ):
            plain = {re.sub(r"[\s_-]", "", name).lower(): name for name in header}
            for first, second in _END_COLUMNS:
                if first in plain and second in plain:
                    rest = (row for row in _rows(text, delimiter, strict=True) if row[0] > line)
                    return header, (plain[first], plain[second]), rest, delimiter
    raise InputError(
        "no header names the two ends of an edge. Call those columns source and target, or from "
        f"and to. The file starts with {brief(text.lstrip()[:200].partition(chr(10))[0])}."
    )


def _value(cell: str, delimiter: str) -> Any:
    if _INTEGER.fullmatch(cell):
        return int(cell)
    # 1,500 might be either 1.5 or 1500, so it stays text and is refused where a number is needed.
    has_decimal_comma = delimiter != "," and not re.fullmatch(
        r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", cell
    )
    number = cell.replace(",", ".") if has_decimal_comma else cell
    if _NUMBER.fullmatch(number) and not number.isdigit():
        return float(number)
    return _BOOLEANS.get(cell.lower(), cell)
