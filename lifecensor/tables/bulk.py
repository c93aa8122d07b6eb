"""Large text files: the first and last lines settle the dialect, and pandas parses the rest.

This is only a quicker way to the same table. Where the middle of a file holds something that the
ends do not prepare for, the answer is None, and the file is read line by line.
"""

import io
from collections.abc import Callable

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import DataError
from . import numbers
from .cells import RUNS
from .columns import Column, Table, columns_of, fitting_marks, make_columns, make_table
from .grid import Grid, is_comment

LEAST_CHARACTERS = 100_000
_HEAD_LINES, _TAIL_LINES = 200, 30


def read(
    text: str, find: Callable[[str], Grid], decimal: str | None
) -> tuple[Table, tuple[int, ...]] | None:
    """The table and the lines skipped. `find` locates the table in a short text."""
    if len(text) < LEAST_CHARACTERS:
        return None
    half = LEAST_CHARACTERS // 2
    head = text[:half].split("\n")[:-1][:_HEAD_LINES]
    tail = text[-half:].split("\n")[1:][-_TAIL_LINES:]
    try:
        ends = find("\n".join(head + tail))
    except DataError:
        return None
    header = ends.header or ["time"]
    if not ends.rows or ends.delimiter in RUNS.keys() - {" "}:
        return None
    first, last = ends.rows[0].line, ends.rows[-1].line
    plain = all(len(row.cells) <= len(header) for row in ends.rows)
    if not plain or not first < len(head) < last or any(first < n < last for n in ends.skipped):
        return None

    before, after = head[: first - 1], tail[last - len(head) :]
    start, stop = (sum(len(line) + 1 for line in lines) for lines in (before, after))
    body = text[start : len(text) - stop].encode()
    columns = _Body(body, first, ends.delimiter, columns_of(header, ends.rows))
    table = columns.table(decimal)
    if table is None:
        return None
    unseen = int(table.lines[-1]) - last
    return table, tuple(line + unseen * (line > last) for line in ends.skipped)


class _Body:
    """The lines of data from the line `first` on, and a `sample` of their columns."""

    def __init__(
        self, content: bytes, first: int, delimiter: str | None, sample: list[Column]
    ) -> None:
        self.content, self.first, self.delimiter, self.sample = content, first, delimiter, sample

    def table(self, decimal: str | None) -> Table | None:
        votes = {marks[0] for marks in map(fitting_marks, self.sample) if len(marks) == 1}
        decimal = decimal or (votes.pop() if len(votes) == 1 else None)
        columns = self._columns([_is_plain(c, decimal or ".") for c in self.sample], decimal or ".")
        if columns and decimal is None and b"." in self.content:
            if any(column.parsed and _shows_decimals(column.values) for column in columns):
                decimal = "."
            else:
                columns = None  # only the text can tell 1.150 from 1.15
        if columns is None and self.delimiter is not None:
            columns = self._columns([False] * len(self.sample), ".")
        if columns is None or (self.delimiter is None and not columns[0].parsed):
            return None
        leading = columns[0]
        for cell in () if leading.parsed else leading.cells:
            if cell == leading.name != "" or (str(cell)[:1] in "#`" and is_comment(cell)):
                return None
        return make_table(columns, decimal, self.delimiter)

    def _columns(self, numeric: list[bool], decimal: str) -> list[Column] | None:
        """The columns, of which the `numeric` ones are parsed; None if pandas cannot do so."""
        gaps = {
            i: ["", *(str(cell) for cell in column.cells if _is_gap(cell))]
            for i, column in enumerate(self.sample)
            if numeric[i]
        }
        frame = self._parse(gaps, decimal)
        if frame is None or len(frame) != self.content.count(b"\n") + 1:
            return None  # a quoted cell spans lines, so they cannot be numbered by counting
        values = [frame[i].to_numpy() for i in frame]
        if any(_is_blank(extra).mean() < 1 for extra in values[len(numeric) :]):
            return None
        lines = np.arange(self.first, self.first + len(frame))
        blank = np.flatnonzero(_is_blank(values[0]))
        for column in values[1:]:
            blank = blank[_is_blank(column[blank])]
        if len(blank):
            if any(any(words) for words in gaps.values()):
                return None  # these may be rows of missing values
            values, lines = [np.delete(v, blank) for v in values], np.delete(lines, blank)
        if self.delimiter == " " and _is_blank(values[len(numeric) - 1]).any():
            return None
        return make_columns([column.name for column in self.sample], values, lines)

    def _parse(self, gaps: dict[int, list[str]], decimal: str) -> pd.DataFrame | None:
        """Floats for the columns in `gaps`, which gives their missing cells; text for the rest."""
        delimiter, width = self.delimiter or "\t", len(self.sample)
        if delimiter != " ":  # a spreadsheet may end each line with empty cells
            width = max(width, self.content[: self.content.find(b"\n")].count(ord(delimiter)) + 1)
        try:
            frame = pd.read_csv(
                io.BytesIO(self.content),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width),
                dtype={i: float if i in gaps else object for i in range(width)},
                na_values=gaps,  # type: ignore[arg-type]
                keep_default_na=False,
                decimal=decimal,
                skipinitialspace=True,
                skip_blank_lines=False,
                # The quick parser keeps 17 digits, among which it counts leading zeros.
                float_precision="round_trip" if b"0" * 9 in self.content[:100_000] else None,
                low_memory=False,  # in pieces, pandas overlooks a long row at the start of one
            )
        except ValueError:
            return None
        return frame if isinstance(frame.index, pd.RangeIndex) else None


def _is_gap(cell: numbers.Cell) -> bool:
    return not numbers.label(cell) and not numbers.is_error(cell)


def _is_plain(column: Column, decimal: str) -> bool:
    """Whether its cells are numbers with no marks or grouping."""
    digits = set("0123456789+-eEinfIF" + decimal)
    return bool(column.sample) and all(
        set(str(cell)) <= digits and numbers.parse(cell, decimal) is not None
        for cell in column.sample
    )


def _shows_decimals(values: Array) -> bool:
    """Whether some value has a point that cannot mark thousands, as in 0.125 or 1234.567."""
    return bool((((values < 1) | (values >= 1000)) & (values > np.floor(values))).any())


def _is_blank(values: Array) -> Array:
    return values == "" if values.dtype == object else np.isnan(values)
