"""Schemes in which each unit has a censoring time of its own."""

from dataclasses import dataclass

import numpy as np

from .._limits import MAX_UNITS, check_count
from .._typing import Array, Values
from .._upstream import Frozen
from ..exceptions import DataError
from .base import Scheme
from .procedure import Law, Procedure, Sample, describe


@dataclass(frozen=True, repr=False)
class Random(Scheme):
    """Each of `n` units is censored at an independent time from the frozen `censoring`."""

    n: int
    censoring: Frozen

    def __post_init__(self) -> None:
        self._set(n=check_count("n", self.n, MAX_UNITS))
        Law.of_frozen(self.censoring)

    def __repr__(self) -> str:
        return f"Random(n={self.n}, censoring={describe(self.censoring)})"

    def _procedure(self) -> Procedure:
        return _Independent(self.n, self.censoring)


@dataclass(frozen=True)
class KoziolGreen(Scheme):
    """Random censoring whose survival function is the lifetime's to the power `beta`.

    On average a share ``beta / (1 + beta)`` of the `n` units is censored.
    """

    n: int
    beta: float

    def __post_init__(self) -> None:
        self._set(n=check_count("n", self.n, MAX_UNITS), beta=float(self.beta))
        if not 0 < self.beta < np.inf:
            raise DataError(f"beta must be positive and finite, not {self.beta:g}.")

    def _procedure(self) -> Procedure:
        return _Proportional(self.n, self.beta)


def earlier_of(life: Array, censoring: Array) -> Sample:
    status = (life <= censoring).astype(int)
    return Sample(np.minimum(life, censoring), status, 1 - status)


def _progress(n: int, alive: Array) -> tuple[Array, Array]:
    """From the chance that one of n independent units is still on test."""
    return n * alive, -np.expm1(n * np.log1p(-alive))


class _Independent(Procedure):
    def __init__(self, n: int, censoring: Frozen) -> None:
        self.n, self.width, self._censoring = n, n, censoring

    def _draw(self, law: Law, size: int, rng: np.random.Generator) -> Sample:
        life, censoring = rng.standard_exponential((2, size, self.n))
        return earlier_of(law.time_at(life), Law.of_frozen(self._censoring).time_at(censoring))

    def breaks(self, law: Law) -> list[float]:
        ends = [end for end in self._censoring.support() if 0 < end < np.inf]
        return [float(np.squeeze(law.cumhazard(end))) for end in ends]

    def progress(self, cumhazard: Array, law: Law) -> tuple[Array, Array]:
        return _progress(self.n, np.exp(-cumhazard) * self._censoring.sf(law.time_at(cumhazard)))


class _Proportional(Procedure):
    def __init__(self, n: int, beta: float) -> None:
        self.n, self.width, self._stated = n, n, beta

    def _beta(self, law: Law) -> Values:
        return self._stated if law.beta is None else law.beta

    def _draw(self, law: Law, size: int, rng: np.random.Generator) -> Sample:
        life, censoring = rng.standard_exponential((2, size, self.n))
        first = earlier_of(life, censoring / self._beta(law))
        return Sample(law.time_at(first.time), first.status, first.removed)

    def progress(self, cumhazard: Array, law: Law) -> tuple[Array, Array]:
        return _progress(self.n, np.exp(-(1 + self._beta(law)) * cumhazard))
