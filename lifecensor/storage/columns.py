"""Columns and indexes as plain JSON values, and back."""

import numpy as np
import pandas as pd

from .._typing import State
from .values import dump_array, load_array


def dump_column(column: pd.Series | pd.Index) -> State:
    """A Series or an Index. Labels that JSON has no type for become text."""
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
    dtype = state["dtype"] if kind == "time" else None
    return pd.Index(load_array(values) if kind == "float" else values, dtype, name=state["name"])
