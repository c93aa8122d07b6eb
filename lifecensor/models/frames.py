"""Other libraries' tables as pandas' own, by name."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from .._typing import Array, Numbers
from ..exceptions import DataError

_PLAIN = (np.ndarray, pd.Series, pd.DataFrame, list, tuple, int, float, str)


def from_foreign(value: object) -> object:
    """A polars or Arrow frame or column as pandas'; anything else as it is."""
    if value is None or isinstance(value, _PLAIN):
        return value
    import narwhals

    table = narwhals.from_native(value, pass_through=True, allow_series=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if isinstance(table, narwhals.DataFrame):
        return pd.DataFrame({name: from_foreign(table[name].to_native()) for name in table.columns})
    if not isinstance(table, narwhals.Series):
        return value
    # By way of NumPy or lists, since narwhals' own conversion would need pyarrow.
    if isinstance(table.dtype, narwhals.Enum):
        levels = pd.Categorical(table.to_list(), table.dtype.categories)
        return pd.Series(levels, name=table.name)
    direct = table.dtype.is_numeric() and not isinstance(table.dtype, narwhals.Decimal)
    return pd.Series(table.to_numpy() if direct else table.to_list(), name=table.name or None)


def as_frame(data: object) -> pd.DataFrame:
    """Columns by name, from any frame, a mapping, records or a structured array."""
    data = from_foreign(data)
    if isinstance(data, Mapping):
        columns = {name: from_foreign(column) for name, column in data.items()}
        own = [column for column in data.values() if isinstance(column, pd.Series)]
        for name, column in columns.items():  # only pandas' own columns have labelled rows
            if isinstance(column, pd.Series) and own and column is not data[name]:
                columns[name] = column.array
        data = columns if any(map(pd.api.types.is_list_like, columns.values())) else [columns]
    try:
        frame = pd.DataFrame(data)  # type: ignore[call-overload]
    except ValueError as error:
        raise DataError(f"The data are not a table of named columns: {error}.") from None
    return frame


def plain_column(column: pd.Series) -> pd.Series:
    """A column without gaps in the types that formulas read: numbers as NumPy's numbers."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    if hasattr(column.dtype, "numpy_dtype") and column.dtype.kind in "biuf":
        return column.astype(column.dtype.numpy_dtype)
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.astype(object)
    if column.dtype != object:
        return column
    column = column.infer_objects()
    if column.dtype == object and all(isinstance(v, Real | Decimal) for v in column):
        return column.astype(float)
    return column


def time_and_status(endog: Numbers, status: Numbers | None) -> tuple[Numbers, Numbers | None]:
    """The two fields of a structured array such as scikit-survival's; otherwise as given."""
    fields = endog.dtype.names if isinstance(endog, np.ndarray) else None
    if not isinstance(endog, np.ndarray) or fields is None:
        return endog, status
    events = [name for name in fields if endog.dtype[name].kind == "b"]
    if len(fields) != 2 or len(events) != 1:
        raise DataError(
            f"A structured array needs a boolean field for the event and one for the time, not "
            f"{endog.dtype}. Pass its fields one by one."
        )
    if status is not None:
        raise DataError("The structured array holds the status already; leave status= out.")
    time: Array = endog[next(name for name in fields if name not in events)]
    return time, endog[events[0]]
