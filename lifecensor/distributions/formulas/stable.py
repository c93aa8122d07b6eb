"""Rewriting an expression so that it keeps its digits in both tails.

Digits are lost where a sum cancels, or a logarithm is taken of nearly 1. In a survival function
both happen toward an end of the support, where parts of it tend to limits. So each part is split
into its limit c and its deviation d, and the deviation is carried through without subtracting:

    exp(c + d) - exp(c) = exp(c) expm1(d)        log(c + d) - log(c) = log1p(d / c)

The limits then cancel on paper. This gives log1mexp for ``1 - exp(-z)``, expm1 for ``x**a - 1``
and softplus for ``log(1 + exp(w))``, and serves as well for any composition of them.
"""

from collections.abc import Sequence
from functools import cache, reduce

from . import functions as f
from .expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Product,
    Sum,
    Symbol,
    is_call,
    product,
    summands,
    total,
)
from .factoring import Factoring, collected, multiplied_out
from .limits import ENDS, Limits, as_power
from .logarithms import expm1, logarithm, one_exponential, without_tangents


class Stabiliser:
    """Its methods take expressions as printed, in `TIME` and `symbols`, and give stable ones."""

    def __init__(self, symbols: Sequence[Symbol]) -> None:
        self._factored = Factoring()
        self._value = cache(self._work_out)
        self._deviation = cache(self._work_out_deviation)
        self._ends = [Limits(end, symbols, self._value) for end in ENDS]

    def __call__(self, e: Expr) -> Expr:
        return self._value(self._factored(e))

    def _work_out(self, e: Expr) -> Expr:
        if isinstance(e, Sum):
            return self._sum(e)
        if isinstance(e, Product):
            return one_exponential(e.mapped(self._value))
        if isinstance(e, Call) and e.function is f.WHOLE:
            return self._value(e.args[0])
        if isinstance(e, Call) and e.function is f.LOG:
            for limit in self._ends:
                if e.timed and limit(e.args[0]) is ONE:
                    return self._log_ratio(e.args[0], limit)
            return logarithm(self._value(e.args[0]))
        if isinstance(e, Call) and e.function in (f.SIN, f.COS) and e.timed:
            for limit in self._ends:
                if limit(e) is ZERO and limit(e.args[0]) not in (None, ZERO):
                    return self._deviation(e, limit)
        return e.mapped(self._value)

    def _sum(self, e: Sum) -> Expr:
        """The form of a sum that cancels least: as it is, or from its limit at either end."""
        plain = without_tangents(e.mapped(self._value))
        if _cannot_cancel(plain):
            return plain
        if not e.timed:
            return _difference(plain)
        forms = [
            self._value(limit.known(e)) + self._deviation(e, limit)
            for limit in self._ends
            if limit(e) is not None
        ]
        for form in forms:
            if _cannot_cancel(form):
                return form
        return reduce(_less_cancelling, forms if len(forms) == 2 else [*forms, plain])

    def _work_out_deviation(self, e: Expr, limit: Limits) -> Expr:
        """`e` less its limit."""
        if not e.timed:
            return ZERO
        if isinstance(e, Sum):
            parts = [(self._deviation(term, limit), w) for term, w in e.terms.items()]
            return without_tangents(total(parts))
        if isinstance(e, Call) and e.function is not f.EXP:
            return self._deviation_of_call(e, limit)
        if limit(e) is ZERO:
            return self._value(e)
        timed = [(base, power) for base, power in e.as_product[1].items() if base.timed]
        if isinstance(e, Product) and len(timed) == 1 and timed[0][1] == 1:
            base = timed[0][0]
            return one_exponential(self._value(e / base) * self._deviation(base, limit))
        return one_exponential(self._value(limit.known(e)) * expm1(self._log_ratio(e, limit)))

    def _deviation_of_call(self, e: Call, limit: Limits) -> Expr:
        if e.function is f.LOG:
            return self._log_ratio(e.args[0], limit)
        if e.function is f.WHOLE:
            return self._deviation(e.args[0], limit)
        value, end = e.mapped(self._value), self._value(limit.known(e))
        if any(limit(arg) is None for arg in e.args):
            return -f.ARCTAN(1 / self._value(e.args[0])) if e.function is f.ARCTAN else value
        start = [self._value(limit.known(arg)) for arg in e.args]
        steps = [self._deviation(arg, limit) for arg in e.args]
        if e.function in (f.SIN, f.COS):  # exact, even where the slope at the limit is zero
            slope = f.COS(e.args[0]) if e.function is f.SIN else -f.SIN(e.args[0])
            along = self._value(limit.known(slope)) * f.SIN(steps[0])
            return along - 2 * end * product([(f.SIN(steps[0] / 2), 2)])
        if end is ZERO and all(c is ZERO for c in start):
            return value
        # Over a short step, Simpson's rule integrates the derivative.
        low, middle, high = (
            e.function.chain([c + share * d for c, d in zip(start, steps)], steps)
            for share in (0.0, 0.5, 1.0)
        )
        length = total((f.ABS(step), 1.0) for step in steps)
        return f.where(length - 1e-3, (low + 4 * middle + high) / 6, value - end)

    def _log_ratio(self, e: Expr, limit: Limits) -> Expr:
        """log(e / c), for the limit c of `e`."""
        if not e.timed:
            return ZERO
        if isinstance(e, Call) and e.function is f.EXP:
            return self._deviation(e.args[0], limit)
        if isinstance(e, Call) and e.function is f.WHOLE:
            return self._log_ratio(e.args[0], limit)
        factors = e.as_product[1]
        if e not in factors:
            return self._log_ratio_of_product(product(factors.items()), limit)
        end = self._value(limit.known(e))
        direct = logarithm(self._value(e) / end)
        if _exact_near_zero(direct):
            return direct
        ratio = one_exponential(self._deviation(e, limit) / end)
        return f.SOFTPLUS(logarithm(ratio)) if ratio.sign > 0 else f.LOG1P(ratio, direct)

    def _log_ratio_of_product(self, e: Expr, limit: Limits) -> Expr:
        if not isinstance(e, Product):
            return self._log_ratio(e, limit)
        if any(limit(base) in (None, ZERO) for base in e.factors):
            return self._log_ratio(limit.balanced(e), limit)
        logs = [(self._log_ratio(base, limit), power) for base, power in e.factors.items()]
        direct = without_tangents(total(logs))
        if _cannot_cancel(direct):
            return direct
        # The logarithms of the factors cancel each other. Perhaps e / c - 1 does so on paper.
        exponent, root = _common_root(e)
        if exponent is not ONE:
            return self._value(exponent) * self._log_ratio(root, limit)
        end = limit.known(e)
        sums = [(b, -p) for b, p in e.factors.items() if isinstance(b, Sum) and b.timed and p < 0]
        if sums:
            below = product(sums)
            above = collected([*multiplied_out(e * below / end), *multiplied_out(-below)])
            return f.LOG1P(self(above / below), direct)
        if not _is_polynomial(e, limit):
            return direct
        ratio = one_exponential(self._in_deviations(e, limit) / self._value(end))
        return f.LOG1P(ratio, direct) if ratio.sign else direct

    def _in_deviations(self, e: Expr, limit: Limits) -> Expr:
        """`e` less its limit, as a polynomial in the deviations of its parts.

        In G (2 - G) with G = 1 + d, the terms of first order then cancel and leave -d^2.
        """

        def expanded(node: Expr) -> Expr:
            if not node.timed:
                return self._value(node)
            if isinstance(node, Sum):
                return node.mapped(expanded)
            if _is_polynomial(node, limit):
                return collected(multiplied_out(node.mapped(expanded)))
            return self._value(limit.known(node)) + self._deviation(node, limit)

        return collected([part for part in summands(expanded(e)) if part.timed])


def _cannot_cancel(e: Expr) -> bool:
    return bool(e.sign) or len(summands(e)) < 2


def _is_polynomial(e: Expr, limit: Limits) -> bool:
    return isinstance(e, Product) and all(
        limit(base) is not None and (power > 0 or not base.timed)
        for base, power in e.factors.items()
    )


def _common_root(e: Product) -> tuple[Expr, Expr]:
    """k and x y, if but for a constant `e` is x^k y^k; otherwise 1 and `e`."""
    timed = [(base, power) for base, power in e.factors.items() if base.timed]
    exponent = next((k for base, _ in timed if (k := as_power(base)[1]) is not ONE), ONE)
    logs = [f.log(base) / exponent for base, _ in timed]
    exact = all(p > 0 for log in logs for p in log.as_product[1].values())
    if exponent is ONE or not exact or not all(is_call(base, f.EXP) for base, _ in timed):
        return ONE, e
    return exponent, product((f.exp(log), power) for log, (_, power) in zip(logs, timed))


def _exact_near_zero(e: Expr) -> bool:
    """Whether `e` is a multiple of one logarithm that is computed to all its digits near zero."""
    bases = list(e.as_product[1])
    if len(bases) != 1 or not isinstance(bases[0], Call):
        return False
    return is_call(bases[0], f.SOFTPLUS) or bases[0].function.complement is not None


def _difference(e: Expr) -> Expr:
    """a - b as -a expm1(log b - log a), for two terms whose signs are known."""
    parts = summands(e)
    if len(parts) != 2 or not all(part.sign for part in parts):
        return e
    return -parts[0] * expm1(logarithm(-parts[1] / parts[0]))


def _less_cancelling(one: Expr, other: Expr) -> Expr:
    """Of two equal sums, at each point the one whose terms are smaller."""
    sizes = [total((f.ABS(part), 1.0) for part in summands(e)) for e in (one, other)]
    return f.where(sizes[0] - sizes[1], one, other)
