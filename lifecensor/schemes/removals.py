"""Removal plans: reading them, writing them, and how a test runs under one."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from scipy import special

from .._limits import MAX_SIMULATED_UNITS, MAX_UNITS, check_count
from .._typing import Array, Numbers, Values
from ..exceptions import DataError


def read_plan(removed: Numbers) -> tuple[int, ...]:
    """Removals from a sequence, or from text such as ``"5, 0*8, 5"`` (0 eight times over)."""
    if isinstance(removed, str):
        removed = _parse_plan(removed)
    if np.ndim(removed) != 1 or not np.size(removed):
        raise DataError("A removal plan needs one number for each failure, and at least one.")
    array = np.asarray(removed)
    values = array.tolist()
    if array.dtype.kind == "i" and array.min() >= 0 and array.max() <= MAX_UNITS:
        return tuple(values)
    return tuple(check_count(f"removed[{i}]", r, MAX_UNITS, 0) for i, r in enumerate(values))


def _parse_plan(text: str) -> list[int]:
    removed: list[int] = []
    text = re.sub(r"\s*[*^]\s*", "*", text.strip().strip("()[]{}"))
    for item in re.split(r"\s*[,;]\s*|\s+", text.strip()):
        match = re.fullmatch(r"(\d+)(?:\*(\d+))?", item)
        if match is None or int(match[2] or 1) == 0:
            raise DataError(
                f"Cannot read {item!r} in the removal plan: write whole numbers that are "
                "not negative, with 0*8 for eight zeros."
            )
        repeats = check_count("A repeat", int(match[2] or 1), MAX_SIMULATED_UNITS)
        check_count("The failures in a removal plan", len(removed) + repeats, MAX_SIMULATED_UNITS)
        removed += [int(match[1])] * repeats
    return removed


def write_plan(removed: tuple[int, ...]) -> str:
    runs = [(value, len(list(run))) for value, run in groupby(removed)]
    return ", ".join(f"{v}*{n}" if n > 2 else ", ".join([str(v)] * n) for v, n in runs)


def at_risk(removed: Array) -> Array:
    """The units on test just before each failure."""
    return np.cumsum((removed + 1)[..., ::-1], -1)[..., ::-1]


def states(removed: Array, n: int) -> Iterator[Array]:
    """For j = 0 .. n - 1, the chance (..., m) of i failures seen once j of all n lives have ended.

    Withdrawn units go on to fail unseen, so the next death is seen with the chance that it is
    among those on test (Guilbaud 2001). No term is negative, unlike those of the usual
    partial fractions, which lose every digit for long plans.
    """
    risk = at_risk(removed)
    chance = np.zeros(risk.shape)
    chance[..., 0] = 1
    for j in range(n):
        yield chance
        seen = chance * np.minimum(risk / (n - j), 1)
        chance = chance - seen
        chance[..., 1:] += seen[..., :-1]


def ended(j: Array, n: int, cumhazard: Array) -> Array:
    """The chance that exactly j of n lives have ended at a cumulative hazard."""
    ways = special.gammaln(n + 1) - special.gammaln(j + 1) - special.gammaln(n - j + 1)
    return np.exp(ways + special.xlogy(j, -np.expm1(-cumhazard)) - (n - j) * cumhazard)


def failures_seen(removed: Array, cumhazard: Array) -> Array:
    """The chance (ages, m) that exactly i failures have been seen, for i below m."""
    n = int(removed.sum()) + len(removed)
    check_count("Units x failures in a progressive plan", n * len(removed), 20_000_000)
    total, table = np.zeros((len(cumhazard), len(removed))), np.array(list(states(removed, n)))
    for start in range(0, n, 1000):
        j = np.arange(start, min(start + 1000, n))
        total += ended(j, n, cumhazard[:, None]) @ table[j]
    return total


def type2_progress(n: Values, r: Values, cumhazard: Array) -> tuple[Array, Array]:
    """The mean number at risk, and the chance of running, in a test to the r-th of n failures."""
    alive = np.exp(-cumhazard)
    others = np.where(r < n, special.betainc(np.maximum(n - r, 1), r, alive), 1.0)
    return n * alive * others, special.betainc(n - r + 1, r, alive)
