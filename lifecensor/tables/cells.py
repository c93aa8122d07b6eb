"""From a file to rows of cells, whatever program saved it."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .._limits import MAX_FILE_BYTES
from ..exceptions import DataError
from .numbers import Cell, is_number


class Row(NamedTuple):
    """A line's number, and its cells: text, or floats from a workbook."""

    line: int
    cells: list[Cell]


def read_bytes(path: Path) -> bytes:
    if path.stat().st_size <= MAX_FILE_BYTES:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to check beforehand
        if len(content) <= MAX_FILE_BYTES:
            return content
    raise DataError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _tidy(rows: Iterable[tuple[int, Iterable[Cell]]]) -> list[Row]:
    """Trim the cells, and drop trailing empty cells and empty rows."""
    tidy = []
    for line, raw in rows:
        cells = [
            cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell for cell in raw
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            tidy.append(Row(line, cells))
    return tidy


def workbook_rows(content: bytes, sheet: str | None, notes: list[str]) -> list[Row]:
    import python_calamine as calamine

    def plain(cell: object) -> Cell:
        return (
            float(cell)
            if isinstance(cell, int | float) and not isinstance(cell, bool)
            else str(cell)
        )

    try:
        if content.startswith(b"PK"):
            unpacked = sum(
                part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()
            )
            if unpacked > 5 * MAX_FILE_BYTES:
                raise DataError(
                    f"The workbook unpacks to more than {MAX_FILE_BYTES // 200_000} MB."
                )
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise DataError(f"There is no sheet {sheet!r}; choose --sheet from {book.sheet_names}.")
        sheets = {}
        for name in book.sheet_names if sheet is None else [sheet]:
            page = book.get_sheet_by_name(name)
            first = page.start[0] + 1 if page.start else 1
            sheets[name] = _tidy(enumerate((map(plain, row) for row in page.to_python()), first))
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise DataError(f"The file is not a workbook that can be read: {error}.") from error
    # A sheet of notes may hold a number or two; data fill at least three rows, if any sheet's do.
    sizes = {n: sum(any(map(is_number, row.cells)) for row in rows) for n, rows in sheets.items()}
    filled = [name for name, size in sizes.items() if size >= min(max(1, *sizes.values()), 3)]
    if len(filled) > 1:
        raise DataError(f"Several sheets hold numbers, {filled}; choose one with --sheet.")
    if filled and len(book.sheet_names) > 1:
        notes.append(f"Read the sheet {filled[0]!r}.")
    return sheets[filled[0]] if filled else []


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marks = {
        "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
        "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
        "utf-8-sig": (codecs.BOM_UTF8,),
    }
    encoding = encoding or next((name for name, m in marks.items() if content.startswith(m)), None)
    if encoding is None and content.count(0) > len(content) / 4:
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"Unknown --encoding {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise DataError(
                f"The file is not {encoding} text ({error.reason}); set --encoding."
            ) from None
        text = _legacy(content, notes)
    text = text.rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise DataError("The file is neither text nor an Excel workbook.")
    return text


def _legacy(content: bytes, notes: list[str]) -> str:
    """Decode a code page. Only labels depend on the guess, since digits are the same in all."""
    from charset_normalizer import from_bytes

    # In Western text most letters are plain; a few accents are too little to guess from.
    guess = (
        from_bytes(content).best()
        if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content)
        else None
    )
    encoding = "cp1252" if guess is None else guess.encoding
    notes.append(
        f"The text is not UTF-8, and was read as {encoding}; if labels look wrong, set --encoding."
    )
    return content.decode(encoding, errors="replace")


def split(text: str, delimiter: str) -> list[Row]:
    """Rows of cells; the delimiter " " stands for any run of spaces and tabs."""
    if delimiter == " ":
        text = re.sub(r"\A# ?", "", text)  # NumPy writes its header as a comment
        text = re.sub(r"[ \t]+", " ", re.sub(r"(?m)^[ \t]+", "", text))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        return _tidy((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise DataError(f"Line {reader.line_num} cannot be read: {error}.") from None
