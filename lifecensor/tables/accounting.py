"""No column is passed over that could change the answer."""

import re

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from . import kinds, names
from .columns import Column
from .kinds import Kind
from .numbers import is_number, label
from .options import Doubt, Options, Way, way
from .roles import Roles
from .search import is_worded, looks_like_status

_COUNT = r"n|number|units|weights?"
_MAYBE_COUNT = (
    rf"{_COUNT}|w|wt|no|nr|num|total|(n|no|num|number|count|qty) .*|"
    r".* (counts?|qty|quantity|freq|frequency|weights)|(case|sampling) weight|"
    r"multiplicity|rep(eat|licate)s|cases|items|pieces|parts|f|pcs|cnt|nb|stk|occurrences|"
    r"failures|events|deaths|copies|(group|sample) size"
)
# What is often counted within one unit or patient.
_WITHIN = r"\b(nodes?|cells?|platelets?|blood|cd4|tumou?rs?|repairs?|visits?|children|prior)\b"
_EARLIER = r"start\w*|begin\w*|from|initial|install\w*|enrol\w*|0|left|lower|earliest|delay"
_UNTRUNCATED = kinds.NO | {"", "none", "exact", "inf", "untruncated", "not truncated"}
_LATER = r"stop|end|to|right|upper|latest|next"


def _aside(column: Column, unless: str) -> Way:
    return way(f"{column.name!r} {unless}", ignore=column.handle)


def account_for_roles(roles: Roles, notes: list[str]) -> None:
    """Stop at any free column that may hold a count, a bound, a date or an age at entry."""
    _check_span(roles)
    _check_removals(roles, notes)
    _check_entry(roles)
    for column in roles.free():
        if len(_time_units(column)) > 1:
            raise Doubt(
                f"The column {column.name!r} names several units; bring the times to one.",
                _aside(column, "is not the unit of the times"),
            )
        if column.is_dates and "start" in roles:
            raise Doubt(
                f"The dates in {column.name!r} may bear on the lifetimes.",
                way("units that had not failed were last seen then", last_seen=column.handle),
                way("units were last found working then", lower=column.handle),
                way("failures were recorded only from then", entry=column.handle),
                _aside(column, "is none of these"),
            )
        unnamed = "time" in roles and names.rank("time", roles["time"].key) is None
        if unnamed and "time" not in roles.settled and _has_ranges(column):
            raise DataError(
                f"{column.name!r} holds intervals; give each bound a column of its own."
            )
        if column.is_numeric and not names.matches(names.TRUNCATION, column.key):
            _check_inspected(roles, column)
            _check_count(roles, column)
            _check_bound(roles, column)


def _time_units(column: Column) -> set[str]:
    """The units that a column names, if it holds nothing else."""
    if not all(names.matches(rf"{names.UNIT}|h|d|min|s", code) for code in column.labels):
        return set()
    return {code[:2] if code[0] == "m" else code[0] for code in column.labels if len(code) > 1}


def _numbers_the_rows(column: Column) -> bool:
    first = [label(cell) for cell in column.values[:50]]
    return len(first) > 2 and first == [str(i + 1) for i in range(len(first))]


def _check_entry(roles: Roles) -> None:
    column = roles.get("entry")
    found = column is not None and "entry" not in roles.settled and column.key == "entry"
    if column is not None and found and _numbers_the_rows(column):
        raise Doubt(
            f"The column {column.name!r} runs 1, 2, 3 and so on.",
            _aside(column, "numbers the rows"),
            way("it is the age at entry", entry=column.handle),
        )


def _check_removals(roles: Roles, notes: list[str]) -> None:
    """Ones and zeros may count units removed at each failure, or mark a row's own unit so."""
    column = roles.get("removed")
    if column is None or "failed" in roles or "removed" in roles.settled:
        return
    if column.labels.keys() != {"0", "1"} or not names.matches("removed|withdrawn", column.key):
        return
    own = way("1 marks a unit that left without failing", censored=column.handle)
    if roles.keys() & {"status", "censored"}:
        own = _aside(column, "only repeats the status")
    elif column.key == "removed" and _is_in_order(roles):  # as a progressive test is written
        notes.append(
            f"{column.name!r} is read as other units, removed at each failure. If 1 marks a unit "
            f"that left without failing, name the column with --censored."
        )
        return
    raise Doubt(
        f"The column {column.name!r} holds only 0 and 1.",
        own,
        way("it counts other units, removed at each failure", removed=column.handle),
    )


def _is_in_order(roles: Roles) -> bool:
    time = roles.get("time")
    if time is None or time.is_durations:
        return False
    return bool((np.diff(roles.table.numbers(time, marks=True)) >= 0).all())


def _has_ranges(column: Column) -> bool:
    pattern = re.compile(r"[(\[]?[\d.]+ ?(-|–|to|,|;) ?[\d.]+[)\]]?")
    ranges = [
        cell for cell in column.sample if pattern.fullmatch(str(cell)) and not is_number(cell)
    ]
    return len(ranges) > len(column.sample) / 2


def _check_inspected(roles: Roles, column: Column) -> None:
    named = names.rank("inspected", column.key) in (0, 1) and column.is_whole
    if named and roles.is_open("failed", "status", "censored", "upper", "removed"):
        others = [other for other in roles.free() if other.is_whole and other is not column]
        raise Doubt(
            f"The column {column.name!r} counts units, but none is known to count failures.",
            *(way(f"{other.name!r} does", failed=other.handle) for other in others),
        )


def _check_count(roles: Roles, column: Column) -> None:
    named = names.matches(_MAYBE_COUNT, column.key) and not re.search(r"\(k?g|\(lb", column.name)
    if not (named and column.is_whole and roles.is_open("count", "failed")):
        return
    if _numbers_the_rows(column) or re.search(_WITHIN, column.key):
        return
    if "upper" in roles and names.matches(_COUNT, column.key):
        roles["count"] = column
    elif column.labels.keys() != {"1"}:
        # Read as a count, a column of failures would drop each unit still running, at its 0.
        zeros = bool((roles.table.numbers(column) == 0).any())
        of_failures = re.search("event|fail|death", column.key)
        ways = []
        if not (of_failures and zeros):
            ways.append(way(f"{column.name!r} counts units", count=column.handle))
        if zeros or not (of_failures or re.search("unit|cases|items", column.key)):
            ways.append(_aside(column, "is no count"))
        raise Doubt(f"The column {column.name!r} may count the units on each row.", *ways)


def _check_bound(roles: Roles, column: Column) -> None:
    earlier = names.is_time_with(column.key, _EARLIER) or names.stem(column.key, "entry|entered")
    later = names.is_time_with(column.key, _LATER) and not re.search(r"\bto \w", column.key)
    ways = []
    age_in = names.matches(r"(age|t|time|\w+s) in", column.key)
    if (earlier or age_in) and roles.is_open("entry"):
        ways.append(way(f"{column.name!r} is the age at entry", entry=column.handle))
        if roles.is_open("lower", "upper"):
            ways.append(way(f"{column.name!r} is the last inspection", lower=column.handle))
    elif later and roles.is_open("upper", "entry"):
        ways.append(way(f"{column.name!r} ends an interval", upper=column.handle))
    if ways:
        cause = f"The column {column.name!r} may bound the time."
        raise Doubt(cause, *ways, _aside(column, "is no bound"))


def _check_span(roles: Roles) -> None:
    """A start and an end are bounds only if the table shows that they are."""
    low, high = roles.get("lower"), roles.get("upper")
    if low is None or high is None or roles.settled & {"lower", "upper"}:
        return
    status = roles.get("status") or roles.get("censored") or roles.get("cause")
    numbered = names.stem(low.key, names.NUMBERED[0]) is not None and status is not None
    if not numbered and (names.stem(low.key, names.SPAN[0]) is None or "interval" in low.key):
        return
    starts, ends = roles.table.numbers(low), roles.table.numbers(high)
    if status is None:
        adjoining = np.isin(ends, starts).mean() >= 0.5
        starred = not high.parsed and "*" in high.cells
        counted = bool(roles.keys() & {"count", "failed"})
        shown = adjoining or starred or counted or np.isnan(starts).any() or np.isinf(ends).any()
    else:
        timed = {Kind.LEFT, Kind.INTERVAL} & set(kinds.worded(status.labels).values())
        shown = bool(timed) or not (starts < ends).all()
    if not shown:
        raise Doubt(
            f"The columns {low.name!r} and {high.name!r} can be read in several ways.",
            way("they are ages at entry and at exit", entry=low.handle, time=high.handle),
            way("failures came between the two", lower=low.handle, time=high.handle),
            way("the lifetime is their difference", start=low.handle, end=high.handle),
        )


def account_for_status(roles: Roles, kind: Array) -> None:
    """Stop at any free column that may mark censoring, unless it agrees with the one in use."""
    used = roles.get("status") or roles.get("censored")
    for column in roles.free():
        of_censoring = names.matches(names.CENSORING, column.key) and bool(column.labels)
        if of_censoring and re.search(r"\b(left|interval)\b", column.key):
            column.refuse(
                column.map(lambda cell: label(cell) in kinds.YES, bool),
                "marks a kind of censoring; write Left or Interval in a status column instead",
            )
        elif "status" in roles.settled or names.matches(names.TRUNCATION, column.key):
            continue
        elif used is not None:
            _check_agreement(used, column, kind, of_censoring)
        elif not roles.keys() & {"removed", "upper", "failed", "last_seen"}:
            _check_unread(column, marked=bool((kind == Kind.RIGHT).any()))


def _check_agreement(used: Column, other: Column, kind: Array, of_censoring: bool) -> None:
    role = "status" if names.rank("censored", other.key) is None else "censored"
    named = role == "censored" or names.rank("status", other.key) in (0, 1)
    if not other.labels or not (named or of_censoring or is_worded(other)):
        return
    running = (kind == Kind.RIGHT)[kind != Kind.MISSING]
    try:
        said = kinds.read_kinds(other, role, Options())[kind != Kind.MISSING]
        differs = ((said == Kind.RIGHT) != running) & (said != Kind.MISSING)
    except DataError:
        if not of_censoring or len(other.labels) != 2:
            return
        first = other.map(lambda cell: label(cell) == min(other.labels), bool)
        differs = first[kind != Kind.MISSING] != running
        differs &= not differs.all()  # either code may be the one for a failure
    if differs.any():
        line = other.lines[kind != Kind.MISSING][differs.argmax()]
        raise Doubt(
            f"Line {line}: {used.name!r} and {other.name!r} disagree on whether the unit failed.",
            way(f"{used.name!r} is right", ignore=other.handle),
            way(f"{other.name!r} is", ignore=used.handle),
        )


def _check_unread(column: Column, marked: bool) -> None:
    """`marked` if failure modes or the times' own marks show some censoring already."""
    codes = set(column.labels)
    words = {code: kind for code, kind in kinds.worded(codes).items() if len(code) > 1}
    telling = bool(words.keys() - {"left", "right", "ok"})
    hinted = telling or names.matches(names.MAYBE_STATUS, column.key)
    if (marked or names.matches(names.COVARIATE, column.key)) and not telling:
        return
    ticked = len(codes) == 1 and not column.parsed and "" in column.cells and len(min(codes)) < 4
    unfailed = len(codes) > 1 and any(len(c) > 2 and kinds.may_be_unfailed(c) for c in codes)
    hinted_codes = hinted or column.key in ("c", "d", "e")
    coded = hinted_codes and bool(codes) and codes <= {"-1", "0", "1", "2", "3"} and "0" in codes
    if not (looks_like_status(column) or telling or ticked or unfailed or coded):
        return
    if telling and Kind.RIGHT not in words.values() and codes == words.keys() - {"left"}:
        return  # it says only that every unit failed
    ways = [way(f"{column.name!r} is the status", status=column.handle)]
    if codes <= kinds.YES | kinds.NO | {"f"}:
        yes = column.labels[min(codes & kinds.YES or codes)]
        ways = [way(f"{yes!r} is a failure", status=column.handle)]
        ways.append(way(f"{yes!r} is censored", censored=column.handle))
    if not hinted:
        ways.append(_aside(column, "has nothing to do with failure"))
    raise Doubt(f"The column {column.name!r} may mark censoring.", *ways)


def truncated_rows(roles: Roles) -> Array | None:
    """Which rows entered late, if a column says so. No other truncation can be fitted."""
    late = None
    for column in roles.free():
        if not names.matches(names.TRUNCATION, column.key):
            continue
        marked = column.map(lambda cell: label(cell) not in _UNTRUNCATED, bool)
        left = column.map(lambda cell: label(cell) in kinds.YES or label(cell)[:1] == "l", bool)
        column.refuse(
            marked & (~left | ("right" in column.key)),
            "is not left truncation, which is the only kind that can be fitted",
        )
        if roles.is_open("entry"):
            column.refuse(marked, "marks late entry; name the ages at entry with --entry")
        if "entry" in roles and "right" not in column.key:
            roles["truncation"], late = column, marked
    return late
