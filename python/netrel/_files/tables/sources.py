"""Finds a table in whatever holds it."""

from pathlib import Path

from ..disk import read_whole
from ..options import Options
from ..text import decode
from .delimited import delimited_table, no_header
from .excel import Workbook, is_workbook
from .frames import Frame, frame_table
from .table import Table, Wanted


def table_in(source: Path | Frame, wanted: Wanted, options: Options) -> Table:
    """Return the table in a text file, a workbook or a data frame."""
    if not isinstance(source, Path):
        return frame_table(source, wanted, options)
    content = read_whole(source)
    if is_workbook(content):
        book = Workbook(content)
        return book.table(book.sheet_with(wanted), wanted, options)
    text = decode(content, options.encoding)
    if table := delimited_table(text, wanted, options, spaces=source.suffix.lower() != ".csv"):
        return table
    raise no_header(text, wanted)
