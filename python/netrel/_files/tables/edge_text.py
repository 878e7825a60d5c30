"""Edges in lines of text, with a header or without."""

import ast
import io
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import networkx as nx

from ..._checks import brief
from ..._errors import InputError
from ..limits import check_depth
from ..notices import notice
from ..options import Options
from .delimited import delimited_table, no_header, rows_of
from .edge_table import ENDS_OPTION, edges_wanted, graph_of_table, has_real_header
from .table import Header, Row, Table, is_number

_ENDS = ("source", "target")
_COMMENT = re.compile(r"^[ \t]*+[#%].*|[ \t]#[ \t].*")


def parse_csv(text: str, options: Options) -> nx.MultiGraph:
    """Return the graph in a table that must have a header."""
    if table := _table(text, options, spaces=False):
        return graph_of_table(table, options)
    raise no_header(text, edges_wanted(options.ends))


def parse_edge_text(text: str, options: Options) -> nx.MultiGraph:
    """Return the graph in a table if the text has a header, and else in an edge list."""
    if table := _table(text, options, spaces=True):
        return graph_of_table(table, options)
    if options.ends is not None:
        raise no_header(text, edges_wanted(options.ends))
    return parse_edge_list(text, options, may_have_header=True)


def _table(text: str, options: Options, *, spaces: bool) -> Table | None:
    table = delimited_table(text, edges_wanted(options.ends), options, spaces=spaces)
    return table if table and (options.ends or has_real_header(table)) else None


def parse_edge_list(text: str, options: Options, *, may_have_header: bool = False) -> nx.MultiGraph:
    """Return the graph in lines of two nodes, then values or a dict as networkx writes it."""
    lines, dicts = [], {}
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        cells, brace, rest = line.partition("{")
        if brace and rest.rstrip().endswith("}") and not _COMMENT.search(cells):
            dicts[number] = _dict(brace + rest.rstrip(), number)
            line = cells.rstrip(" \t,;|") + "\n"
        lines.append(_COMMENT.sub("", line))
    delimiter = _delimiter(lines)
    rows = list(_even(rows_of("".join(lines), delimiter)))
    if may_have_header and _starts_with_header(rows):
        raise InputError(
            f"row {rows[0][0]}, {brief(rows[0][1])}, may be a header or an edge. Name the columns "
            f"of the ends with {ENDS_OPTION}, or give format='edgelist' (--format)."
        )
    if _starts_with_counts(rows):
        notice(f"row {rows[0][0]} is read as an edge. If it counts the nodes and edges, delete it.")
    table = Table(Header([*_ENDS, "weight"]), rows, options, delimiter)
    return graph_of_table(table, options._replace(ends=options.ends or _ENDS), dicts)


def _delimiter(lines: list[str]) -> str:
    """Return the mark that every one of the first lines has."""
    first = [line.strip() for line in lines[:1000] if line.strip()]
    for mark in "\t;|,":
        # In "a b 0,5" the comma is a decimal one, and in "a b<tab>0.5" the tab parts no nodes.
        has_nodes_before = all(re.match(r"\S+ +\S+( |\t)[0-9.,]+$", line) for line in first)
        if all(mark in line for line in first) and not (has_nodes_before and mark in "\t,"):
            return mark
    return " "


def _dict(text: str, number: int) -> dict[str, Any]:
    marks = re.findall(r"[][{}()]", text)
    check_depth(max(accumulate(1 if mark in "[{(" else -1 for mark in marks)))
    try:
        # networkx writes numpy's numbers with their type around them.
        value = ast.literal_eval(re.sub(r"\bnp\.(?:float|int)\d+(?=\()", "", text))
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError, OverflowError):
        value = None
    if not isinstance(value, dict):
        raise InputError(f"row {number}: {brief(text)} is not a dict of plain values.")
    return value


def _even(rows: Iterator[Row]) -> Iterator[Row]:
    """Refuse rows of unequal length, which no header is there to explain."""
    first = None
    for number, cells in rows:
        first = first or (number, len(cells))
        if len(cells) < 2:
            raise InputError(
                f"row {number}, {brief(cells[0])}, is not two nodes. Start a comment with '#'."
            )
        if len(cells) != first[1]:
            raise InputError(
                f"row {number} has {len(cells)} cells, but row {first[0]} has {first[1]}. Put "
                "quotes around a name that has spaces, and start a comment with '#'."
            )
        yield number, cells


def _starts_with_header(rows: list[Row]) -> bool:
    """Whether the first row has only words, and one stands above a column of numbers."""
    if len(rows) < 2 or any(is_number(cell) for cell in rows[0][1]):
        return False
    columns = zip(*(cells for _, cells in rows[1:1000]), strict=True)
    are_numbers = [all(is_number(cell) for cell in column) for column in columns]
    return all(are_numbers[:2]) or any(are_numbers[2:])


def _starts_with_counts(rows: list[Row]) -> bool:
    """Whether the first row is the number of nodes and of edges in the others."""
    if len(rows) < 3 or rows[0][1][1:] != [str(len(rows) - 1)]:
        return False
    return bool(rows[0][1][0] == str(len({node for _, cells in rows[1:] for node in cells})))
