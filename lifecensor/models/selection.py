"""Which rows and columns of the data a formula is fitted to."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from .._typing import Array, Numbers
from ..exceptions import DataError
from .formula import PROVIDED, Formula, expressions, names_in
from .frames import from_foreign, plain_column
from .terms import Expressions


def prepare(
    texts: dict[str, str],
    data: pd.DataFrame,
    columns: dict[str, Any],
    subset: Numbers | None,
    missing: str,
    scope: Mapping[str, object],
) -> tuple[Formula, dict[str, Any], Array, int]:
    """Pick the rows to fit. Give the formula, their `columns` and positions, and the count lost.

    A column may be a name in `data`, a single value, or values for all the rows of `data`.
    """
    names, resolved = names_in(texts), {}
    for keyword, value in columns.items():
        if isinstance(value, str):
            if value not in data:
                raise DataError(f"{keyword}={value!r} is not a column: {list(data.columns)}.")
            value = data[value]
        if (converted := from_foreign(value)) is not value:
            value = np.asarray(converted)
        if np.ndim(value) == 0:
            continue
        if len(value) != len(data):
            raise DataError(f"{keyword} has {len(value)} rows, but data has {len(data)}.")
        if isinstance(value, pd.Series) and not value.index.equals(data.index):
            raise DataError(f"{keyword} and data have different pandas indexes; align them first.")
        resolved[keyword] = pd.Series(value).set_axis(data.index)

    offset_column = columns["offset"] if isinstance(columns.get("offset"), str) else None
    frame = data[[name for name in dict.fromkeys([*names, offset_column]) if name in data]]
    namespace = {name: scope[name] for name in names if name not in data and name in scope}
    for name, value in list(namespace.items()):  # the caller's own vectors are columns too
        if isinstance(value, np.ndarray | pd.Series) and value.shape == (len(data),):
            if isinstance(value, pd.Series) and not value.index.equals(data.index):
                raise DataError(f"{name} and data have different pandas indexes; align them first.")
            frame = frame.assign(**{name: value})
            del namespace[name]

    rows = np.arange(len(data))
    if subset is not None:
        rows = pd.Series(rows, index=data.index).loc[cast(Array, from_foreign(subset))].to_numpy()
    wanted = len(rows)
    gaps = [
        (str(name), column.isna().to_numpy()[rows])
        for name, column in [*frame.items(), *resolved.items()]
    ]
    rows = _complete(rows, gaps, data.index, missing)
    if missing == "drop":  # before a transform such as center() spreads a NaN to every row
        evaluator = Expressions(_plain(frame.iloc[rows]), PROVIDED | namespace)
        gaps = [("", gap) for tree in expressions(texts) for gap in evaluator.gaps(tree)]
        rows = _complete(rows, gaps, data.index, missing)
    chosen = columns | {keyword: column.iloc[rows] for keyword, column in resolved.items()}
    formula = Formula(texts, _plain(frame.iloc[rows]), namespace, offset_column)
    return formula, chosen, rows, wanted - len(rows)


def _complete(rows: Array, gaps: list[tuple[str, Array]], index: pd.Index, missing: str) -> Array:
    """The rows that have no gap, if those that do may be dropped."""
    lost = np.zeros(len(rows), bool)
    for name, gap in gaps:
        if gap.any() and missing != "drop":
            raise DataError(
                f"{name} is missing (NaN) in row {index[rows[gap][0]]}; supply it, or pass "
                "missing='drop'."
            )
        lost |= gap
    if lost.all():
        raise DataError("There are no observations.")
    return rows[~lost]


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    if not frame.columns.is_unique:
        raise DataError(f"Two columns are named {frame.columns[frame.columns.duplicated()][0]!r}.")
    return frame.assign(**{str(name): plain_column(column) for name, column in frame.items()})
