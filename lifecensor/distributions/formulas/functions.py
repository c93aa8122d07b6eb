"""The functions that expressions are made of, each with its derivative."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy import special

from ..._numerics import softplus
from ..._typing import Array
from . import numerics
from .calculus import by_partials, with_differences
from .expression import (
    ZERO,
    Call,
    Expr,
    Function,
    Operand,
    Sum,
    as_expr,
    is_number,
    product,
)

_LOG_ROOT_2PI = 0.5 * float(np.log(2 * np.pi))

EXP: Function = Function("exp", np.exp, by_partials(lambda x: EXP(x)), sign=1)
LOG = Function("log", np.log, by_partials(lambda x: 1 / x))


def _is_small_integer(value: float) -> bool:
    return value.is_integer() and abs(value) <= 16


def exp(x: Expr) -> Expr:
    """e^x, with e^(k u) as the power k of e^u, so that such terms have a common factor."""
    constant, terms = x.as_sum
    if constant == 0 and len(terms) == 1:
        ((term, k),) = terms.items()
        if _is_small_integer(k) and isinstance(term, Call) and term.function is LOG:
            return product([(term.args[0], k)])
        if _is_small_integer(k):
            return product([(EXP(term if k > 0 else -term), abs(k))])
    return EXP(x)


def log(x: Expr) -> Expr:
    return x.args[0] if isinstance(x, Call) and x.function is EXP else LOG(x)


def power(base: Expr, exponent: Expr) -> Expr:
    if is_number(exponent) and _is_small_integer(exponent.as_sum[0]):
        return product([(base, exponent.as_sum[0])])
    return exp(exponent * log(base))


def whole(x: Expr) -> Expr:
    """x, marked so that algebra does not take it apart."""
    return WHOLE(x) if any(isinstance(base, Sum) for base in x.as_product[1]) else x


WHOLE = Function("whole", lambda x: x, lambda args, slopes: whole(slopes[0]))


def where(test: Expr, if_negative: Operand, otherwise: Operand) -> Expr:
    one, other = as_expr(if_negative), as_expr(otherwise)
    return one if one is other else _WHERE(test, one, other)


_WHERE = Function(
    "where",
    numerics.where_negative,
    lambda args, slopes: where(args[0], slopes[1], slopes[2]),
)
SIGN = Function("sign", np.sign, by_partials(), keeps_sign=True)
ABS = Function("abs", np.abs, by_partials(SIGN), sign=1)
SIN: Function = Function("sin", np.sin, by_partials(lambda x: COS(x)))
COS: Function = Function("cos", np.cos, by_partials(lambda x: -SIN(x)))
ARCTAN = Function("arctan", np.arctan, by_partials(lambda x: 1 / (1 + x * x)), keeps_sign=True)
ARCSIN = Function(
    "arcsin", np.arcsin, by_partials(lambda x: exp(-0.5 * log(1 - x * x))), keeps_sign=True
)

# Forms that keep their digits. Only the rewriting into stable form brings these in.

EXPM1 = Function("expm1", np.expm1, by_partials(EXP), keeps_sign=True)
SOFTPLUS: Function = Function(
    "softplus", softplus, by_partials(lambda x: EXP(x - SOFTPLUS(x))), sign=1
)
LOG_SOFTPLUS: Function = Function(
    "log softplus",
    numerics.log_softplus,
    by_partials(lambda x, value: EXP(x - value - LOG_SOFTPLUS(x, value))),
)
# log(z - log(1 + z)) for z = e^w.
LOG_SHORTFALL: Function = Function(
    "log shortfall",
    numerics.log_shortfall,
    by_partials(lambda w: EXP(2 * w - SOFTPLUS(w) - LOG_SHORTFALL(w))),
)
LOGADDEXP: Function = Function(
    "logaddexp",
    np.logaddexp,
    by_partials(lambda a, b: EXP(a - LOGADDEXP(a, b)), lambda a, b: EXP(b - LOGADDEXP(a, b))),
)
# log(1 - exp(-e^w)), and how far log(-that) lies above -e^w.
LOG_EXTREME: Function = Function(
    "log extreme",
    numerics.log_extreme,
    by_partials(lambda w: EXP(w - EXP(w) - LOG_EXTREME(w))),
    sign=-1,
    complement=lambda w: -EXP(w),
)
EXTREME_EXCESS: Function = Function(
    "extreme excess",
    numerics.extreme_excess,
    by_partials(lambda w, log_cdf: EXP(w) - EXP(w - log_cdf - EXTREME_EXCESS(w, log_cdf))),
)
_EXPREL_BEND = Function("log exprel''", numerics.log_exprel_bend, by_partials())
_EXPREL_SLOPE = Function("log exprel'", numerics.log_exprel_slope, by_partials(_EXPREL_BEND))
LOG_EXPREL = Function("log exprel", numerics.log_exprel, by_partials(_EXPREL_SLOPE))


def _log1p_chain(args: Sequence[Expr], slopes: Sequence[Expr]) -> Expr:
    return where(ABS(args[0]) - 0.5, slopes[0] / (1 + args[0]), slopes[1])


# log(1 + r), given also in another form that serves where r is not small.
LOG1P = Function(
    "log1p",
    numerics.log1p_or,
    _log1p_chain,
    keeps_sign=True,
)

# The special functions. A probability is its logarithm, with positive arguments on a log scale.


@cache
def _polygamma(n: int) -> Function:
    numeric = special.digamma if n == 0 else partial(special.polygamma, n)
    return Function(f"polygamma {n}", numeric, by_partials(lambda x: _polygamma(n + 1)(x)))


GAMMALN = Function("gammaln", special.gammaln, by_partials(_polygamma(0)))
LOG_NORMAL: Function = Function(
    "log ndtr",
    special.log_ndtr,
    by_partials(lambda x: EXP(-0.5 * x * x - _LOG_ROOT_2PI - LOG_NORMAL(x))),
    sign=-1,
    complement=lambda x: LOG_NORMAL(-x),
)


def _shape_step(log_shape: Array) -> Array:
    return 5e-3 / np.sqrt(1 + np.exp(log_shape))


def _log_gamma_density(log_a: Expr, w: Expr) -> Expr:
    return exp(log_a) * w - exp(w) - GAMMALN(exp(log_a))


LOG_GAMMA_LOWER: Function = with_differences(
    "log gammainc",
    numerics.log_gamma_lower,
    [None, lambda *at: EXP(_log_gamma_density(*at) - LOG_GAMMA_LOWER(*at))],
    _shape_step,
    complement=lambda *at: LOG_GAMMA_UPPER(*at),
)
LOG_GAMMA_UPPER: Function = with_differences(
    "log gammaincc",
    numerics.log_gamma_upper,
    [None, lambda *at: -EXP(_log_gamma_density(*at) - LOG_GAMMA_UPPER(*at))],
    _shape_step,
    complement=LOG_GAMMA_LOWER,
)


def log_beta(a: Expr, b: Expr) -> Expr:
    return GAMMALN(a) + GAMMALN(b) - GAMMALN(a + b)


def _log_beta_density(log_a: Expr, log_b: Expr, logit: Expr) -> Expr:
    a, b = exp(log_a), exp(log_b)
    return -a * SOFTPLUS(-logit) - b * SOFTPLUS(logit) - log_beta(a, b)


LOG_BETA_LOWER: Function = with_differences(
    "log betainc",
    numerics.log_beta_lower,
    [None, None, lambda *at: EXP(_log_beta_density(*at) - LOG_BETA_LOWER(*at))],
    _shape_step,
    complement=lambda log_a, log_b, logit: LOG_BETA_LOWER(log_b, log_a, -logit),
)

_EXPREL2 = with_differences("exprel2", numerics.exprel2, [None], lambda x: 1e-2)
_STIRLING = with_differences("stirling", numerics.stirling_error, [None], lambda q: 5e-3)


def _log_prentice_density(w: Expr, q: Expr) -> Expr:
    return -_LOG_ROOT_2PI - _STIRLING(q) - w * w * _EXPREL2(q * w)


LOG_PRENTICE: Function = with_differences(
    "log prentice",
    numerics.log_prentice,
    [lambda *at: -EXP(_log_prentice_density(*at) - LOG_PRENTICE(*at)), None],
    lambda q: 2e-3,
    complement=lambda w, q: LOG_PRENTICE(-w, -q),
)


@cache
def spline_step(order: int) -> Function:
    """A derivative in x of `numerics.spline_step`."""
    slope = by_partials(lambda *at: spline_step(order + 1)(*at) if order < 3 else ZERO)
    return Function(f"spline step {order}", partial(numerics.spline_step, order=order), slope)
