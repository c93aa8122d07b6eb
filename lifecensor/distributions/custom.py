"""The SciPy distribution of a declaration."""

from dataclasses import replace
from typing import Self

import numpy as np

from .._numerics import quiet
from .._typing import Array, State, Values
from .._upstream import SCALE_SHAPE, Ranges, own_random_state
from .base import Lifetime
from .curves import Curves, Function
from .declaration import Declaration, Recipe, agree, listed, probe
from .formulas.law import HALF_LINE, Formula
from .formulas.tracing import trace


class DeclaredLifetime(Lifetime):
    """A distribution whose functions all follow from its `_declaration`."""

    _declaration: Declaration

    def __init__(self, **scipy_keywords: object) -> None:
        declared = self._declaration
        # Where the support has an end of its own, a scale does not stretch all of time.
        self._scale_is_shape = "scale" in declared.ranges and declared.support != HALF_LINE
        self._ranges = {
            SCALE_SHAPE if name == "scale" else name: ends
            for name, ends in declared.ranges.items()
            if name != "scale" or self._scale_is_shape
        }
        a, b = (e if isinstance(e, float) else d for e, d in zip(declared.support, HALF_LINE))
        shapes = ", ".join(self._ranges) or None
        super().__init__(**scipy_keywords | {"a": a, "b": b, "shapes": shapes})

    @property
    def _curves(self) -> Curves:
        return self._declaration.curves

    def _values(self, args: tuple[Array, ...], named: dict[str, Array]) -> dict[str, Values]:
        """Every parameter by name, SciPy's own scale being 1."""
        shapes = dict(zip(self._ranges, self._in_order(args, named)))
        shapes["scale"] = shapes.get(SCALE_SHAPE, np.ones(()))
        return {name: shapes[name] for name in self._curves.links}

    @quiet
    def _linked(self, args: tuple[Array, ...], named: dict[str, Array]) -> list[Array]:
        return self._curves.linked(list(self._values(args, named).values()))

    def _get_support(self, *args: Array, **named: Array) -> tuple[Values, Values]:
        values = self._values(args, named)
        low, high = (values[e] if isinstance(e, str) else e for e in self._declaration.support)
        return low, high

    def _position(self, x: Array, args: tuple[Array, ...], named: dict[str, Array]) -> Array:
        return self._curves.position(x, *self._get_support(*args, **named))

    @quiet
    def _logsf(self, x: Array, *args: Array, **named: Array) -> Array:
        low, high = self._get_support(*args, **named)
        value = self._curves.logsf(self._position(x, args, named), *self._linked(args, named))
        return np.where(x <= low, 0.0, np.where(x >= high, -np.inf, np.minimum(value, 0)))

    @quiet
    def _logpdf(self, x: Array, *args: Array, **named: Array) -> Array:
        value = self._curves.logpdf(self._position(x, args, named), *self._linked(args, named))
        return np.where(x == np.inf, -np.inf, value)

    @quiet
    def _loghazard(self, x: Array, *args: Array, **named: Array) -> Array:
        low, high = self._get_support(*args, **named)
        value = self._curves.loghazard(self._position(x, args, named), *self._linked(args, named))
        return np.where(x < low, -np.inf, np.where(x > high, np.nan, value))

    @quiet
    def _ppf(self, q: Array, *args: Array, **named: Array) -> Array:
        if self._declaration.ppf is not None:
            return self._declaration.ppf(q, **self._values(args, named))
        return self._curves.time_at(-np.log1p(-q), self._linked(args, named))

    @quiet
    def _isf(self, q: Array, *args: Array, **named: Array) -> Array:
        return self._curves.time_at(-np.log(q), self._linked(args, named))

    @quiet
    def _munp(self, n: Array, *args: Array, **named: Array) -> Array:
        return self._curves.moment(n, self._linked(args, named))

    @quiet
    def _entropy(self, *args: Array, **named: Array) -> Array:
        return self._curves.entropy(self._linked(args, named))


class CustomLifetime(DeclaredLifetime):
    """A distribution from `make_family`, or a combination of others."""

    def __init__(self, *, declaration: Declaration, **scipy_keywords: object) -> None:
        self._declaration = declaration
        super().__init__(**scipy_keywords)

    def _own_keywords(self) -> dict[str, object]:
        return {"declaration": self._declaration}

    def _state(self) -> State:
        declared = self._declaration
        state: State = {"name": self.name, "seed": own_random_state(self)}
        if declared.recipe is not None:
            return state | {"recipe": tuple(declared.recipe)}
        return state | {
            "declared": declared.ranges,
            "support": declared.support,
            "formula": declared.formula and tuple(declared.formula),
            "functions": (declared.logsf, declared.logpdf, declared.ppf),
        }

    @classmethod
    def _from_state(cls, state: State) -> Self:
        if "recipe" in state:
            from ..families.catalogue import combined

            declared = declaration(combined(Recipe(*state["recipe"])).dist)
        elif "support" in state:
            formula = state["formula"] and Formula(*state["formula"])
            parameters = listed(state["declared"])
            declared = Declaration(parameters, state["support"], formula, *state["functions"])
        else:
            declared = _of_functions(state["declared"], *state["functions"])
        return cls(declaration=declared, name=state["name"], seed=state["seed"])

    def __setstate__(self, attributes: State) -> None:
        """Only the oldest pickles hold bare attributes."""
        if "_functions" in attributes:
            declared = _of_functions(attributes.pop("_declared"), *attributes.pop("_functions"))
            attributes["_declaration"] = declared
        super().__setstate__(attributes)


def declaration(dist: DeclaredLifetime) -> Declaration:
    return dist._declaration


def _of_functions(
    ranges: Ranges, logsf: Function, logpdf: Function | None, ppf: Function | None
) -> Declaration:
    return traced(Declaration(listed(ranges), HALF_LINE, None, logsf, logpdf, ppf), "logsf", logsf)


@quiet
def traced(declared: Declaration, kind: str, function: Function) -> Declaration:
    """A declaration by `logsf`, with instead the formula of the user's `function` if it has one."""
    text = None if "t" in declared.ranges else trace(function, declared.ranges)
    if text is None:
        return declared
    exact = replace(declared, formula=Formula(kind, text), logsf=None)
    v, eta = probe(declared.curves)
    try:
        same = agree(declared.curves.logsf(v, *eta), exact.curves.logsf(v, *eta))
    except ValueError:  # such as an infinite constant
        same = False
    return exact if same else declared
