"""Columns and indexes as plain JSON values, and back."""

import datetime
from collections.abc import Callable
from decimal import Decimal

import numpy as np
import pandas as pd

from .._typing import State
from .values import dump_array, load_array

# Types that are stored as their name and their text. A subclass comes before its base.
_FROM_TEXT: dict[str, tuple[type, Callable[[str], object]]] = {
    "timestamp": (datetime.datetime, pd.Timestamp),
    "date": (datetime.date, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.fromisoformat),
    "duration": (datetime.timedelta, pd.Timedelta),
    "decimal": (Decimal, Decimal),
    "float": (float, float),
}
_FROM_PARTS: dict[str, Callable[..., object]] = {"interval": pd.Interval, "period": pd.Period}


def _dump_level(level: object) -> object:
    """A label with its type; as text if that is none of pandas' or Python's usual ones."""
    level = level.item() if isinstance(level, np.number | np.bool_) else level
    if level is None or isinstance(level, str | int):
        return level
    if isinstance(level, pd.Interval):
        return ["interval", _dump_level(level.left), _dump_level(level.right), level.closed]
    if isinstance(level, pd.Period):
        return ["period", str(level.start_time), level.freqstr]
    if isinstance(level, tuple):
        return ["tuple", *map(_dump_level, level)]
    for name, (cls, _) in _FROM_TEXT.items():
        if isinstance(level, cls):
            return [name, str(level)]
    return str(level)


def _load_level(state: object) -> object:
    if not isinstance(state, list):
        return state
    name, *parts = state
    if name in _FROM_TEXT:
        return _FROM_TEXT[name][1](*parts)
    items = [_load_level(part) for part in parts]
    return tuple(items) if name == "tuple" else _FROM_PARTS[name](*items)


def dump_column(column: pd.Series | pd.Index) -> State:
    """A Series or an Index."""
    if isinstance(column, pd.MultiIndex):
        levels = [dump_column(column.get_level_values(i)) for i in range(column.nlevels)]
        return {"kind": "levels", "values": levels}
    name = column.name if isinstance(column.name, str | int) else None
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = pd.Categorical(column)
        extra = {"categories": dump_column(values.categories), "ordered": bool(values.ordered)}
        return {"kind": "category", "name": name, "values": values.codes.tolist()} | extra
    if column.dtype.kind == "f":
        return {"kind": "float", "name": name, "values": dump_array(column)}
    if column.dtype.kind not in "mMbiu" and not all(isinstance(v, str | int) for v in column):
        codes, distinct = pd.factorize(np.asarray(column, dtype=object), use_na_sentinel=False)
        stored = [_dump_level(level) for level in distinct]
        return {"kind": "typed", "name": name, "values": codes.tolist(), "levels": stored}
    plain = [
        v if isinstance(v, str | int) or (isinstance(v, float) and np.isfinite(v)) else str(v)
        for v in column.tolist()
    ]
    dated = column.dtype.kind in "mM"
    return {
        "kind": "time" if dated else "plain",
        "name": name,
        "values": plain,
        "dtype": str(column.dtype),
    }


def load_column(state: State) -> pd.Index:
    kind, values = state["kind"], state["values"]
    if kind == "levels":
        return pd.MultiIndex.from_arrays([load_column(level) for level in values])
    if kind == "category":
        values = pd.Categorical.from_codes(
            values, load_column(state["categories"]), state["ordered"]
        )
    if kind == "typed":
        levels = pd.Index([_load_level(level) for level in state["levels"]], tupleize_cols=False)
        return levels.take(values).rename(state["name"])
    dtype = state["dtype"] if kind == "time" else None
    return pd.Index(load_array(values) if kind == "float" else values, dtype, name=state["name"])
