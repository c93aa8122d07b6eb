"""Warranty charts: a row for each shipment, and a column for each period of returns."""

import re
from functools import partial

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from . import dates, names
from .columns import Column
from .lifetimes import Lifetimes
from .options import Doubt, way
from .roles import Roles

_NOT_SIZE = r"ship|shipment|total|.*\b(month|week|period|date|id|returns|returned)\b.*"


def is_chart(roles: Roles) -> bool:
    header = [column.name for column in roles.table.columns]
    return "time" not in roles and names.is_chart_header(header)


def read_chart(roles: Roles, notes: list[str]) -> Lifetimes:
    periods = [column for column in roles.free() if names.is_period(column.name)]
    others = [column for column in roles.free() if column not in periods]
    whole = [c for c in others if c.is_whole and not names.matches(_NOT_SIZE, c.key)]
    sizes = [column for column in whole if names.matches(names.SHIPPED, column.key)]
    roles.take("count", sizes or whole)
    if len(periods) > 1 and _is_later(periods[0], periods[1]):
        periods.reverse()
    while periods and not periods[-1].sample:  # months that are yet to come
        periods.pop()
    if "count" not in roles or not periods:
        raise DataError("A warranty chart needs returns, and the units shipped in --count.")
    for column in (roles["count"], *periods):
        column.refuse_errors()
    shipped = roles.table.counts(roles["count"])
    roles["count"].refuse(np.isnan(shipped), "gives no number of units")
    returns = np.column_stack([roles.table.counts(column) for column in periods])

    labels = [c for c in others if c.sample and _has_months(c) and c is not roles["count"]]
    if names.period_number(periods[0].name) is None:
        roles.take("start", labels)
        age = _calendar_ages(roles, periods, returns)
    else:
        age = _numbered_ages(periods, returns)
    returns = _per_period(np.nan_to_num(returns), age, roles.table.title, notes)
    running = shipped - returns.sum(axis=1)
    roles["count"].refuse(running < 0, "is fewer than the returns on its row")
    roles.returns = periods

    exact = roles.options.inspections == "continuous"
    when = "at age k" if exact else "between the ages k - 1 and k"
    notes.append(f"Read as a warranty chart: a return in a shipment's period k failed {when}.")
    rows, places = np.nonzero(returns)
    failed, watched = age[rows, places], age.max(axis=1)
    alive = np.flatnonzero((running > 0) & (watched > 0))
    return Lifetimes(
        np.append(failed if exact else failed - 1, watched[alive]),
        np.append(failed, np.full(len(alive), np.inf)),
        np.append(rows, alive),
        np.append(returns[rows, places], running[alive]),
    )


def _per_period(counts: Array, age: Array, title: str, notes: list[str]) -> Array:
    """Each period's own returns, if the chart's title says that it shows running totals."""
    steps = np.where(age > 0, np.diff(counts, axis=1, prepend=0), 0)
    if (steps < 0).any():
        return counts
    if re.search(r"\bcum|running total|to date", title.lower()):
        notes.append("As its title says, the chart's returns are read as running totals.")
        return steps
    notes.append("No row's returns ever fall. If they are running totals, put Cumulative above.")
    return counts


def _is_later(column: Column, other: Column) -> bool:
    month, before = (dates.month_number(each.name, "mdy") for each in (column, other))
    return month is not None and before is not None and (month - before) % 12 == 1


def _has_months(column: Column) -> bool:
    return any(dates.month_number(column.sample[0], order) is not None for order in dates.ORDERS)


def _months(roles: Roles, periods: list[Column]) -> tuple[Array, Array]:
    """The month of each shipment, and of each column, under an order that makes those follow."""
    if "start" not in roles:
        raise DataError("The chart has no column with the month of each shipment.")
    start, order = roles["start"], roles.options.date_order
    readings = {}
    for each in [order] if order else ["dmy", "mdy"]:
        heads = np.array([dates.month_number(column.name, each) for column in periods], float)
        rows = start.map(partial(dates.month_number, order=each))
        yearless = (heads < 12).all() or (rows < 12).all()
        steps = np.diff(heads) % 12 if yearless else np.diff(heads)
        if (steps == 1).all():
            if yearless:  # the columns start within a year of the first shipment
                rows = np.append(0, np.cumsum(np.diff(rows) % 12)) + rows[0]
                heads = rows[0] + (heads[0] - rows[0]) % 12 + np.arange(len(heads))
            readings[each] = rows, heads
    if not readings:
        raise DataError("The chart's columns must be months that follow one another.")
    rows, heads = min(readings.values(), key=lambda reading: np.isnan(reading[0]).sum())
    start.refuse(np.isnan(rows), "is not a month")
    for other, _ in readings.values():
        if not np.isnan(other).any() and (other != rows).any():
            ways = [way(dates.ORDERS[each], date_order=each) for each in readings]
            raise Doubt(f"{start.place(other != rows)} is an ambiguous date.", *ways)
    return rows, heads


def _calendar_ages(roles: Roles, periods: list[Column], returns: Array) -> Array:
    """Each cell's period of service from 1, or less where its shipment was not watched."""
    rows, heads = _months(roles, periods)
    age, filled = heads - rows[:, None], ~np.isnan(returns)
    for column, early in zip(periods, ((age < 0) & (returns > 0)).T):
        column.refuse(early, "is a return before its shipment")
    # The month of shipment is the first of service if the chart has returns for it.
    padded = filled[age < 0].any()
    if (returns[age == 0] > 0).any() or (filled[age == 0].any() and not padded):
        age += 1
    roles["start"].refuse(age[:, 0] > 1, "has no column for its first month of returns")
    # Blanks beyond the oldest entry are past the warranty, unless the chart leaves zeros blank.
    oldest = age[filled].max()
    if filled[(age > 0) & (age <= oldest)].all():
        age[age > oldest] = 0
    return age


def _numbered_ages(periods: list[Column], returns: Array) -> Array:
    """As `_calendar_ages`, where only the blanks show when each shipment was watched."""
    filled = ~np.isnan(returns)
    age = np.where(filled, np.cumsum(filled, axis=1), 0).astype(float)
    inside = (
        ~filled & (np.cumsum(filled, axis=1) > 0) & (np.cumsum(filled[:, ::-1], 1) > 0)[:, ::-1]
    )
    for column, gap in zip(periods, inside.T):
        column.refuse(gap, "is blank; write 0 for a period with no returns")
    last = returns[-1]
    if filled.all() and len(returns) > 1 and (last[0] == 0 or last[-1] == 0):
        raise DataError(
            "The chart's zeros may stand for periods in which a shipment was not in service. "
            "Leave those cells blank, or head the rows and columns with months."
        )
    spans = np.diff(filled.sum(axis=1))
    if (spans > 0).any() and (spans < 0).any():
        raise DataError(
            "The chart's blanks do not form steps. Write 0 for each period with no returns."
        )
    return age
