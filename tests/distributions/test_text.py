"""Formulas as text, and the tracing of functions into text."""

import numpy as np
import pytest
from scipy import special, stats
from scipy.stats import norm

from lifecensor.distributions.formulas import text
from lifecensor.distributions.formulas.expression import Symbol
from lifecensor.distributions.formulas.program import Program
from lifecensor.distributions.formulas.tracing import trace


def evaluate(formula, **values):
    symbols = {name: Symbol(name) for name in values}
    with np.errstate(all="ignore"):
        program = Program(list(symbols.values()), [text.read(text.parse(formula), symbols)])
        return program(*values.values())[0]


@pytest.mark.parametrize(
    "name", [n for n in text.FUNCTIONS if hasattr(special, n) or hasattr(np, n)]
)
def test_each_function_is_numpys_or_scipys(name):
    ufunc = getattr(np, name, None) or getattr(special, name)
    values = dict(zip("abc", (0.7, 0.45, 0.2)[: ufunc.nin]))
    formula = f"{name}({', '.join(values)})"
    assert evaluate(formula, **values) == pytest.approx(ufunc(*values.values()), rel=1e-13)


def test_the_notation_of_print():
    assert evaluate("2*t^2 \N{MINUS SIGN} ln(e) + np.exp(0) * np.pi", t=3.0) == 17 + np.pi


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("exp(-a*t", "never closed"),
        ("exp(-lambda*t)", "write lam"),
        ("exp(-a(t + 1))", r"product with \*"),
        ("expp(-t)", "Did you mean exp"),
        ("gammainc(t)", "takes 2 arguments"),
        ("open('made', 'w')", "no known function"),
        ("t.real", "may hold only"),
        ("[t for t in t]", "may hold only"),
        ("t * 'text'", "may hold only"),
        ("t" + " * t" * 100, "nested"),
        ("-" * 3000 + "t", "nested"),
        ("t + " * 2000 + "t", "limit is 4000"),
        ("9**9**9**9 * t", "not a finite number"),
    ],
    ids=lambda value: value[:20],
)
def test_text_that_is_refused(formula, words):
    with pytest.raises(ValueError, match=words):
        evaluate(formula, t=1.0)


def in_steps(t, a):
    z = t / a
    z *= np.float64(-2)
    return np.exp(z) ** 0.5


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (lambda t, a: np.log(1 - (1 - np.exp(-t)) ** a), "log(1 - (1 - exp(-t))**a)"),
        (in_steps, "exp(t / a * -2)**0.5"),
        (lambda t, a: (-2) ** 2 * special.gammaincc(a, t), "4 * gammaincc(a, t)"),
        (lambda t, a: norm.logsf(t, 1, scale=a), "log(ndtr(-((t - 1) / a)))"),
        (lambda t, a: stats.beta.cdf(t, a, 2), "betainc(a, 2, t)"),
        (lambda t, a: np.where(t < 1, t, a), None),
        (lambda t, a: np.maximum(t, a), None),
        (lambda t, a: t if a else -t, None),
        (lambda t, a: np.asarray(t) * a, None),
        (lambda t, a: stats.t.sf(t, a), None),
    ],
)
def test_tracing(function, formula):
    assert trace(function, ["a"]) == formula


def test_a_formula_that_doubles_at_each_step_is_not_written_out():
    def squared(t, a):
        for _ in range(200):
            t = t * t
        return t

    assert trace(squared, ["a"]) is None
