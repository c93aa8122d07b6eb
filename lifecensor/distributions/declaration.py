"""What was declared of a distribution, and the functions that follow from it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._numerics import quiet
from .._typing import Array, Values
from .._upstream import Continuous, Ranges
from .curves import Curves, ExactCurves, Function, NumericCurves, ordinary
from .formulas.law import HALF_LINE, Formula, Law, Support
from .link import Link


class Recipe(NamedTuple):
    """How a combination was made: ``lc.families.<kind>(*parts, *options)``."""

    kind: str
    parts: tuple[Continuous, ...]
    options: tuple[int | str | tuple[float, ...] | None, ...] = ()


@dataclass(frozen=True)
class Declaration:
    """A distribution's `formula`, or failing that its `logsf`, with what goes with either."""

    # The name and open range of each parameter.
    parameters: tuple[tuple[str, float, float], ...]
    support: Support = HALF_LINE
    formula: Formula | None = None
    logsf: Function | None = None
    logpdf: Function | None = None
    ppf: Function | None = None
    recipe: Recipe | None = None

    @property
    def ranges(self) -> Ranges:
        return {name: (low, high) for name, low, high in self.parameters}

    @property
    def links(self) -> dict[str, Link]:
        return {name: Link(low, high) for name, low, high in self.parameters}

    @cached_property
    def curves(self) -> Curves:
        if self.formula is None:
            assert self.logsf is not None
            return NumericCurves(self.links, self.support, self.logsf, self.logpdf)
        return _curves_of(self.formula, self.parameters, self.support)


def listed(ranges: Ranges) -> tuple[tuple[str, float, float], ...]:
    return tuple((name, float(low), float(high)) for name, (low, high) in ranges.items())


@lru_cache(128)
@quiet
def _curves_of(
    formula: Formula, parameters: tuple[tuple[str, float, float], ...], support: Support
) -> Curves:
    """Exact curves; numerical ones if the formula has no stable form that agrees with it."""
    links = {name: Link(low, high) for name, low, high in parameters}
    law = Law(formula, parameters, support)
    exact = ExactCurves(links, support, law)

    def as_printed(t: Array, **params: Values) -> Array:
        eta = exact.linked([params[name] for name in links])
        return law.printed(exact.position(t, *exact.ends(eta)), *eta)[0]

    v, eta = probe(exact)
    try:
        exact.logpdf(v, *eta)
        sound = agree(law.printed(v, *eta)[0], exact.logsf(v, *eta))
    except (RecursionError, NotImplementedError):  # too deep, or a derivative that is not known
        sound = False
    return exact if sound else NumericCurves(links, support, as_printed, None)


def probe(curves: Curves) -> tuple[Array, list[Array]]:
    """Positions (points, 1) and linked parameters (4,) at which to compare two forms."""
    shifts = np.random.default_rng(0).uniform(-0.5, 0.5, (len(curves.links), 4))
    eta = ordinary(curves.links, curves.support)[:, None] + shifts
    return np.linspace(-3, 3, 13)[:, None], list(eta)


def agree(logsf: Array, other: Array) -> bool:
    """Whether a second log survival function matches the first, where rounding cannot matter."""
    clear = (logsf < -1e-3) & (logsf > -7)
    return bool(np.all(~clear | (np.abs(other - logsf) < 1e-6)))
