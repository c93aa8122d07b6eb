"""The algebra, and the special functions with their derivatives, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecensor.distributions.formulas import functions as f
from lifecensor.distributions.formulas.calculus import Derivative
from lifecensor.distributions.formulas.expression import ONE, ZERO, Symbol
from lifecensor.distributions.formulas.program import Program

X, Y, Z = Symbol("x", timed=True), Symbol("y"), Symbol("z")


def test_equal_expressions_are_one_object():
    assert (X + Y) * Z * 2 is Z * (2 * ONE) * (Y + X)
    assert 1 - (1 - f.exp(-X)) is f.exp(-X)
    assert X * Y / X - Y is ZERO
    assert f.exp(-2 * X) is f.exp(-X) * f.exp(-X)


def lower(a, z):
    return mp.gammainc(a, 0, z, regularized=True)


def upper(a, z):
    return mp.gammainc(a, z, regularized=True)


def prentice(w, q):
    a = 1 / q**2
    return mp.log((upper if q > 0 else lower)(a, a * mp.exp(q * w)))


def beta(log_a, log_b, logit):
    x = 1 / (1 + mp.exp(-logit))
    return mp.log(mp.betainc(mp.exp(log_a), mp.exp(log_b), 0, x, regularized=True))


CASES = [
    (f.LOG_EXTREME, lambda w: mp.log(-mp.expm1(-mp.exp(w))), [[-800], [-3], [0.5], [3.5]]),
    (f.LOG_EXPREL, lambda x: mp.log(mp.expm1(x) / x), [[-900], [-0.11], [1e-5], [0.09], [800]]),
    (f.LOG_SHORTFALL, lambda w: mp.log(mp.exp(w) - mp.log1p(mp.exp(w))), [[-30], [-4], [2]]),
    (f.LOG_NORMAL, lambda x: mp.log(mp.ncdf(x)), [[-40], [0.3], [6]]),
    (
        f.LOG_GAMMA_LOWER,
        lambda s, w: mp.log(lower(mp.exp(s), mp.exp(w))),
        [[0.7, -900], [-1, 0.2], [3, 4], [8, 7]],
    ),
    (
        f.LOG_GAMMA_UPPER,
        lambda s, w: mp.log(upper(mp.exp(s), mp.exp(w))),
        [[0.7, -9], [-1, 0.2], [1, 7]],
    ),
    (f.LOG_BETA_LOWER, beta, [[0.7, -0.4, -800], [0.7, -0.4, 0.3], [-1, 1, 9], [7.5, 3, -0.5]]),
    (f.LOG_PRENTICE, prentice, [[1, 0.8], [-2, -0.5], [3, 0.021], [-5, 0.015], [6, -0.019]]),
]


@pytest.mark.parametrize(("function", "exact", "points"), CASES, ids=[c[0].name for c in CASES])
def test_values_and_two_derivatives(function, exact, points):
    symbols = [Symbol(f"p{j}") for j in range(len(points[0]))]
    value, unit = function(*symbols), np.eye(len(symbols), dtype=int)
    first = [Derivative(symbol)(value) for symbol in symbols]
    second = [Derivative(symbol)(slope) for slope in first for symbol in symbols]
    orders = [*unit, *(i + j for i in unit for j in unit)]
    for point in points:
        with np.errstate(all="ignore"):
            found = Program(symbols, [value, *first, *second])(*map(float, point))
        with mp.workdps(50):
            at = [mp.mpf(x) for x in point]
            wanted = float(exact(*at))
            slopes = [float(mp.diff(exact, at, order.tolist(), h=1e-12)) for order in orders]
        assert found[0] == pytest.approx(wanted, rel=1e-11, abs=0)
        assert_allclose(found[1:], slopes, rtol=1e-6, atol=1e-9 * abs(wanted))


def test_prentice_is_the_normal_at_zero():
    w = np.array([-7.0, 0.4, 9.0])
    with np.errstate(all="ignore"):
        found = Program([X], [f.LOG_PRENTICE(X, 0.0)])(w)[0]
    assert_allclose(
        found, [float(mp.log1p(-mp.ncdf(x)) if x < 0 else mp.log(mp.ncdf(-x))) for x in w]
    )
