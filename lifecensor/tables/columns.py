"""A table's columns. Text is examined once for each distinct cell, however many rows there are."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import DataError
from . import dates, numbers
from .cells import Row, trim
from .names import normal, rank
from .numbers import Cell
from .options import Doubt, way

_SAMPLE, _MOST_CODES = 300, 100


class Column:
    """A header over `values`, which are floats or else cells, from the file's `lines`.

    `handle` is what a flag must say to choose it: its name, or its number if that is not unique.
    """

    def __init__(self, name: str, handle: str, values: Array, lines: Array) -> None:
        self.name, self.handle, self.values, self.lines = name, handle, values, lines
        self.key = normal(name)
        self.parsed = values.dtype != object

    @cached_property
    def _factors(self) -> tuple[Array, list[Cell]]:
        index, cells = pd.factorize(self.values, use_na_sentinel=False)
        return index, list(map(trim, cells.tolist()))

    @property
    def cells(self) -> list[Cell]:
        """The distinct cells, in the order of their first rows."""
        return self._factors[1]

    def map(self, function: Callable[[Cell], object], dtype: type = float) -> Array:
        index, cells = self._factors
        return np.array([function(cell) for cell in cells], dtype)[index]

    @cached_property
    def sample(self) -> list[Cell]:
        """The first cells that are not missing."""
        cells = self.values[~np.isnan(self.values)] if self.parsed else self.cells
        return [cell for cell in cells[:_SAMPLE] if numbers.label(cell)]

    @cached_property
    def labels(self) -> dict[str, str]:
        """How each code is spelt, if the column has few enough to be one of codes."""
        if len(set(self.sample)) > _MOST_CODES or len(self.cells) > _MOST_CODES:
            return {}
        spelt = {numbers.label(cell): _text(cell) for cell in self.cells}
        return {code: text for code, text in spelt.items() if code}

    @cached_property
    def is_dates(self) -> bool:
        # Only a header can show that 20240131 or 45292 is a date.
        named = re.search("(?<!up)(?<!to )date", self.key) and rank("time", self.key) is None

        def is_date(cell: Cell) -> bool:
            return dates.is_date(cell) or bool(named and dates.stamp(cell, "ymd") is not None)

        found = sum(map(is_date, self.sample))
        return found > len(self.sample) / 2

    @cached_property
    def is_durations(self) -> bool:
        return any(dates.duration(cell) is not None for cell in self.sample)

    @cached_property
    def is_numeric(self) -> bool:
        return not self.is_dates and (self.is_durations or any(map(numbers.is_number, self.sample)))

    @cached_property
    def is_whole(self) -> bool:
        """Whether it could count units."""
        pattern = re.compile(r"\d+([., ]\d{3})*|[\d.]+e\+?\d+")
        return self.is_numeric and all(pattern.fullmatch(numbers.label(c)) for c in self.sample)

    def is_empty(self) -> bool:
        return not self.sample and (self.parsed or self.cells == [""])

    def place(self, rows: Array) -> str:
        """Words for the first of the `rows` that is true, to start a message."""
        i = int(np.argmax(rows))
        return f"Line {self.lines[i]}: {_text(trim(self.values[i]))!r} in {self.name!r}"

    def refuse(self, rows: Array, fault: str) -> None:
        if rows.any():
            raise DataError(f"{self.place(rows)} {fault}.")

    def refuse_errors(self, spared: str | None = None) -> None:
        def is_error(cell: Cell) -> bool:
            return numbers.is_error(cell) and cell != spared

        if not self.parsed and any(map(is_error, self.cells)):
            self.refuse(
                self.map(lambda cell: cell == numbers.UNCALCULATED, bool),
                "is a formula with no stored value; open the workbook and save it again",
            )
            self.refuse(self.map(is_error, bool), "is a spreadsheet's error; correct it")

    def as_text(self) -> Array:
        """Its cells as text, or None where there is none."""

        def text(cell: Cell) -> str | None:
            absent = _text(cell).lower() in ("", "na", "n/a", "nan") or numbers.is_error(cell)
            return None if absent else _text(cell)

        return self.map(text, object)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else "" if np.isnan(cell) else f"{cell:.15g}"


class Table(NamedTuple):
    """Columns, their decimal mark, and the doubt about each column that the mark leaves open."""

    columns: list[Column]
    lines: Array
    decimal: str
    doubts: dict[Column, Doubt]
    title: str = ""

    def numbers(self, column: Column, marks: bool = False) -> Array:
        """A column's numbers, NaN where missing. With `marks`, ``12+`` and ``<12`` are 12."""
        if column in self.doubts:
            raise self.doubts[column]
        if column.parsed:
            return column.values

        def parse(cell: Cell) -> float | None:
            return numbers.parse(numbers.bare(cell) if marks else cell, self.decimal)

        values = column.map(parse)
        if np.isnan(values).any():
            bad = column.map(lambda cell: parse(cell) is None, bool)
            first = trim(column.values[np.argmax(bad)])
            other_mark = numbers.is_number(first) and first == numbers.bare(first)
            hint = " with this decimal mark; see --decimal" if other_mark else ""
            column.refuse(bad, f"is not a number{hint}")
        return values

    def counts(self, column: Column) -> Array:
        values = self.numbers(column)
        whole = (values >= 0) & (values < np.inf) & (values == np.floor(values))
        column.refuse(~whole & ~np.isnan(values), "is not a whole number of units")
        return values

    def covariate(self, column: Column) -> Array:
        """Numbers if all its cells are, and otherwise text."""

        def parse(cell: Cell) -> float | None:
            return np.nan if numbers.is_error(cell) else numbers.parse(cell, self.decimal)

        if column.parsed:
            return whole_if_so(column.values)
        if column in self.doubts or any(parse(cell) is None for cell in column.cells):
            return column.as_text()
        return whole_if_so(column.map(parse))


def whole_if_so(values: Array) -> Array:
    whole = (values == np.floor(values)).all() and np.abs(values).max(initial=0) < 2**53
    return values.astype(int) if whole else values


def make_columns(header: Sequence[str], values: Sequence[Array], lines: Array) -> list[Column]:
    unique = [bool(name) and header.count(name) == 1 and name != "none" for name in header]
    return [
        Column(name, name if unique[i] else str(i + 1), values[i], lines)
        for i, name in enumerate(header)
    ]


def columns_of(header: Sequence[str], rows: Sequence[Row]) -> list[Column]:
    values = [
        np.array([row.cells[i] if i < len(row.cells) else "" for row in rows], object)
        for i in range(len(header))
    ]
    return make_columns(header, values, np.array([row.line for row in rows]))


def fitting_marks(column: Column) -> list[str]:
    """The decimal marks under which all its cells are numbers; none if it has no use for one."""
    if column.parsed:
        return []

    def fits(mark: str) -> bool:
        return all(numbers.parse(numbers.bare(cell), mark) is not None for cell in column.cells)

    marks = [mark for mark in ".," if fits(mark)]
    return marks if marks and any(map(_has_mark, column.cells)) else []


def _has_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "." and ("." in cell or "," in cell)


def make_table(columns: list[Column], decimal: str | None, delimiter: str | None) -> Table:
    """The table under the given decimal mark, or else the one that its columns show."""
    lines = columns[0].lines
    fitting = {column: fitting_marks(column) for column in columns if decimal is None}
    votes = {marks[0] for marks in fitting.values() if len(marks) == 1}
    if decimal or len(votes) == 1:
        return Table(columns, lines, decimal or votes.pop(), {})
    doubts = {}
    for column in (column for column, marks in fitting.items() if len(marks) == 2):
        first = numbers.bare(next(filter(_has_mark, column.cells)))
        # Three decimals after a point are ordinary, unless the file hints at thousands: by plain
        # hundreds in the same column, or by a workbook's true numbers beside this text.
        plain = any(
            not isinstance(cell, str) or re.fullmatch(r"\d{3}", str(numbers.bare(cell)))
            for cell in column.cells
        )
        if "," in str(first) or delimiter == ";" or plain:
            doubts[column] = Doubt(
                f"{column.place(column.map(_has_mark, bool))} is ambiguous.",
                *(
                    way(f"{first!r} is {numbers.parse(first, mark):.12g}", decimal=mark)
                    for mark in ".,"
                ),
            )
    return Table(columns, lines, ".", doubts)
