"""Finding, from its survival function, what part each parameter of a family plays."""

from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np

from .._numerics import quiet
from .._typing import Array
from ..distributions.curves import ordinary
from ..distributions.formulas.law import HALF_LINE
from .family import Family
from .links import POSITIVE, REAL

_Family = TypeVar("_Family", bound=Family)


@quiet
def with_roles(family: _Family, location: str | None = None, by_hazard: bool = False) -> _Family:
    """The family with its location, timing, power and dimensions.

    The `location` is by default a scale or a rate, and failing that the last parameter. With
    `by_hazard`, one that multiplies the hazard comes before the last.
    """
    names, links = family.names, list(family.links.values())
    eta = ordinary(family.links, family.support)
    t = np.array([0.3, 0.9, 2.0])
    if family.support != HALF_LINE:
        t = family.time_at(t / 2, list(eta))
    unit = np.eye(len(eta))

    def logsf(t: Array, eta: Array) -> Array:
        return family.log_survival(t, list(eta))

    def same(one: Array, other: Array) -> bool:
        return bool(np.allclose(one, other, atol=0) and (other < 0).any())

    # A scale or a rate can undo a change of time unit.
    by_preference = sorted(
        range(len(names)), key=lambda j: (j not in family.edges, names[j] == "scale")
    )
    candidates = by_preference if location is None else [names.index(location)]
    where, timing = candidates[-1], 0
    for j, sign in product(candidates, (1, -1)):
        if same(logsf(2 * t, eta + sign * np.log(2) * unit[j]), logsf(t, eta)):
            where, timing = j, sign

    def multiplies(j: int) -> bool:
        return same(logsf(t, eta + np.log(2) * unit[j]), 2 * logsf(t, eta))

    if by_hazard and not timing:
        where = max(filter(multiplies, candidates), default=where)

    standard, power = eta * (1 - unit[where]), None
    for j, link in enumerate(links if timing and not family.edges else []):
        doubled = standard + np.log(2) * unit[j]
        if link == POSITIVE and j != where and same(logsf(t, doubled), logsf(t * t, standard)):
            power = j
    return replace(
        family,
        location=where,
        timing=timing,
        power=power,
        proportional=multiplies(where),
        dimensions={} if timing else _dimensions(family, t, eta),
    )


def _dimensions(family: Family, t: Array, eta: Array) -> dict[int, int]:
    """The power of time in the unit of each parameter that may have either sign, where not 0."""
    real = np.array([link == REAL for link in family.links.values()])
    if not real.any() or len(eta) > 6:
        return {}
    powers = np.array(list(product((0, 1, -1), repeat=len(eta))))
    moved = np.where(real, eta * 2.0**powers, eta + np.log(2) * powers)
    before = family.log_survival(t, list(eta))[:, None]
    after = family.log_survival(2 * t[:, None], list(moved.T[:, None]))
    undone = powers[np.isclose(after, before, atol=0).all(0)]
    return {j: int(d) for row in undone[:1] for j, d in enumerate(row) if d and real[j]}
