"""What an expression tends to at each end of the support."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._numerics import quiet
from ..._typing import Array
from . import functions as f
from .expression import ONE, ZERO, Call, Expr, Product, Sum, Symbol, product, summands, total
from .factoring import Factoring
from .logarithms import logarithm, one_exponential
from .program import Program

# Log time, or for a bounded support what takes its place: it runs over the whole real line.
TIME = Symbol("time", timed=True)
# Its directions toward the two ends.
ENDS = (-1, 1)
_LADDER = np.array([[3.0], [10.0], [40.0], [200.0]])


class Limits:
    """Limits at one `end`, as expressions in the parameters.

    They are used only to split an expression into a limit and the rest. Any such split is exact,
    so a limit that is missed, or that holds only for typical parameters, can cost digits but no
    more. `stable` gives the form of an expression that can be evaluated far out.
    """

    def __init__(self, end: int, symbols: Sequence[Symbol], stable: Callable[[Expr], Expr]) -> None:
        self._end, self._symbols, self._stable = end, symbols, stable
        self._typical = np.random.default_rng(0).uniform(0.1, 0.9, (len(symbols), 5))
        self._factored = Factoring()
        self._done: dict[Expr, Expr | None] = {}

    def __call__(self, e: Expr) -> Expr | None:
        """The limit; None if it is infinite or not known."""
        if not e.timed:
            return e
        if e not in self._done:
            self._done[e] = self._work_out(e)
        return self._done[e]

    def _work_out(self, e: Expr) -> Expr | None:
        if isinstance(e, Sum):
            if any(self(term) is None for term in e.terms):
                return None
            return self._snapped(e.mapped(self.known))
        if isinstance(e, Product):
            if all(self(base) not in (None, ZERO) for base in e.factors):
                return self._snapped(e.mapped(self.known))
            if self._vanishes(e):
                return ZERO
            return None if self.balanced(e) is e else self(self.balanced(e))
        if not isinstance(e, Call):
            return None
        if e.function is f.WHOLE:
            return self(e.args[0])
        if all(self(arg) is not None for arg in e.args):
            return self._snapped(e.mapped(self.known))
        if e.function is f.ARCTAN and self._vanishes(1 / e.args[0]):
            return float(np.sign(self._far_out(e).sum())) * np.pi / 2 * ONE
        return ZERO if e.function is not f.LOG and self._vanishes(e) else None

    def known(self, e: Expr) -> Expr:
        limit = self(e)
        assert limit is not None
        return limit

    def balanced(self, e: Product) -> Expr:
        """`e` with each sum that has no useful limit divided by its largest term.

        So t / (1 + t), which is infinite over infinite, becomes 1 / (1 + 1 / t), and likewise
        under a power.
        """
        factors, exponents, split = [], [], False
        for base, power in e.factors.items():
            inner, exponent = as_power(base)
            top, rest = self._leading(inner)
            split |= rest is not ONE
            if inner is base:
                factors += [(top, power), (rest, power)]
            else:
                logs = [*summands(logarithm(top)), f.LOG(rest)]
                exponents += [(exponent * part, power) for part in logs]
        return one_exponential(product(factors) * f.EXP(total(exponents))) if split else e

    def _leading(self, e: Expr) -> tuple[Expr, Expr]:
        """`e` as its largest term, times the rest."""
        parts = summands(e)
        if len(parts) > 1 and self(e) in (None, ZERO):
            for top in parts:
                if all(self._vanishes(part / top) for part in parts if part is not top):
                    return top, total((part / top, 1.0) for part in parts)
        return e, ONE

    @quiet
    def _values(self, e: Expr) -> Array:
        """Values (steps toward the end, typical parameters)."""
        values = Program([TIME, *self._symbols], [e])(self._end * _LADDER, *self._typical)[0]
        return np.broadcast_to(values, (len(_LADDER), self._typical.shape[1]))

    def _far_out(self, e: Expr) -> Array:
        """The last values on the way to the end that overflow has not spoiled."""
        values = self._values(self._stable(e))
        defined = values[~np.isnan(values).any(1)]
        return defined[-1] if len(defined) else values[-1]

    def _vanishes(self, e: Expr) -> bool:
        return e.timed and bool((np.abs(self._far_out(e)) < 1e-12).all())

    def _snapped(self, limit: Expr) -> Expr | None:
        """A limit, as plain 0 or 1 if it is that to rounding for all parameters."""
        values = self._values(limit)[0]
        if not np.isfinite(values).all():
            return None
        size = sum(np.abs(self._values(part)[0]) for part in summands(limit))
        if isinstance(limit, Sum) and not limit.terms or isinstance(limit, Call):
            size = 1.0
        for whole, snapped in ((0, ZERO), (1, ONE)):
            if (np.abs(values - whole) <= 4e-15 * size).all():
                return snapped
        return self._factored(limit)


def as_power(e: Expr) -> tuple[Expr, Expr]:
    """x and k if `e` is exp(k log x) for a k that is free of time; otherwise `e` and 1."""
    if isinstance(e, Call) and e.function is f.EXP:
        for base in e.args[0].as_product[1]:
            exponent = e.args[0] / base
            if isinstance(base, Call) and base.function is f.LOG and not exponent.timed:
                return base.args[0], exponent
    return e, ONE
