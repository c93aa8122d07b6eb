"""Families known only through their functions, differentiated numerically."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from .._numerics import stencil, stencil_derivatives
from .._typing import Array, Values
from ..distributions.base import at_cumhazard, raw_moment
from ..distributions.curves import NumericCurves
from ..distributions.formulas.law import HALF_LINE
from .family import DeclaredFamily, Jet


@dataclass(eq=False, kw_only=True)
class NumericFamily(DeclaredFamily):
    """A family given by ``logsf(t, **params)`` and, if known, ``logpdf(t, **params)``."""

    curves: NumericCurves
    noise: float = 1e-7

    def _logsf(self, t: Array, eta: Sequence[Values]) -> Array:
        logsf = self.curves.given_logsf(t, **self.natural(eta))
        if self.support == HALF_LINE:
            return logsf
        low, high = self.curves.ends(eta)
        return np.where(t <= low, 0.0, np.where(t >= high, -inf, logsf))

    def rows(
        self,
        y: Array,
        eta: Sequence[Values],
        failed: Values,
        survived: Values,
        derivatives: bool = False,
        pivot: Values | None = None,
    ) -> Jet:
        t, k, given_logpdf = np.exp(y), len(eta), self.curves.given_logpdf
        level: Values = 0.0
        if derivatives or given_logpdf is None:
            level = np.log(-self._logsf(t, eta))

        def step(size: float, time: Array, moved: Sequence[Values]) -> Array:
            """A step that changes the log cumulative hazard of a row by at most `size`."""
            change = np.abs(np.log(-self._logsf(time, moved)) - level) * 1e6
            change = np.where(change < inf, change, 1.0)
            return size / np.maximum(change.max(0) if change.ndim == 2 else change, 1)

        if given_logpdf is None:
            h = step(5e-4, t * (1 + 1e-6), eta)
            later, earlier, width = t * np.exp(h), t * np.exp(-h), np.log(2 * h)
        no_failure, no_survivor = np.equal(failed, 0), np.equal(survived, 0)

        def terms(at: Sequence[Values]) -> Array:
            logsf = self._logsf(t, at)
            if given_logpdf is None:
                rise = np.log(self._logsf(later, at) / self._logsf(earlier, at))
                logpdf = np.log(-logsf * rise) + logsf - width
            else:
                logpdf = given_logpdf(t, **self.natural(at)) + y
            # A term without weight must not spoil the sum by being infinite.
            return np.where(no_failure, 0, failed * logpdf) + np.where(
                no_survivor, 0, survived * logsf
            )

        value = terms(eta)
        if not derivatives:
            return Jet(value, {}, {})
        steps = [step(2e-3, t, [e + 1e-6 * (i == j) for i, e in enumerate(eta)]) for j in range(k)]
        moved = [[e + o * s for e, o, s in zip(eta, offset, steps)] for offset in stencil(k)[1:]]
        slopes, bends = stencil_derivatives(np.stack([value, *map(terms, moved)]), k)
        return Jet(
            value,
            {i: slopes[i] / steps[i] for i in range(k)},
            {(i, j): bends[i, j] / (steps[i] * steps[j]) for i in range(k) for j in range(i + 1)},
        )


class ScipyFamily(NumericFamily):
    """That of any ``rv_continuous``, whose own quantile function is used."""

    def time_at(self, cumhazard: Values, eta: Sequence[Values]) -> Array:
        return at_cumhazard(self.dist, cumhazard, **self.natural(eta))

    def _mean(self, eta: Sequence[Values]) -> Array:
        return raw_moment(self.dist, 1, **self.natural(eta))
