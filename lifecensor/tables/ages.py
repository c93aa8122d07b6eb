"""Columns as ages: plain numbers, durations, or the time since a date."""

import re

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from . import dates, kinds
from .columns import Column
from .numbers import Cell, label
from .options import SOME_DATE, Doubt, way
from .roles import Roles

_AGES = ("time", "lower", "upper", "entry", "end", "last_seen")


def read_ages(roles: Roles, notes: list[str]) -> dict[str, Array]:
    """The age in each role that holds one, NaN where missing. With dates, "as_of" is one too."""
    columns = {role: roles[role] for role in _AGES if role in roles}
    if "start" in roles and roles["start"].is_dates:
        return _since_start(roles, columns, notes)
    if roles.options.as_of is not None:
        raise DataError("--as-of is for dates in and out of service, and this file has none.")
    if any(column.is_durations for column in columns.values()):
        headers = " ".join(column.name.lower() for column in columns.values())
        named = [unit for unit in dates.SECONDS if re.search(rf"(?<![a-z]){unit}", headers)]
        unit = roles.options.unit or (named[0] if len(named) == 1 else "days")
        notes.append(f"Times are in {unit}.")
        return {role: _seconds(column) / dates.SECONDS[unit] for role, column in columns.items()}
    if roles.options.unit is not None:
        raise DataError("--unit is for dates and durations; plain numbers keep their own unit.")
    ages = {role: roles.table.numbers(c, marks=role == "time") for role, c in columns.items()}
    if "start" in roles:
        start = roles.table.numbers(roles["start"])
        ages = {role: age - start for role, age in ages.items()}
    return ages


def _seconds(column: Column) -> Array:
    def seconds(cell: Cell) -> float | None:
        return 0.0 if label(cell) == "0" else dates.duration(cell)

    values = column.map(seconds)
    filled = column.map(lambda cell: bool(label(cell)), bool)
    column.refuse(np.isnan(values) & filled, "is not a duration, as the other times are")
    return values


def _moments(columns: dict[str, Column], order: str | None) -> dict[str, Array]:
    """Seconds since 1970, under the one order of day and month that all the dates allow."""

    def read(column: Column, order: str) -> Array:
        return column.map(
            lambda cell: None if dates.is_stand_in(cell) else dates.stamp(cell, order)
        )

    filled = {role: ~column.map(kinds.is_undated, bool) for role, column in columns.items()}
    readings = {
        order: {role: read(column, order) for role, column in columns.items()}
        for order in ([order] if order else dates.ORDERS)
    }
    faults = {
        order: sum(int((np.isnan(values[role]) & filled[role]).sum()) for role in columns)
        for order, values in readings.items()
    }
    best = min(faults, key=faults.__getitem__)
    for role, column in columns.items():
        column.refuse(np.isnan(readings[best][role]) & filled[role], "is not a date like the rest")
    possible = [order for order in readings if not faults[order]]
    if "ymd" in possible[1:] and _ends_before_start(readings["ymd"]):
        possible.remove("ymd")  # a two-digit year seldom comes first, and surely not then
    for other in possible[1:]:
        for role, column in columns.items():
            differs = filled[role] & (readings[other][role] != readings[best][role])
            if differs.any():
                ways = [way(dates.ORDERS[order], date_order=order) for order in possible]
                raise Doubt(f"{column.place(differs)} is an ambiguous date.", *ways)
    return readings[best]


def _ends_before_start(moments: dict[str, Array]) -> bool:
    return "end" in moments and bool((moments["end"] < moments["start"]).any())


def _since_start(roles: Roles, columns: dict[str, Column], notes: list[str]) -> dict[str, Array]:
    options, unit = roles.options, roles.options.unit or "days"
    moments = _moments({"start": roles["start"], **columns}, options.date_order)
    start = moments.pop("start")
    roles["start"].refuse(np.isnan(start) & (options.missing != "drop"), "gives no date")
    for role in moments.keys() - {"entry"}:
        columns[role].refuse(moments[role] < start, f"is before its {roles['start'].name!r}")
    if "entry" in moments:
        moments["entry"] = np.maximum(moments["entry"], start)
    if options.as_of is not None:
        as_of = _as_of(options.as_of, options.date_order)
        for role, values in {"start": start, **moments}.items():
            roles[role].refuse(values > as_of, f"is after --as-of {options.as_of}")
        moments["as_of"] = np.full(len(start), as_of)
    for column in columns.values():
        for cell in filter(dates.is_stand_in, column.cells):
            notes.append(f"{cell!r} in {column.name!r} is read as no date.")
    notes.append(f"Times are in {unit} since {roles['start'].name!r}.")
    return {role: (values - start) / dates.SECONDS[unit] for role, values in moments.items()}


def _as_of(text: str, order: str | None) -> float:
    readings = {dates.moment(text, each) for each in ([order] if order else dates.ORDERS)}
    moments = [moment for moment in readings if moment is not None]
    if len(moments) != 1:
        raise DataError(f"--as-of needs a date written as in 2024-01-31, not {text!r}.")
    return moments[0]


def need_as_of(column: Column, rows: Array) -> DataError:
    """The error for units that are still running, at an age that the file does not give."""
    cause = f"{column.place(rows)} gives no end, so the unit was still running"
    if column.is_numeric:
        return DataError(f"{cause}; give its last reading, and a status column.")
    return Doubt(f"{cause} when the records end. Find that date.", way("", as_of=SOME_DATE))
