"""From each row's kind and ages to the bounds of its lifetime."""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Index
from ..exceptions import DataError
from . import names
from .ages import need_as_of
from .kinds import Kind
from .options import Doubt, way
from .roles import Roles


class Lifetimes(NamedTuple):
    """What every layout comes to: `units`, from the table's `rows`, failed within bounds.

    The bounds are equal for an exact time, and NaN where missing.
    """

    lower: Array
    upper: Array
    rows: Index = slice(None)
    units: Array | None = None


def read_lifetimes(
    roles: Roles, kind: Array, ages: dict[str, Array], notes: list[str]
) -> Lifetimes:
    if "start" in roles or "last_seen" in roles:
        kind, ages = _ends(roles, kind, ages, notes)
    if "upper" in ages:
        lower, upper = _between(roles, kind, ages, notes)
    elif "lower" in ages and "time" in ages:
        lower, upper = _since_inspection(roles, kind, ages["lower"], ages["time"])
    else:
        time = ages.get("time", ages.get("lower"))
        assert time is not None
        if (kind == Kind.INTERVAL).any():
            line = roles.table.lines[np.argmax(kind == Kind.INTERVAL)]
            raise DataError(
                f"Line {line} is an interval, but has only one time. If the other bound has a "
                "column, name it with --lower or --upper."
            )
        lower, upper = _at(_at_inspections(roles, kind), time)
    return Lifetimes(lower, upper)


def _at_inspections(roles: Roles, kind: Array) -> Array:
    """The kinds, where a time may be that of the inspection which found the failure."""
    how = roles.options.inspections
    if how == "repeated":
        raise DataError("Repeated inspections need --failed, or the one before in --lower.")
    if how is None and "time" in roles and "inspect" in roles["time"].key:
        settled = (kind == Kind.LEFT).any() or not (kind == Kind.FAILED).any()
        if not settled:
            raise Doubt(
                f"A failure may have come before its {roles['time'].name!r}.",
                way("each unit was inspected once, at that age", inspections="once"),
                way("the times of failure are exact", inspections="continuous"),
            )
    return np.where(kind == Kind.FAILED, Kind.LEFT, kind) if how == "once" else kind


def _at(kind: Array, time: Array) -> tuple[Array, Array]:
    """The bounds of rows that have one time."""
    lower = np.where(kind == Kind.LEFT, np.minimum(time, 0), time)
    return lower, np.where(kind == Kind.RIGHT, np.inf, time)


def _ends(
    roles: Roles, kind: Array, ages: dict[str, Array], notes: list[str]
) -> tuple[Array, dict[str, Array]]:
    """One time from a unit's end, or else when it was last seen, or else the --as-of date."""
    role = "end" if "end" in ages else "time" if "time" in ages else "last_seen"
    column, end = roles[role], ages[role]
    unstated, ended = kind == Kind.UNSTATED, ~np.isnan(end)
    if role == "last_seen" and unstated.any():
        raise DataError(f"No column says which units had failed by their {column.name!r}.")
    seen = ages.get("last_seen", np.full(len(end), np.nan))
    if role == "time":
        column.refuse(
            ended & (seen != end) & ~np.isnan(seen) & ((kind != Kind.FAILED) | (seen > end)),
            "has a time of censoring beside it; give each unit a row of its own, with a status",
        )
    elif unstated.any() and names.rank("end", column.key) != 0:
        notes.append(f"Each unit with an end in {column.name!r} is read as a failure.")
    if (~ended & (kind == Kind.RIGHT)).any() and column.key.startswith("fail"):
        column.refuse(ended & (kind == Kind.RIGHT), "is a failure, but its status disagrees")
    kind = np.where(unstated, np.where(ended, Kind.FAILED, Kind.RIGHT), kind)
    time = np.where(ended | (kind != Kind.RIGHT), end, seen)
    running = np.isnan(time) & (kind == Kind.RIGHT)
    if running.any() and "start" in roles:
        if "as_of" not in ages:
            raise need_as_of(column, running)
        time = np.where(running, ages["as_of"], time)
    return kind, ages | {"time": time}


def _since_inspection(roles: Roles, kind: Array, last: Array, end: Array) -> tuple[Array, Array]:
    """The bounds of rows with a last inspection beside the time at which they failed or left."""
    column = roles["lower"]
    column.refuse(last > end, "is after the time of its row")
    kind = np.where((kind == Kind.UNSTATED) & np.isnan(end), Kind.RIGHT, kind)
    lower, upper = _at(kind, np.where(kind == Kind.RIGHT, np.fmax(last, end), end))
    between = np.isin(kind, (Kind.UNSTATED, Kind.FAILED, Kind.INTERVAL))
    column.refuse((kind == Kind.LEFT) & (last > 0) & (last < end), "cannot be, if left-censored")
    # A blank is an exact time if the file writes 0 for no inspection, and the reverse.
    blank = between & np.isnan(last) & ~np.isnan(end)
    zeros, repeats = (last[between] == 0).any(), (last == end)[between].any()
    if roles.options.missing == "open" or (repeats and not zeros):
        last = np.where(blank, 0, last)
    elif zeros and not repeats:
        last = np.where(blank & (kind != Kind.INTERVAL), end, last)
    elif blank.any() and roles.options.missing != "drop":
        raise Doubt(
            f"{column.place(blank)} gives no inspection. If the time is exact, repeat it there.",
            way("the unit failed at some time before", missing="open"),
        )
    return np.where(between, last, lower), upper


def _between(
    roles: Roles, kind: Array, ages: dict[str, Array], notes: list[str]
) -> tuple[Array, Array]:
    """The bounds of rows that have two, either of which may be blank or repeat the other."""
    first = "lower" if "lower" in ages else "time"
    low, high, column = ages[first], ages["upper"], roles["upper"]
    if first == "lower" and "time" in ages:  # the time serves the rows that have no bounds
        time, neither = ages["time"], np.isnan(low) & np.isnan(high)
        roles["time"].refuse((time < low) | (time > high), "lies outside the bounds of its row")
        low, high = np.where(neither, time, low), np.where(neither, time, high)
    low = np.where(low == -np.inf, 0, low)
    right, left = kind == Kind.RIGHT, kind == Kind.LEFT
    high = np.where(right & (high <= 0), np.inf, high)  # a stand-in for no bound
    no_low, no_high = np.isnan(low), np.isnan(high)
    column.refuse(high < low, "is below the lower bound; leave it empty for a unit still running")

    apart, endless = (low < high) & (high < np.inf), high == np.inf
    clash = right & (apart | (no_low & ~no_high & ~endless))
    clash |= left & apart & (low > 0)
    clash |= (kind == Kind.EXACT) & apart
    clash |= (kind == Kind.INTERVAL) & ((low == high) | no_high)
    clash |= np.isin(kind, (Kind.FAILED, Kind.EXACT, Kind.LEFT)) & endless
    column.refuse(clash, "and the lower bound do not agree with the status of their row")

    unstated = kind == Kind.UNSTATED
    opened = unstated & (no_low != no_high)
    # Beside a plain "time", a blank could as well mean that the time is exact.
    unclear = roles[first].key == "time" and not (low == high).any()
    if unclear and (opened & no_high).any() and roles.options.missing != "open":
        raise Doubt(
            f"{column.place(opened & no_high)} gives no bound. For an exact time, repeat it there.",
            way("the unit was still running", missing="open"),
        )
    opened |= no_low & ~no_high & np.isin(kind, (Kind.FAILED, Kind.INTERVAL))
    if opened.any():
        notes.append(f"Rows whose empty bound is read as an open one: {opened.sum()}.")
    upper = np.where(right | (unstated & no_high), np.inf, np.where(no_high, low, high))
    lower = np.where(no_low & (upper < np.inf), np.where(kind == Kind.EXACT, high, 0), low)
    return np.where(left & ~np.isnan(upper), 0, lower), upper
