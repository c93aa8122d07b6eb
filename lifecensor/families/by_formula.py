"""The built-in families that are only a formula, and SciPy's that have been given one."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from scipy import stats

from .. import distributions
from .._typing import Values
from .._upstream import Continuous
from ..distributions.custom import DeclaredLifetime, declaration
from .declared import declared_family, scipy_with_formula
from .family import Family
from .rules import Rules
from .sketch import RoughTimes


class _Prentice(Rules):
    def starts(self, times: RoughTimes) -> list[list[Values]]:
        """The rough Weibull, Q = 1, and a member on the other side of the lognormal."""
        centred = times.centred()
        c = centred.weibull_shape()
        log_scale = centred.weibull_log_scale(c[None])[0] + times.centre
        return [[-np.log(c), 1.0, log_scale], [0.35 - np.log(c), -0.5, log_scale - 0.6 / c]]


class _Stacy(Rules):
    """SciPy's form, which has a ridge where Prentice's passes through the lognormal."""

    def proxy(self) -> Family:
        return by_formula("generalized_gamma")

    def from_proxy(self, eta: Sequence[Values]) -> list[Values]:
        """a = 1 / Q^2, c = Q / s, and the scale is Prentice's over a^(1 / c)."""
        log_s, q, mu = eta
        log_a, c = -np.log(q * q), q / np.exp(log_s)
        return [log_a, c, mu - log_a / c]

    def starts(self, times: RoughTimes) -> list[list[Values]]:
        return [self.from_proxy(start) for start in _Prentice().starts(times)]


def _own(dist: DeclaredLifetime, rules: Rules | None = None, location: str | None = None) -> Family:
    return declared_family(dist, declaration(dist), rules, location)


_SCIPY = {
    "burr12": "(1 + (t / scale)**c)**-d",
    "exponweib": "1 - (1 - exp(-(t / scale)**c))**a",
    "gompertz": "exp(-c * (exp(t / scale) - 1))",
    "invweibull": "1 - exp(-(t / scale)**-c)",
    "lomax": "(1 + t / scale)**-c",
}
# For either sign of c, (t / scale)^c is a gamma variable.
_GENGAMMA = "prentice_sf(sign(c) * sqrt(a) * (c * log(t / scale) - log(a)), sign(c) / sqrt(a))"

_MAKERS: dict[str, Callable[[], Family]] = {
    "generalized_gamma": partial(_own, distributions.generalized_gamma, _Prentice()),
    "gompertz_ph": partial(_own, distributions.gompertz_ph, location="rate"),
    "gengamma": partial(scipy_with_formula, stats.gengamma, _GENGAMMA, _Stacy()),
    **{name: partial(scipy_with_formula, getattr(stats, name), sf) for name, sf in _SCIPY.items()},
}
BY_FORMULA: dict[str, Continuous] = {
    name: getattr(distributions, name, None) or getattr(stats, name) for name in _MAKERS
}


@cache
def by_formula(name: str) -> Family:
    """It is worked out when it is first asked for."""
    return _MAKERS[name]()
