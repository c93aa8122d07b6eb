"""Formulas as papers print them keep their digits from F = 1e-9 to S = 1e-25."""

import mpmath as mp
import numpy as np
import pytest

from lifecensor.distributions.formulas import text
from lifecensor.distributions.formulas.law import HALF_LINE, Formula, Law

EXACT = {
    name: getattr(mp, name) for name in ("exp", "log", "sqrt", "sin", "tan", "tanh", "erf", "pi")
}
EXACT |= {
    "arctan": mp.atan,
    "Phi": mp.ncdf,
    "gammainc": lambda a, x: mp.gammainc(a, 0, x, regularized=True),
    "betainc": lambda a, b, x: mp.betainc(a, b, 0, x, regularized=True),
}
VALUES = {"a": 2.3, "b": 0.6, "c": 1.7, "k": 0.8, "s": 1.4, "p": 0.3}
PRINTED = {
    "exponentiated Weibull": "(1 - exp(-(t/s)**c))**a",
    "Kumaraswamy Weibull": "1 - (1 - (1 - exp(-(k*t)**c))**a)**b",
    "inverse Weibull": "exp(-k * t**-a)",
    "Chen": "1 - exp(k * (1 - exp(t**b)))",
    "Burr XII": "1 - (1 + (t/s)**c)**-b",
    "Nadarajah-Haghighi": "1 - exp(1 - (1 + k*t)**a)",
    "alpha power": "(a**(1 - exp(-k*t)) - 1) / (a - 1)",
    "generalized inverted exponential": "1 - (1 - exp(-k/t))**a",
    "Marshall-Olkin": "1 - a * exp(-(k*t)**b) / (1 - (1 - a) * exp(-(k*t)**b))",
    "xgamma": "1 - (1 + k + k*t + (k*t)**2 / 2) / (1 + k) * exp(-k*t)",
    "Bilal": "1 - exp(-2*t/s) * (3 - 2 * exp(-t/s))",
    "transmuted": "(1 + p) * (1 - exp(-k*t)) - p * (1 - exp(-k*t))**2",
    "odd log-logistic": "(1 - exp(-k*t))**a / ((1 - exp(-k*t))**a + exp(-k*t)**a)",
    "exponential Poisson": "(exp(k * exp(-b*t)) - exp(k)) / (1 - exp(k))",
    "exponential logarithmic": "1 - log(1 - (1 - p) * exp(-b*t)) / log(p)",
    "sine": "sin(pi/2 * (1 - exp(-k*t)))",
    "tangent": "tan(pi/4 * (1 - exp(-k*t)))",
    "power Cauchy": "2/pi * arctan((t/s)**c)",
    "inverse Lomax": "t**a / (s + t)**a",
    "exponentiated half-logistic": "tanh(k*t)**a",
    "exponentiated gamma": "(1 - (1 + k*t) * exp(-k*t))**p",
    "Topp-Leone lognormal": "Phi(log(t/s))**b * (2 - Phi(log(t/s)))**b",
    "Birnbaum-Saunders": "Phi((sqrt(t/s) - sqrt(s/t)) / b)",
    "generalized half-normal": "erf((t/s)**a)",
    "truncated normal": "1 - Phi((a - t) / s) / Phi(a / s)",
    "inverse Gaussian": "Phi(sqrt(k/t) * (t/s - 1)) + exp(2*k/s) * Phi(-sqrt(k/t) * (t/s + 1))",
    "exponentiated Stacy": "gammainc(a, (t/s)**c)**b",
    "beta Weibull": "betainc(a, b, 1 - exp(-(t/s)**c))",
    "mixture": "p * (1 - exp(-k*t)) + (1 - p) * (1 - exp(-(t/s)**c))",
    "flexible Weibull": "1 - exp(-exp(a*t - b/t))",
}
ON_THE_UNIT_INTERVAL = {
    "Kumaraswamy": "1 - (1 - t**a)**b",
    "Topp-Leone": "t**b * (2 - t)**b",
    "unit Weibull": "exp(-a * (-log(t))**b)",
    "unit Lindley": "1 - (1 - k*t / ((1 + k) * (t - 1))) * exp(-k*t / (1 - t))",
}


@np.errstate(all="ignore")
def worst_error(cdf, values, support=HALF_LINE):
    """That of log S, which is relative, or of log f, over the whole range."""
    values = {
        name: value for name, value in values.items() if name in text.names_in(text.parse(cdf))
    }
    ranges = [(name, 0, 1 if name == "p" else np.inf) for name in values]
    law = Law(Formula("cdf", cdf), ranges, support)
    eta = [np.log(x / (1 - x) if name == "p" else x) for name, x in values.items()]
    v = np.sinh(np.linspace(-6.5, 6.5, 4000))
    logsf = law.logsf(v, *eta)[0]
    inside = np.flatnonzero((logsf < -0.9e-9) & (logsf > -58.5))
    assert logsf[inside[0]] > -2e-9 and logsf[inside[-1]] < -54

    def sf(t):
        return 1 - eval(cdf, EXACT | {name: mp.mpf(x) for name, x in values.items()} | {"t": t})

    errors = []
    for i in inside[np.linspace(0, len(inside) - 1, 7).astype(int)]:
        with mp.workdps(70 + int(abs(v[i]))):
            t = mp.exp(v[i]) if support == HALF_LINE else 1 / (1 + mp.exp(-v[i]))
            step = mp.mpf(10) ** -15 * (t if support == HALF_LINE else t * (1 - t))
            with mp.workdps(mp.mp.dps + 130):
                exact, density = sf(t), (sf(t - step) - sf(t + step)) / (2 * step)
            errors += [
                logsf[i] / mp.log(exact) - 1,
                float(law.logpdf(v[i], *eta)[0]) - mp.log(density),
            ]
    return np.abs(np.array(errors, dtype=float)).max()


@pytest.mark.parametrize("name", PRINTED)
def test_printed_families(name):
    assert worst_error(PRINTED[name], VALUES) < 1e-9


@pytest.mark.parametrize("name", ON_THE_UNIT_INTERVAL)
def test_printed_families_on_the_unit_interval(name):
    assert worst_error(ON_THE_UNIT_INTERVAL[name], VALUES, (0.0, 1.0)) < 1e-9


BASELINES = [
    "1 - exp(-(t/s)**c)",
    "exp(-(s/t)**c)",
    "1 - (1 + t/s)**-c",
    "t**c / (1 + t**c)",
    "1 - exp(1 - exp(k*t))",
    "Phi(log(t/s) / c)",
    "1 - (1 + k*t / (1 + k)) * exp(-k*t)",
]
# Each turns a distribution function G into another, with a new parameter A.
GENERATORS = [
    "G**A",
    "1 - (1 - G)**A",
    "G / (G + A * (1 - G))",
    "(A**G - 1) / (A - 1)",
    "G**A / (G**A + (1 - G)**A)",
    "(1 + p) * G - p * G**2",
    "1 - exp(-(G / (1 - G))**A)",
    "(1 - exp(-A*G)) / (1 - exp(-A))",
    "sin(pi/2 * G)",
    "log(1 + A*G) / log(1 + A)",
    "(1 - (1 - G)**2)**A",
    "(G * (2 - G))**A",
]


@pytest.mark.parametrize("seed", range(60))
def test_random_compositions(seed):
    rng = np.random.default_rng(seed)
    cdf = rng.choice(BASELINES)
    for name in "ab":
        cdf = rng.choice(GENERATORS).replace("A", name).replace("G", f"({cdf})")
    values = dict(zip("abcks", np.exp(rng.uniform(-0.7, 1.2, 5))), p=rng.uniform(0.1, 0.9))
    assert worst_error(cdf, values) < 1e-9, cdf


def test_nothing_underflows_far_beyond_the_range_of_floating_point():
    law = Law(
        Formula("cdf", "(1 - exp(-t**c))**a"), [("a", 0, np.inf), ("c", 0, np.inf)], HALF_LINE
    )
    with np.errstate(all="ignore"):
        early, late = law.logsf(np.array([-2000.0, 10.0]), np.log(1e-4), 0.0)[0]
    assert early == pytest.approx(np.log(-np.expm1(-0.2)), rel=1e-13)  # F = t^a
    assert late == pytest.approx(np.log(1e-4) - np.exp(10), rel=1e-13)  # S = a e^-t
