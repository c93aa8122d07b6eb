"""From a file's bytes to text, and from text to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .._limits import MAX_FILE_BYTES
from ..exceptions import DataError
from .numbers import Cell

_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1B))]
# Delimiters that stand for a run of blanks, with which columns are aligned.
RUNS = {"\t\t": r" *\t[ \t]*", "  ": r"[ \t]{2,}|\t", " ": r"[ \t]+"}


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


def trim(cell: Cell) -> Cell:
    return cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell


def tidy(rows: Iterable[tuple[int, Iterable[Cell]]]) -> list[Row]:
    """Trim the cells, and drop trailing empty cells and empty rows."""
    kept = []
    for line, raw in rows:
        cells = list(map(trim, raw))
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append(Row(line, cells))
    return kept


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marks = {
        "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
        "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
        "utf-8-sig": (codecs.BOM_UTF8,),
    }
    encoding = encoding or next((name for name, m in marks.items() if content.startswith(m)), None)
    if encoding is None and 0 in content and content.count(0) > len(content) / 4:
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
    if any(character in text for character in _CONTROLS):  # far quicker than a pattern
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
    """Rows of cells; the delimiter is one character, or one of `RUNS`."""
    if delimiter in RUNS:
        text = re.sub(r"\A# ?", "", text)  # NumPy writes its header as a comment
        run, delimiter = RUNS[delimiter], " " if delimiter == " " else "\t"
        text = re.sub(run, delimiter, re.sub(r"(?m)^[ \t]+", "", text))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        return tidy((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise DataError(f"Line {reader.line_num} cannot be read: {error}.") from None
