"""Reading a table of lifetimes."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from .._typing import FilePath
from .options import Options, flags_of
from .source import read_source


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
    lower: str | int | None = None,
    cause: str | int | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    last_seen: str | int | None = None,
    failed: str | int | None = None,
    inspected: str | int | None = None,
    survived: str | int | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    failure: object = None,
    running: object = None,
    left: object = None,
    as_of: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    inspections: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: str = "raise",
) -> pd.DataFrame:
    """Read lifetimes from CSV, TSV, a plain list of numbers or an Excel workbook.

    Where a file is ambiguous, a `DataError` names the cause and the flags that settle it; each
    ``--flag`` of the command line is the keyword of that name here.

    Parameters
    ----------
    path : path
    time, status, censored, removed, upper, entry, count, lower, cause : str or int, optional
        The name, or number from 1, of each column that is not found by its header; "none" to
        use no column. `censored` is the opposite of `status`, and `cause` holds failure modes.
    start, end, last_seen : str or int, optional
        Likewise, the dates of entering service, of failure, and of last being seen working.
    failed, inspected, survived : str or int, optional
        Likewise, the numbers of units at each age.
    ignore : str, int or a list of them, optional
        Columns that have no bearing on the lifetimes.
    failure, running, left : a code or a list of codes, optional
        The codes of a failure, of a unit still running, and of a failure before its time. Given
        `failure` alone, all other codes are running; given `running` alone, unknown ones failed.
    as_of : str or date, optional
        The date when the records end, for units with no end date.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
        For dates and durations; days by default.
    date_order : {"dmy", "mdy", "ymd"}, optional
    inspections : {"once", "repeated", "continuous"}, optional
        How the units in a table of counts were watched.
    decimal : {".", ","}, optional
    encoding, sheet : str, optional
    missing : {"raise", "drop", "open"}
        What to do about an empty cell in those columns. An empty bound is an open one wherever
        that is clear; "open" says that it always is, and that an empty entry age is 0.

    Returns
    -------
    pandas.DataFrame
        ``time``, and ``status`` (1 is a failure) or else ``upper``, of which ``time`` is then the
        lower bound; where the file has them ``removed``, ``entry``, ``count`` and ``cause``; then
        all other columns. ``attrs["columns"]`` gives the header read for each role,
        ``attrs["unused"]`` the other headers, and ``attrs["notes"]`` tells how the file was read.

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
    keywords = {name: value for name, value in locals().items() if name != "path"}
    source = read_source(Path(path), Options().having(flags_of(keywords)))
    frame = source.frame
    frame.index = pd.RangeIndex(len(frame))
    frame.attrs.update(columns=source.columns, unused=source.unused, notes=source.notes)
    return frame
