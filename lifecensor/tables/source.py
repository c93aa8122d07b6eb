"""From a file to a frame of lifetimes: its columns' roles, then its rows' kinds and bounds."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import DataError, check_choice
from . import accounting, cells, dates, tallies, warranty
from .ages import read_ages
from .columns import Table, whole_if_so
from .kinds import Kind
from .lifetimes import Lifetimes, read_lifetimes
from .loading import load
from .options import Doubt, Options, way, with_advice
from .roles import Roles
from .search import assign
from .status import row_kinds

# The columns of a frame that a model takes.
MODELLED = ("time", "status", "removed", "upper", "entry", "count")
_CHOICES = {
    "missing": ("raise", "drop", "open"),
    "decimal": (".", ","),
    "unit": dates.SECONDS,
    "date_order": dates.ORDERS,
    "inspections": tallies.INSPECTIONS,
}


class Source(NamedTuple):
    """A frame indexed by line number, the header used for each role, and what else to know."""

    frame: pd.DataFrame
    columns: dict[str, str]
    unused: list[str]
    notes: list[str]


def read_source(path: Path, options: Options, command: str = "") -> Source:
    """As `read_table`. Advice is given as additions to the `command`, if there is one."""
    for name, choices in _CHOICES.items():
        if getattr(options, name) is not None:
            check_choice(name.replace("_", " "), getattr(options, name), list(choices))
    content = cells.read_bytes(path)

    def read(options: Options) -> Source:
        notes: list[str] = []
        return _interpret(load(content, path.name, options, notes), options, notes)

    return with_advice(read, options, command)


def _interpret(table: Table, options: Options, notes: list[str]) -> Source:
    roles = Roles(table, options)
    if warranty.is_chart(roles):
        lives = warranty.read_chart(roles, notes)
        data = _as_columns(roles, lives, None)
    else:
        lives, data = _read_rows(roles, notes)
    kept = _complete(roles, data, table.lines[lives.rows], notes)
    for role in data.keys() & {"status", "removed", "count"}:
        data[role] = whole_if_so(data[role][kept])
    for role in data.keys() - {"status", "removed", "count"}:
        data[role] = data[role][kept]
    for name, values in _other_columns(roles, notes).items():
        data[name] = values[lives.rows][kept]
    frame = pd.DataFrame(data, table.lines[lives.rows][kept], copy=False)

    spare = [*roles.free(), *roles.ignored]
    unused = [
        column.name or f"column_{column.handle}"
        for column in table.columns
        if column in spare and not column.is_empty()
    ]
    if (unused or "cause" in roles) and "upper" not in data and "removed" not in data:
        stated = roles.keys() & {"status", "censored", "failed"}
        if not stated and ("status" not in data or data["status"].all()):
            notes.append("No column marks censoring, so every time is read as a failure.")
    return Source(frame, _headers(roles), unused, notes)


def _read_rows(roles: Roles, notes: list[str]) -> tuple[Lifetimes, dict[str, Array]]:
    assign(roles)
    accounting.account_for_roles(roles, notes)
    late = accounting.truncated_rows(roles)
    droppable = roles.options.missing == "drop" and not roles.keys() & {"upper", "start"}
    for column in roles.values():
        column.refuse_errors(spared="#N/A" if droppable else None)
    ages = read_ages(roles, notes)
    kind = row_kinds(roles, notes)
    accounting.account_for_status(roles, kind)
    if "failed" in roles:
        if roles.keys() & {"status", "censored", "count", "start"} or (kind > Kind.FAILED).any():
            raise DataError("Counts of failures do not go with a status, a count or dates.")
        lives = tallies.read_tallies(roles, ages, notes)
        data = _as_columns(roles, lives, None)
    elif roles.keys() & {"inspected", "survived"}:
        raise DataError("No column counts the failures at each age; name it with --failed.")
    else:
        lives = read_lifetimes(roles, kind, ages, notes)
        data = _as_columns(roles, lives, kind)
        for role in ("removed", "count"):
            if role in roles:
                data[role] = roles.table.numbers(roles[role])
    if "entry" in ages:
        data["entry"] = _entry(roles, ages["entry"], late, lives)
    return lives, {name: data[name] for name in MODELLED if name in data}


def _as_columns(roles: Roles, lives: Lifetimes, kind: Array | None) -> dict[str, Array]:
    """A time and a status where they can say it all, and otherwise two bounds."""
    data, running = {"time": lives.lower}, lives.upper == np.inf
    bounded = "upper" in roles or bool(((lives.lower < lives.upper) & ~running).any())
    stated = kind is not None and bool(roles.keys() & {"status", "censored"})
    if bounded:
        # A status beside bounds would invite a fit that takes each lower bound for a failure,
        # so there is one only where the file itself has a plain yes or no beside them.
        stated = stated and "upper" in roles and kind is not None and kind.max() <= Kind.RIGHT
    if stated or (not bounded and (running.any() or roles.keys() & {"start", "failed"})):
        data["status"] = 1.0 - running
    if bounded:
        data["upper"] = lives.upper
    if kind is not None and (kind == Kind.MISSING).any():
        name = "upper" if bounded else "status"
        data[name] = np.where(kind == Kind.MISSING, np.nan, data.get(name, 1.0))
    if lives.units is not None:
        data["count"] = lives.units
    return data


def _entry(roles: Roles, entry: Array, late: Array | None, lives: Lifetimes) -> Array:
    column = roles["entry"]
    if late is not None:
        column.refuse(~late & (entry > 0), f"disagrees with {roles['truncation'].name!r}")
        entry = np.where(late, entry, 0)
    if roles.options.missing == "open":
        entry = np.nan_to_num(entry)
    elif np.isnan(entry).any() and roles.options.missing == "raise":
        cause = f"{column.place(np.isnan(entry))} gives no age at entry."
        raise Doubt(cause, way("such units were watched from new", missing="open"))
    entry = entry[lives.rows]
    after = (entry > lives.lower) & ((lives.lower > 0) | (entry >= lives.upper))
    if after.any():
        line = roles.table.lines[lives.rows][after.argmax()]
        unrelated = after.mean() > 0.5 and "entry" not in roles.settled
        ways = [
            way(f"{column.name!r} is not on the scale of the times", ignore=column.handle)
        ] * int(unrelated)
        raise Doubt(f"Line {line}: the entry in {column.name!r} is after the unit's time.", *ways)
    return entry


def _complete(
    roles: Roles, data: dict[str, Array], lines: Array, notes: list[str]
) -> Array | slice:
    """The rows to keep. Dropping is advised only where the gaps show no pattern."""
    gaps = {role: gap for role, values in data.items() if (gap := np.isnan(values)).any()}
    if not gaps:
        return slice(None)
    lost = np.any(list(gaps.values()), axis=0)
    if roles.options.missing == "drop":
        notes.append(f"Rows dropped for missing values: {lost.sum()}.")
        return ~lost
    first = int(lost.argmax())
    role = next(role for role, gap in gaps.items() if gap[first])
    cause = f"Line {lines[first]}: the {'status or bound' if role == 'upper' else role} is missing."
    if "time" in gaps and "upper" not in data:
        status = data.get("status")
        if status is None or (status[lost] == 0).all():
            raise DataError(
                f"{cause} A unit that is still running needs the age that it has reached, and a "
                "status; to leave it out would shorten the estimated life."
            )
    by_chance = way("the values were lost by chance, whatever became of the units", missing="drop")
    ways = [] if gaps.keys() & {"count", "removed"} or lost.all() else [by_chance]
    raise Doubt(f"{cause} Fill it in.", *ways)


def _other_columns(roles: Roles, notes: list[str]) -> dict[str, Array]:
    """The modes as ``cause``, then under its own name each column that the frame does not hold."""
    table, others = roles.table, {}
    modes = roles.get("cause")
    if modes is None and "status" in roles and len(roles["status"].labels) > 2:
        told = roles.options.running or roles.options.failure
        modes = roles["status"] if told and not roles.options.left else None
    if modes is not None:
        others["cause"] = table.covariate(modes)
    replaced = [*MODELLED, "censored", "failed", "inspected", "survived"]
    if "time" not in roles:
        replaced.append("lower")
    held = [roles.get(role) for role in replaced] + roles.returns
    for i, column in enumerate(table.columns):
        if column in held or column.is_empty() or (column is modes and column.name == "cause"):
            continue
        if column in table.doubts and column.name in roles.options.covariates:
            raise table.doubts[column]
        if column in table.doubts:
            notes.append(
                f"The column {column.name!r} is left as text. {table.doubts[column]} Give the "
                "decimal mark with --decimal."
            )
        name = column.name or f"column_{i + 1}"
        while name in others or name in (*MODELLED, "censored"):
            name += "_"
        others[name] = table.covariate(column)
    return others


def _headers(roles: Roles) -> dict[str, str]:
    """The header of each role, in the file's order. A lower bound is the frame's time."""
    ordered = sorted(roles.items(), key=lambda item: roles.table.columns.index(item[1]))
    renamed = {} if "time" in roles else {"lower": "time"}
    headers = {renamed.get(role, role): column.name for role, column in ordered}
    if roles.returns:
        headers["returns"] = f"{roles.returns[0].name} to {roles.returns[-1].name}"
    return headers
