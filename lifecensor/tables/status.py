"""The kind of each row, from all that bears on it: status, failure mode and marks."""

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from . import kinds
from .columns import Column
from .kinds import Kind
from .numbers import Cell, bare, label
from .options import Doubt, Options, way
from .roles import Roles


def row_kinds(roles: Roles, notes: list[str]) -> Array:
    """The kind of each row, from its status or failure mode and any mark on its time."""
    options = roles.options
    codes = {label(code) for code in options.failure + options.running + options.left}
    found = [role for role in ("status", "censored", "cause") if role in roles]
    if found[1:] and codes and not codes & set(map(label, roles[found[0]].cells)):
        found = found[1:] if codes & set(map(label, roles["cause"].cells)) else found
    # Bounds, dates or counts can tell who is running; then the modes do so only if they say it.
    otherwise_told = roles.keys() & {"upper", "start", "removed", "failed"}
    if found == ["cause"] and not codes:
        says = any(map(_may_be_running, roles["cause"].labels))
        if (otherwise_told and not says) or options.columns.get("status") == "none":
            found = []
    if codes and not found:
        raise DataError("--failure and its like need a status column; name it with --status.")
    kind = np.full(len(roles.table.lines), Kind.UNSTATED, np.int8)
    if found:
        kind = kinds.read_kinds(roles[found[0]], found[0], options)
    if found == ["cause"]:
        if roles.keys() & {"status", "censored"}:  # a unit that is running stays so
            role = "status" if "status" in roles else "censored"
            stated = kinds.read_kinds(roles[role], role, Options(options.columns))
            kind = np.where((kind == Kind.RIGHT) & (stated != Kind.MISSING), kind, stated)
        elif otherwise_told:
            kind = np.where(roles["cause"].map(label, object) == "", Kind.UNSTATED, kind)
        elif not codes:
            _note_modes(roles, kind, notes)
    elif "cause" in found and roles["cause"] is not roles[found[0]]:
        running = roles["cause"].map(lambda cell: label(cell) in ("censored", "suspended"), bool)
        failed = (kind != Kind.RIGHT) & (kind != Kind.MISSING)
        roles["cause"].refuse(running & failed, "disagrees with the status, which is a failure")
    return _with_marks(roles["time"], kind) if "time" in roles else kind


def _may_be_running(code: str) -> bool:
    return kinds.kind_of_word(code) == Kind.RIGHT or (len(code) > 1 and kinds.may_be_unfailed(code))


def _note_modes(roles: Roles, kind: Array, notes: list[str]) -> None:
    """Say which label was read as still running; if none was, see whether the times hint at one."""
    cause, running = roles["cause"], kind == Kind.RIGHT
    if running.any():
        spelt = ", ".join(sorted({repr(text or "") for text in cause.as_text()[running]}))
        notes.append(f"Units with {spelt} in {cause.name!r} are read as still running.")
        modes = sorted({repr(text) for text in cause.as_text()[kind == Kind.FAILED]})
        if 0 < len(modes) <= 20:
            notes.append(f"These are read as modes of failure: {', '.join(modes)}.")
        return
    notes.append(f"If a label in {cause.name!r} means still running, name it with --running.")
    if "time" not in roles or roles["time"].is_durations:
        return
    time, codes = roles.table.numbers(roles["time"], marks=True), cause.map(label, object)
    last = time == np.nanmax(time, initial=0)
    units = roles.table.numbers(roles["count"])[last].sum() if "count" in roles else last.sum()
    if units > 1 and len(set(codes[last])) == 1 and len(cause.labels) > 1:
        raise Doubt(
            f"{cause.place(last)} is shared by all the longest times, as at the end of a test.",
            way("it means still running", running=cause.labels[codes[last][0]]),
            way("every unit failed", failure=list(cause.labels.values())),
        )


def _mark(cell: Cell) -> Kind:
    if bare(cell) == cell or str(cell).startswith("="):
        return Kind.UNSTATED
    return Kind.LEFT if str(cell).startswith(("<", "≤")) else Kind.RIGHT


def _with_marks(time: Column, kind: Array) -> Array:
    """The kinds, given that ``12+`` and ``>12`` are right-censored and ``<12`` left-censored."""
    if time.parsed:
        return kind
    mark = time.map(_mark, np.int8)
    marked = mark != Kind.UNSTATED
    agrees = (kind == mark) | (kind == Kind.UNSTATED) | (kind == Kind.MISSING)
    agrees |= (kind == Kind.FAILED) & (mark == Kind.LEFT)
    time.refuse(marked & ~agrees, "is marked +, > or < as censored, but its status disagrees")
    return np.where(marked, mark, kind)
