"""From a file's bytes to a table of columns."""

import re

from ..exceptions import DataError
from . import bulk, cells, grid, names, workbooks
from .columns import Table, columns_of, make_table
from .options import Options


def load(content: bytes, name: str, options: Options, notes: list[str]) -> Table:
    wanted = {names.normal(header) for header in options.columns.values()}
    by_position = options.columns.get("time", "").isdigit()

    def known(header: object) -> bool:
        return names.is_known(header) or names.normal(header) in wanted

    def find(text: str) -> grid.Grid:
        return grid.text_grid(text, known, options.decimal, by_position)

    if workbooks.is_workbook(content):
        found = grid.locate(workbooks.workbook_rows(content, options.sheet, notes), known)
    elif options.sheet is not None:
        raise DataError(f"{name} is not a workbook, so it has no sheets.")
    else:
        text = cells.decode(content, options.encoding, notes)
        large = options.columns.get("time") != "all" and bulk.read(text, find, options.decimal)
        if large:
            table, skipped = large
            _note_skipped(skipped, table, notes)
            return table
        found = find(text)
    if not found.rows:
        raise DataError(f"{name} holds no rows of numbers.")
    header, rows = _named(found, options.columns.get("time") == "all", by_position)
    table = make_table(columns_of(header, rows), options.decimal, found.delimiter)
    _note_skipped(found.skipped, table, notes)
    return table._replace(title=found.title)


def _note_skipped(skipped: tuple[int, ...], table: Table, notes: list[str]) -> None:
    if skipped:
        shown = ", ".join(map(str, skipped[:8])) + ", ..." * (len(skipped) > 8)
        notes.append(f"Lines skipped as titles, comments or totals: {shown}.")
    first, last = table.lines[[0, -1]]
    blank = last - first + 1 - len(table.lines) - sum(first < line < last for line in skipped)
    if blank > 0 and len(table.columns) == 1:  # there, a blank line could be a missing time
        notes.append(f"Blank lines skipped among the times: {blank}.")


def _named(
    found: grid.Grid, all_times: bool, by_position: bool
) -> tuple[list[str], list[cells.Row]]:
    """A header, and rows that fit under it."""
    header, rows = found.header, found.rows
    if header is None and by_position:
        return [str(i + 1) for i in range(max(len(row.cells) for row in rows))], rows
    if header is None or all_times:
        return ["time"], grid.as_list(found, all_times)
    fewest = 0
    if found.delimiter in cells.RUNS:  # a gap would move the later cells to other columns
        fewest = len(header) - bool(re.search("note|comment|remark|mode|cause", header[-1].lower()))
    for line, row in rows:
        if not fewest <= len(row) <= len(header):
            advice = "Name every column, clear stray cells, and quote numbers that hold a delimiter"
            raise DataError(
                f"Line {line} has {len(row)} cells, but the header has {len(header)}. "
                f"{'Write * in each empty cell' if len(row) < fewest else advice}."
            )
    return header, rows
