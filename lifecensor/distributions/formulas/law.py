"""A distribution's formula as stable expressions, and the programs that evaluate them."""

from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple, TypeAlias

from . import functions as f
from . import text
from .calculus import Derivative
from .expression import Expr, Symbol, as_expr
from .limits import TIME
from .logarithms import logarithm
from .program import Program
from .stable import Stabiliser

# Each end of a support is a number, or the name of a parameter.
Support: TypeAlias = tuple[float | str, float | str]
HALF_LINE: Support = (0.0, inf)


class Formula(NamedTuple):
    """The text of ``sf``, ``cdf`` or ``logsf``, in t and the parameters."""

    kind: str
    text: str

    @property
    def sf(self) -> str:
        """The text of the survival function."""
        form = {"sf": "S", "cdf": "1 - S", "logsf": "exp(S)"}[self.kind]
        return text.printed(text.with_names(text.parse(form), {"S": text.parse(self.text)}))


def _parameter(eta: Expr, low: float, high: float) -> Expr:
    """The inverse of a parameter's link. The logarithm of a positive one is then just `eta`."""
    if low == -inf:
        return eta if high == inf else high - f.exp(eta)
    return low + (f.exp(eta) if high == inf else (high - low) / (1 + f.exp(-eta)))


class Law:
    """A formula in the linked parameters, `symbols`, and in `TIME`.

    That is log(t - low) on a support from low to infinity, and log((t - low) / (high - t)) on a
    bounded one. `log_density` is of t itself.
    """

    def __init__(
        self, formula: Formula, parameters: Sequence[tuple[str, float, float]], support: Support
    ) -> None:
        self.symbols = [Symbol(f"parameter {j}") for j in range(len(parameters))]
        values = {n: _parameter(eta, *ends) for eta, (n, *ends) in zip(self.symbols, parameters)}
        low, high = (values[end] if isinstance(end, str) else as_expr(end) for end in support)
        self._low, self._high = low, None if support[1] == inf else high
        if self._high is None:
            self._time = low + f.exp(TIME)
        else:
            self._time = low + (high - low) / (1 + f.exp(-TIME))
        given = text.read(text.parse(formula.text), values | {"t": self._time})
        self._sf = {"sf": given, "cdf": 1 - given, "logsf": f.exp(given)}[formula.kind]
        self._stable = Stabiliser(self.symbols)

    @cached_property
    def log_survival(self) -> Expr:
        return self._stable(f.log(self._sf))

    @cached_property
    def log_density(self) -> Expr:
        slope = Derivative(TIME)
        return logarithm(self._stable(-slope(self._sf) / slope(self._time)))

    def _program(self, output: Expr) -> Program:
        return Program([TIME, *self.symbols], [output])

    @cached_property
    def printed(self) -> Program:
        """log S, with nothing rewritten."""
        return self._program(f.log(self._sf))

    @cached_property
    def logsf(self) -> Program:
        return self._program(self.log_survival)

    @cached_property
    def logpdf(self) -> Program:
        return self._program(self.log_density)

    @cached_property
    def loghazard(self) -> Program:
        return self._program(self.log_density - self.log_survival)

    def position(self, y: Expr) -> Expr:
        """`TIME` in terms of the log time y."""
        v = f.log(f.EXP(y) - self._stable(self._low))
        return v if self._high is None else v - f.log(self._stable(self._high) - f.EXP(y))
