"""Tables in Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from typing import Any

from ..._errors import InputError
from ..._extras import optional
from ..limits import check_size, check_table
from ..notices import notice
from ..options import Options
from ..text import folded
from ..xml import check_xml
from .table import Row, Table, Wanted, cell_of, column_among, find_header, listed

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_PACKING, _HARMLESS_BYTES = 100, 8 << 20
_MOST_ROWS = 1 << 20
_MAY_BE_XML = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_ROW = re.compile(rb"<(?:\w+:)?row r=.([0-9]{1,20})")
_LITERALS = re.compile(r'"[^"]*"|\\.')


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as Excel's do."""
    return content.startswith((_ZIP, _OLD_OFFICE))


class Workbook:
    """The sheets of an .xlsx file."""

    def __init__(self, content: bytes) -> None:
        if content.startswith(_OLD_OFFICE):
            raise InputError(
                "it is an old .xls workbook, or has a password. Save it as plain .xlsx or as CSV."
            )
        self._content = content
        self._openpyxl = optional("openpyxl", "excel", "an Excel file")
        self._has_formulas = False
        with _damage_explained():
            self._check_parts()
            self._values = self._sheets(data_only=True)

    @property
    def sheets(self) -> list[str]:
        """The names of the sheets."""
        return list(self._values)

    def sheet_with(self, wanted: Wanted, asked: str | None = None) -> str:
        """Return the sheet that was asked for, or else the only one whose header fits."""
        if asked is not None:
            return str(column_among(self.sheets, asked, "sheet= (--sheet)", "sheet"))
        with _damage_explained():
            fitting = [
                sheet for sheet in self.sheets if find_header(self._rows(sheet), wanted.fits)
            ]
        fitting = [sheet for sheet in fitting if folded(sheet) in wanted.usual_sheets] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"the sheets {listed(fitting)} each hold such a table. Choose one with sheet= "
                "(--sheet), or save it on its own."
            )
        if not fitting:
            raise InputError(f"{wanted.complaint} Its sheets are {listed(self.sheets)}.")
        return fitting[0]

    def table(self, sheet: str, wanted: Wanted, options: Options) -> Table:
        """Return the table on a sheet."""
        with _damage_explained():
            rows = self._rows(sheet, warns=True)
            if not (found := find_header(rows, wanted.fits)):
                raise InputError(wanted.complaint)
            return Table(found, rows, options)

    def _check_parts(self) -> None:
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            # zipfile stops at the stated sizes, so they can be trusted.
            size = sum(part.file_size for part in archive.infolist())
            check_size(size, "unpacked, it")
            if size > max(_HARMLESS_BYTES, _MOST_PACKING * len(self._content)):
                raise InputError(
                    f"it unpacks to more than the limit of {_MOST_PACKING} times its size."
                )
            for part in archive.infolist():
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("it is packed in a way that Excel does not use.")
                with archive.open(part) as file:
                    content = file.read(part.file_size)
                is_drawing = part.filename.endswith((".vml", ".svg"))
                if _MAY_BE_XML.match(content) and not is_drawing:
                    _check_rows(content)
                    check_xml(content)
                    self._has_formulas |= bool(_FORMULA.search(content))

    def _sheets(self, *, data_only: bool) -> dict[str, Any]:
        book = self._openpyxl.load_workbook(
            io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False
        )
        for sheet in book.worksheets:
            # Some programs state too small a size, and the rows past it would be lost.
            sheet.reset_dimensions()
        return {sheet.title: sheet for sheet in book.worksheets}

    @cached_property
    def _formulas(self) -> dict[str, Any]:
        return self._sheets(data_only=False)

    def _rows(self, sheet: str, *, warns: bool = False) -> Iterator[Row]:
        formulas = self._formulas[sheet].iter_rows() if self._has_formulas else None
        count = 0
        for number, row in enumerate(self._values[sheet].iter_rows(), 1):
            count += len(row)
            check_table(len(row), count)
            _check_row(number)
            cells = [None if cell.value is None else _cell(cell) for cell in row]
            for at, written in enumerate(next(formulas) if formulas else ()):
                if written.data_type == "f" and cells[at] is None and row[at].data_type == "n":
                    cells[at] = str(getattr(written.value, "text", written.value))
                    if warns:
                        notice(
                            f"the formula in {written.coordinate} has no saved value, and is read "
                            "as text. Open the file in a spreadsheet and save it."
                        )
            while cells and cells[-1] is None:
                cells.pop()
            if cells:
                yield number, cells


def _check_rows(content: bytes) -> None:
    """Refuse rows that openpyxl would pass over, or count its way up to."""
    last = 0
    for row in _ROW.finditer(content):
        if (number := int(row[1])) <= last:
            raise InputError(f"row {number} is stored out of order. Open the file and save it.")
        last = number
        _check_row(number)


def _check_row(number: int) -> None:
    if number > _MOST_ROWS:
        raise InputError(f"it has more than Excel's limit of {_MOST_ROWS:,} rows.")


def _cell(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value).removesuffix(" 00:00:00")
    if type(value) in (int, float) and "%" in _LITERALS.sub("", cell.number_format):
        # As it is shown, so that a header with a percent sign does not divide it again.
        return f"{Decimal(str(value)).scaleb(2):f}%"
    return cell_of(value)


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    # openpyxl and zipfile let every kind of error through when a part is damaged.
    except Exception as error:
        raise InputError(
            f"not a valid Excel workbook: {str(error)[:200].rstrip('.')}. Save it as .xlsx or CSV."
        ) from error
