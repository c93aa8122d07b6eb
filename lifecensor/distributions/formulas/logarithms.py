"""Logarithms of expressions, taken so that nothing on the way underflows or overflows."""

from collections.abc import Callable
from functools import reduce

from . import functions as f
from .expression import ONE, Call, Expr, Function, Sum, is_call, product, summands, total


def logarithm(e: Expr) -> Expr:
    """log(e), as a sum over its factors. Those of unknown sign stay under one logarithm."""
    coefficient, factors = e.as_product
    logs, rest = [(f.LOG(abs(coefficient)), 1.0)], ONE if coefficient > 0 else -ONE
    for base, power in factors.items():
        if base.sign:
            logs.append((_log_size(base), power))
        rest = rest * product([(base.sign * ONE if base.sign else base, power)])
    return total([*logs, (f.LOG(rest), 1.0)])


def _log_size(e: Expr) -> Expr:
    """log |e| for a sum or a call whose sign is known."""
    if isinstance(e, Sum):
        return reduce(_log_add, [logarithm(e.sign * part) for part in summands(e)])
    assert isinstance(e, Call)
    if e.function in _LOG_SIZES:
        return _LOG_SIZES[e.function](e, *e.args)
    if e.function.complement is not None:  # -log(1 - p) is p, where p is tiny
        return _unless_tiny(e, e.function.complement(*e.args))
    return f.LOG(e.sign * e)


def _log_add(a: Expr, b: Expr) -> Expr:
    return f.LOGADDEXP(a, b) if a.timed else a + f.SOFTPLUS(b - a)


def _unless_tiny(e: Expr, log_if_tiny: Expr) -> Expr:
    return f.where(log_if_tiny + 40, log_if_tiny, f.LOG(e.sign * e))


def _log_expm1(e: Expr, x: Expr) -> Expr:
    """log(1 - e^x) for a negative x, and x + log(1 - e^-x) for a positive one."""
    return f.LOG_EXTREME(logarithm(-x)) if x.sign < 0 else x + f.LOG_EXTREME(logarithm(x))


def _like_its_argument(e: Expr, x: Expr, *others: Expr) -> Expr:
    return _unless_tiny(e, logarithm(x.sign * x))


_LOG_SIZES: dict[Function, Callable[..., Expr]] = {
    f.EXP: lambda e, x: x,
    f.EXPM1: _log_expm1,
    f.SOFTPLUS: lambda e, x: f.LOG_SOFTPLUS(x, e),
    f.LOG_EXTREME: lambda e, w: f.EXTREME_EXCESS(w, e) - f.EXP(w),
    f.LOG1P: _like_its_argument,
    f.ARCTAN: _like_its_argument,
}


def expm1(x: Expr) -> Expr:
    """e^x - 1. If x may pass through zero it is made a factor, which a denominator may cancel."""
    if isinstance(x, Call) and x.function.complement is not None:
        return -f.EXP(x.function.complement(*x.args))
    return f.EXPM1(x) if x.sign else x * f.EXP(f.LOG_EXPREL(x))


def one_exponential(e: Expr) -> Expr:
    """A product with its exponentials merged, since they may overflow apart but not together."""
    coefficient, factors = e.as_product
    exponents = [
        (base.args[0], power)
        for base, power in factors.items()
        if isinstance(base, Call) and base.function is f.EXP
    ]
    others = [(base, power) for base, power in factors.items() if not is_call(base, f.EXP)]
    return coefficient * product(others) * f.EXP(total(exponents))


def without_tangents(e: Expr) -> Expr:
    """A sum in which each log(1 + z) - z, which vanishes to second order, is one term."""
    terms = e.as_sum[1]
    for term, weight in terms.items():
        if isinstance(term, Call) and term.function is f.SOFTPLUS:
            z = f.EXP(term.args[0])
            if terms.get(z, 0) / weight <= -1:
                e = e - weight * (term - z) - weight * f.EXP(f.LOG_SHORTFALL(term.args[0]))
    return e
