"""From a workbook to the rows of the sheet that holds its data."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from .._limits import MAX_FILE_BYTES
from ..exceptions import DataError, warn
from .cells import Row, tidy
from .dates import is_value
from .numbers import UNCALCULATED, Cell
from .options import Doubt, way

_MAX_UNPACKED_BYTES = 5 * MAX_FILE_BYTES
_MAX_CELLS = 50_000_000
_MAX_ROWS = 2**20  # Excel's own limit


class _Sheet(NamedTuple):
    visible: bool
    read: Callable[[], list[Row]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_rows(content: bytes, wanted: str | None, notes: list[str]) -> list[Row]:
    """The rows of the `wanted` sheet, or else of the one visible sheet with data."""
    try:
        sheets = _open(content)
        if wanted is not None and wanted not in sheets:
            raise DataError(f"There is no sheet {wanted!r}; choose --sheet from {list(sheets)}.")
        visible = [name for name, sheet in sheets.items() if sheet.visible]
        pages = {name: sheets[name].read() for name in (visible if wanted is None else [wanted])}
    except (DataError, ImportError, MemoryError):
        raise
    except Exception as error:  # the parsers raise errors of many types for a damaged file
        raise DataError(f"The file is not a workbook that can be read: {error}.") from error

    # A sheet of notes may hold a number or two; data fill at least three rows, if any sheet's do.
    sizes = {n: sum(any(map(is_value, row.cells)) for row in rows) for n, rows in pages.items()}
    enough = min(max([1, *sizes.values()]), 3)
    filled = [name for name, size in sizes.items() if size >= enough]
    hidden = [name for name in sheets if name not in visible and wanted is None]
    if len(filled) > 1:
        ways = [way(f"the data are in {name!r}", sheet=name) for name in filled]
        raise Doubt(f"Several sheets hold numbers, {filled}, so --sheet must choose.", *ways)
    if hidden and not filled:
        raise DataError(f"No visible sheet holds numbers; --sheet can name one of {hidden}.")
    if filled and len(sheets) > 1:
        notes.append(f"Read the sheet {filled[0]!r}.")
    if hidden:
        notes.append(f"Hidden sheets, not read: {', '.join(map(repr, hidden))}.")
    return pages[filled[0]] if filled else []


def _open(content: bytes) -> dict[str, _Sheet]:
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise DataError(f"The workbook unpacks to more than {_MAX_UNPACKED_BYTES // 10**6} MB.")
        if "xl/workbook.xml" in archive.namelist():
            return _xlsx_sheets(content) or _other_sheets(content)
    return _other_sheets(content)


def _plain(value: object) -> Cell:
    """A number, or text: dates and durations are written as a text file would have them."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _xlsx_sheets(content: bytes) -> dict[str, _Sheet]:
    """By openpyxl, which shows errors and formulas, and does not fill the space between cells."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it leaves out
        typed = openpyxl.load_workbook(io.BytesIO(content), read_only=True)

    def cells(name: str, stored: bool) -> Iterator[tuple[int, list[tuple[object, str]]]]:
        """Each row's values and types: as they were typed, or as last calculated and `stored`."""
        book = typed
        if stored:
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        book[name].reset_dimensions()  # the size that a sheet declares may be wrong
        size = 0
        for line, row in enumerate(book[name].iter_rows(), 1):
            size += len(row)
            if size > _MAX_CELLS or line > _MAX_ROWS:
                raise DataError(f"By line {line}, the sheet {name!r} is too large to read.")
            end = len(row)
            while end and not stored and row[end - 1].value is None:
                end -= 1  # cells that hold only a format
            if end:
                yield line, [(cell.value, cell.data_type) for cell in row[:end]]

    def read(name: str) -> list[Row]:
        with warnings.catch_warnings(action="ignore"):
            rows = dict(cells(name, stored=False))
            formulas = any(kind == "f" for row in rows.values() for _, kind in row)
            for line, row in cells(name, stored=True) if formulas else ():
                for i, (value, kind) in enumerate(row[: len(rows.get(line, ()))]):
                    if rows[line][i][1] == "f":
                        absent = value is None and kind != "str"  # a formula may give ""
                        rows[line][i] = UNCALCULATED if absent else value, kind
        return tidy((line, [_plain(value) for value, _ in row]) for line, row in rows.items())

    return {
        sheet.title: _Sheet(sheet.sheet_state == "visible", partial(read, sheet.title))
        for sheet in typed.worksheets
    }


def _other_sheets(content: bytes) -> dict[str, _Sheet]:
    """The xls, xlsb and ods formats, by calamine, to which an error is an empty cell."""
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(name: str) -> list[Row]:
        page = book.get_sheet_by_name(name)
        first = page.start[0] + 1 if page.start else 1
        rows = tidy(enumerate((map(_plain, row) for row in page.to_python()), first))
        start = next((row.line for row in rows if all(map(is_value, row.cells[-1:]))), None)
        end = first + page.height
        empty = set(range(start or end, end)) - {row.line for row in rows}
        if empty:
            warn(
                f"Line {min(empty)} of the sheet {name!r} was skipped. In this format a row of "
                "errors looks empty; save the workbook as .xlsx to have it checked.",
                UserWarning,
            )
        return rows

    return {
        sheet.name: _Sheet(
            sheet.visible == calamine.SheetVisibleEnum.Visible, partial(read, sheet.name)
        )
        for sheet in book.sheets_metadata
    }
