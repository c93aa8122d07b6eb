"""Reading a table of lifetimes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array, FilePath
from ..exceptions import DataError, check_choice
from . import cells, grid, numbers, roles
from .numbers import Cell


class Source(NamedTuple):
    """A table indexed by line number, the header used for each role, and what else to know."""

    frame: pd.DataFrame
    columns: dict[str, str]
    notes: list[str]


def read_table(
    path: FilePath,
    *,
    time: str | int | None = None,
    status: str | int | None = None,
    censored: str | int | None = None,
    removed: str | int | None = None,
    upper: str | int | None = None,
    entry: str | int | None = None,
    count: str | int | None = None,
    failure: object = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: str = "raise",
) -> pd.DataFrame:
    """Read lifetimes from CSV, TSV, a plain list of numbers or an Excel workbook.

    Where a file is ambiguous, a `DataError` names the cause and the flag that settles it; each
    ``--flag`` of the command line is the keyword of that name here.

    Parameters
    ----------
    path : path
    time, status, censored, removed, upper, entry, count : str or int, optional
        The name, or number from 1, of each column that is not found by its header; "none" to
        use no column. `censored` is the opposite of `status`.
    failure : optional
        The status code of a failure, such as 2; all other codes are then censored.
    decimal : {".", ","}, optional
    encoding, sheet : str, optional
    missing : {"raise", "drop", "open"}
        What to do about an empty cell in those columns. "open" reads an empty upper bound as
        ``inf`` and an empty lower bound as 0.

    Returns
    -------
    pandas.DataFrame
        ``time``; where the file has them ``status`` (1 is a failure), ``removed``, ``upper``,
        ``entry`` and ``count``; then all other columns. ``attrs["columns"]`` gives the header that
        each was read from, and ``attrs["notes"]`` tells of skipped lines and guessed encodings.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lifecensor as lc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fans.csv")
    ...     _ = path.write_text("Hours;Censored\\n450,5;no\\n460;yes")
    ...     lc.read_table(path)
        time  status
    0  450.5       1
    1  460.0       0
    """
    chosen = dict(zip(roles.ROLES, (status, censored, removed, upper, entry, count, time)))
    frame, columns, notes = read_source(
        Path(path), chosen, failure, decimal, encoding, sheet, missing
    )
    frame = frame.reset_index(drop=True)
    frame.attrs.update(columns=columns, notes=notes)
    return frame


def _read_grid(
    path: Path,
    chosen: dict[str, str | int | None],
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    notes: list[str],
) -> grid.Grid:
    wanted = {roles.normal(name) for name in chosen.values()}

    def known(name: object) -> bool:
        return roles.is_known(name) or roles.normal(name) in wanted

    content, by_position = cells.read_bytes(path), str(chosen.get("time")).isdigit()
    if cells.is_workbook(content):
        table = grid.locate(cells.workbook_rows(content, sheet, notes), known)
    elif sheet is not None:
        raise DataError(f"{path.name} is not a workbook, so it has no sheets.")
    else:
        table = grid.text_grid(cells.decode(content, encoding, notes), known, decimal, by_position)
    if not table.rows:
        raise DataError(f"{path.name} holds no rows of numbers.")
    if table.skipped:
        shown = ", ".join(map(str, table.skipped[:8])) + ", ..." * (len(table.skipped) > 8)
        notes.append(f"Lines skipped as titles, comments or totals: {shown}.")
    width = max(len(row.cells) for row in table.rows)
    span = range(table.rows[0].line, table.rows[-1].line)
    blank = len(span) + 1 - len(table.rows) - sum(line in span for line in table.skipped)
    if blank and width == 1:  # in a single column, a blank line could be a missing time
        notes.append(f"Blank lines skipped among the times: {blank}.")
    if table.header is None and by_position:
        return table._replace(header=[str(i + 1) for i in range(width)])
    if table.header is None or chosen.get("time") == "all":
        return grid.as_list(table, chosen.pop("time", None) == "all")
    for line, found in table.rows if width > len(table.header) else ():
        if len(found) > len(table.header):
            raise DataError(
                f"Line {line} has {len(found)} cells, but the header has {len(table.header)}. "
                "Name every column, and quote numbers that hold the delimiter."
            )
    return table


def read_source(
    path: Path,
    chosen: dict[str, str | int | None],
    failure: object = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: str = "raise",
    covariates: frozenset[str] = frozenset(),
) -> Source:
    """As `read_table`. Columns known to be `covariates` are given no role unasked."""
    check_choice("missing", missing, ("raise", "drop", "open"))
    check_choice("decimal mark", decimal or ".", (".", ","))
    chosen = {role: name for role, name in chosen.items() if name is not None}
    notes: list[str] = []
    header, rows, delimiter, _ = _read_grid(path, chosen, decimal, encoding, sheet, notes)
    assert header is not None
    lines = [row.line for row in rows]
    columns = [
        [row.cells[i] if i < len(row.cells) else "" for row in rows] for i in range(len(header))
    ]
    used = roles.assign(header, columns, chosen, set(covariates))
    decimal, doubts = (decimal, {}) if decimal else numbers.decimal_mark(columns, lines, delimiter)

    data: dict[str, Array] = {}
    for role in sorted(used, key=lambda role: role != "time"):
        i = used[role]
        if role in ("status", "censored"):
            data["status"] = roles.read_status(
                columns[i], lines, header[i], role == "censored", failure
            )
        elif i in doubts:
            raise doubts[i]
        else:
            data[role] = _numeric(columns[i], lines, header[i], decimal, role == "time")
    if failure is not None and "status" not in data:
        raise DataError("--failure needs a status column; name it with --status.")
    _apply_marks(data, columns[used["time"]], lines)
    if len(header) > len(used) and not data.keys() & {"status", "removed", "upper"}:
        notes.append("No column marks censoring, so every time is read as a failure.")
    if missing == "open" and "upper" in data:
        both = np.isnan(data["time"]) & np.isnan(data["upper"])
        data["time"][np.isnan(data["time"]) & ~both] = 0
        data["upper"][np.isnan(data["upper"]) & ~both] = np.inf
    frame = _complete(pd.DataFrame(data, lines), missing, notes)

    kept = np.ones(len(lines), bool) if len(frame) == len(lines) else np.isin(lines, frame.index)
    for i, name in enumerate(header):
        if i in used.values() or not any(cell != "" for cell in columns[i]):
            continue
        if i in doubts and name in covariates:
            raise doubts[i]
        if i in doubts:
            notes.append(f"The column {name!r} is left as text. {doubts[i]}")
        name = name or f"column_{i + 1}"
        while name in frame or name in roles.ROLES:
            name += "_"
        frame[name] = _covariate(columns[i], None if i in doubts else decimal)[kept]
    return Source(
        frame,
        {role: header[i] for role, i in sorted(used.items(), key=lambda item: item[1])},
        notes,
    )


def _numeric(column: list[Cell], lines: list[int], name: str, decimal: str, marks: bool) -> Array:
    values = [numbers.parse(numbers.bare(cell) if marks else cell, decimal) for cell in column]
    if None in values:
        i = values.index(None)
        hint = " with this decimal mark; set --decimal" if numbers.is_number(column[i]) else ""
        raise DataError(f"Line {lines[i]}: {column[i]!r} in {name!r} is not a number{hint}.")
    return np.array(values, dtype=float)


def _apply_marks(data: dict[str, Array], times: list[Cell], lines: list[int]) -> None:
    """Read a trailing plus as a censored time."""
    marked = np.array([numbers.bare(cell) != cell for cell in times])
    if marked.any():
        clash = marked & (data.setdefault("status", 1.0 - marked) == 1)
        if clash.any():
            raise DataError(
                f"Line {lines[int(clash.argmax())]}: a time marked + is censored, but its "
                "status is a failure."
            )


def _complete(frame: pd.DataFrame, missing: str, notes: list[str]) -> pd.DataFrame:
    gaps = frame.isna()
    lost = gaps.any(axis=1).to_numpy()
    if lost.any() and missing != "drop":
        role = gaps[lost].iloc[0].idxmax()
        hint = ", or --missing open if an empty bound is an open one" if "upper" in frame else ""
        raise DataError(
            f"Line {frame.index[lost][0]}: the {role} is missing. Fill it in, or pass "
            f"--missing drop{hint}."
        )
    if lost.any():
        notes.append(f"Rows dropped for missing values: {lost.sum()}.")
    frame = frame[~lost].copy()
    for role in {"status", "removed", "count"} & set(frame):
        if (frame[role] % 1 == 0).all() and (frame[role].abs() < 2**53).all():
            frame[role] = frame[role].astype(int)
    return frame


def _covariate(column: list[Cell], decimal: str | None) -> Array:
    """Numbers if all its cells are, and otherwise text."""
    values = [numbers.parse(cell, decimal) for cell in column] if decimal else [None]
    if None in values:
        texts = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in column]
        return np.array(
            [None if text.lower() in ("", "na", "n/a", "#n/a", "nan") else text for text in texts],
            dtype=object,
        )
    array = np.array(values, dtype=float)
    return array.astype(int) if (np.abs(array) < 2**53).all() and not (array % 1).any() else array
