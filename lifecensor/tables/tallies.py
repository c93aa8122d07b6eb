"""Tables that count the units failed at each age, beside those inspected, sound or withdrawn."""

import numpy as np

from .._typing import Array
from . import names
from .lifetimes import Lifetimes
from .options import Doubt, way
from .roles import Roles

INSPECTIONS = {
    "once": "each row is of other units, inspected once at that age",
    "repeated": "the same units were inspected at each age, and failed since the age before",
    "continuous": "the failures came at exactly those ages",
}


def stack(lower: Array, upper: Array, failed: Array, end: Array, running: Array) -> Lifetimes:
    """For each row, its `failed` units between bounds and those `running` at its `end`."""
    count = np.column_stack([failed, running]).ravel()
    kept = count != 0
    return Lifetimes(
        np.column_stack([lower, end]).ravel()[kept],
        np.column_stack([upper, np.full(len(end), np.inf)]).ravel()[kept],
        np.repeat(np.arange(len(end)), 2)[kept],
        count[kept],
    )


def read_tallies(roles: Roles, ages: dict[str, Array], notes: list[str]) -> Lifetimes:
    counts = {}
    for role in roles.keys() & {"failed", "inspected", "survived", "removed"}:
        counts[role] = roles.table.counts(roles[role])
        if role != "inspected" and "removed" in roles:  # such tables leave their zeros blank
            counts[role] = np.nan_to_num(counts[role])
        roles[role].refuse(np.isnan(counts[role]), "gives no count; write 0 if there were none")
    given = [role for role in ("lower", "time", "upper") if role in ages]
    start, age = ages[given[0]], ages[given[-1]]
    bounded = len(given) > 1
    if bounded:
        start, age = np.nan_to_num(start), np.where(np.isnan(age), np.inf, age)
    roles[given[-1]].refuse(np.isnan(age) if bounded else ~np.isfinite(age), "gives no age")

    # Rows follow the same units for as long as the ages rise; then another group starts.
    follows = np.append(False, age[1:] > age[:-1])
    failed, total = counts["failed"], counts.get("inspected")
    if total is None and "survived" in counts:
        total = failed + counts["survived"]
    elif total is not None and "survived" in counts and "removed" not in counts:
        roles["survived"].refuse(total != failed + counts["survived"], "does not add up")
    if total is not None:
        roles["failed"].refuse(failed > total, "is more than the units on its row")

    how = "repeated" if bounded else roles.options.inspections
    cumulative = roles["failed"].key.startswith("cum")
    if total is not None and how == "repeated" and len(set(total)) == 1:
        cumulative = True  # only then can the same units stay the same in number
    if cumulative:
        earlier = np.where(follows, np.roll(failed, 1), 0)
        roles["failed"].refuse(failed < earlier, "cannot fall, if it is a running total")
        if total is not None and (total == np.roll(total, 1))[follows].all():
            total = total - earlier
        failed, how = failed - earlier, how or "repeated"

    running = counts.get("removed", np.zeros(len(age)))
    if total is not None:
        running = total - failed - np.roll(np.where(follows, total, 0), -1)
    how = how or _how_inspected(roles, failed, total, running, np.roll(follows, -1))
    if how == "once" and total is not None:
        running, start = total - failed, np.zeros(len(age))
    elif (running < 0).any() and "inspected" not in roles:
        running = counts["survived"]  # not those that remain, then, but those that left
    elif (running < 0).any():
        roles["inspected"].refuse(np.roll(running < 0, 1), "is more than the row before leaves")
    if how != "once" and not bounded:
        start = age if how == "continuous" else np.where(follows, np.roll(age, 1), 0)
    elif how == "once" and total is None:
        start = np.zeros(len(age))
    if how == "repeated" and not bounded and len(age) > 1 and not follows.any():
        roles[given[-1]].refuse(np.ones(len(age), bool), "must be followed by later ages")
    reading = "failures came between the bounds, and withdrawals at the upper one"
    notes.append(f"The counts are read as if {reading if bounded else INSPECTIONS[how]}.")
    return stack(start, age, failed, np.where(age < np.inf, age, start), running)


def _how_inspected(
    roles: Roles, failed: Array, total: Array | None, leaving: Array, followed: Array
) -> str:
    """How the units were watched, given how many must have left if each row follows the last."""
    time = roles.get("time") or roles["lower"]
    at_inspections = "inspect" in time.key or "readout" in time.key.replace(" ", "")
    if total is None:
        return "repeated" if at_inspections else "continuous"
    rank = names.rank("inspected", roles["inspected"].key) if "inspected" in roles else None
    same_units = followed.any() and (leaving >= 0).all()
    if at_inspections or rank == 0:
        if not same_units:
            return "once"
        if followed.sum() > 1 and not leaving[followed].any():
            return "repeated"
    elif rank != 1 and not same_units:
        # Under vaguer headers, rule out a running total, and a list of failures and suspensions.
        running_total = len(set(total)) == 1 and (np.diff(failed) >= 0).all()
        if not running_total and ((failed > 0) & (failed < total)).mean() > 0.5:
            return "once"
    possible = ["repeated", "continuous"] if rank == 1 else list(INSPECTIONS)
    raise Doubt(
        f"The counts in {roles['failed'].name!r} can be read in several ways.",
        *(way(INSPECTIONS[how], inspections=how) for how in possible),
    )
