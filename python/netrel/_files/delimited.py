"""Tables in text, with cells parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator

from .._checks import brief
from .._errors import InputError
from .limits import MAX_TITLE_ROWS
from .notices import notice
from .table import Row, Style, Table, Wanted, cell_of, find_header

DELIMITERS = ",;\t| "
_HEAD = 1 << 20


def delimited_table(
    text: str, wanted: Wanted, style: Style, *, spaces: bool = False
) -> Table | None:
    """Return the table under the first header that fits. `spaces` may part cells too."""
    headers = {
        delimiter: found
        for delimiter in (DELIMITERS if spaces else DELIMITERS.strip(" "))
        if (found := _header(text[:_HEAD], delimiter, wanted))
    }
    if not headers:
        return None
    # Any line of prose has spaces, so they count only if nothing else does.
    delimiter = min(headers, key=lambda mark: (mark == " ", -len(headers[mark][1])))
    start, header = headers[delimiter]
    rows = without_comments(rows_of(text, delimiter, after=start))
    return Table(header, _within(header, rows, delimiter), style, delimiter)


def _header(head: str, delimiter: str, wanted: Wanted) -> tuple[int, list[str]] | None:
    """Return the header with the number of its last line."""
    lines = io.StringIO(head, newline="").readlines()
    # Each line alone first, since a quote that a title leaves open would swallow the header.
    alone = (
        (number, cells)
        for number, line in enumerate(lines, 1)
        for _, cells in rows_of(re.sub(r"^#\s*", "", line), delimiter, strict=False)
    )
    found = find_header(alone, wanted.fits, MAX_TITLE_ROWS)
    if found and lines[found[0] - 1].count('"') % 2 == 0 and found[0] == 1:
        return found
    whole = find_header(
        rows_of(head, delimiter, strict=False, by_end=True), wanted.fits, MAX_TITLE_ROWS
    )
    return whole or found


def rows_of(
    text: str, delimiter: str, *, after: int = 0, strict: bool = True, by_end: bool = False
) -> Iterator[Row]:
    """Yield the rows that are not blank, each with the number of its first line, or its last."""
    if delimiter == " ":
        text = re.sub(r"(?<! ) +(?=[\r\n]|\Z)", "", text.replace("\t", " ").replace("\xa0", " "))
    elif '" ' in text:
        text = re.sub(rf'(?<=[^"]") +(?=[{delimiter}\r\n]|\Z)', "", text)
    lines = io.StringIO(text, newline="")
    for _ in range(after):
        lines.readline()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    last = after
    try:
        for texts in reader:
            first, last = last + 1, after + reader.line_num
            if any(cells := list(map(cell_of, texts))):
                yield last if by_end else first, cells
    except csv.Error as error:
        if strict:
            raise InputError(
                f"row {last + 1} is not valid CSV: {error}. Is a quote left open?"
            ) from error


def without_comments(rows: Iterator[Row]) -> Iterator[Row]:
    """Leave out lines that start with ``#``, unless that is part of a name such as ``#1``."""
    for number, cells in rows:
        if (cells[0] or "").startswith("#"):
            if not any(cells[1:]):
                continue
            if cells[0].split()[0].strip("#") == "":
                notice(f"row {number} starts with '#', and is left out as a comment.")
                continue
        yield number, cells


def _within(header: list[str], rows: Iterator[Row], delimiter: str) -> Iterator[Row]:
    """Refuse a row whose cells have slipped out from under the header."""
    named = max(position for position, name in enumerate(header, 1) if name)
    for number, cells in rows:
        has_split_number = (
            delimiter == "," and "".join(cell or "" for cell in cells[named : named + 1]).isdigit()
        )
        if has_split_number or any(cells[len(header) :]):
            count = max(position for position, cell in enumerate(cells, 1) if cell)
            raise InputError(
                f"row {number} has {count} cells, but the header names {named}. "
                f"Put quotes around a value that holds {delimiter!r}."
            )
        yield number, cells[: len(header)]


def no_header(text: str, wanted: Wanted) -> InputError:
    """Return the error for text in which no header fits."""
    start = text[:10_000].strip().splitlines()[:1]
    return InputError(f"{wanted.complaint} The file starts with {brief(''.join(start))}.")
