"""Formulas: from a data frame to design matrices, now and for new rows."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd
import patsy

from .._numerics import quiet
from .._typing import Array
from ..exceptions import DataError
from . import stress
from .problem import LOCATION
from .terms import Expressions, Factor, categorical
from .vetting import vet

PROVIDED = {
    "np": np,
    "arrhenius": stress.arrhenius,
    "eyring": stress.eyring,
    "eyring_offset": stress.eyring_offset,
    "inverse_power": stress.inverse_power,
}
_Result = TypeVar("_Result")
_KEEP_NAN = patsy.NAAction(NA_types=[])


def _parse(text: str) -> patsy.ModelDesc:
    try:
        return patsy.ModelDesc.from_formula(text)
    except patsy.PatsyError as error:
        raise DataError(f"Cannot read the formula {text!r}: {error.message}.") from None


def expressions(texts: Mapping[str, str]) -> Iterator[ast.Expression]:
    """The syntax tree of each factor. Nothing is evaluated."""
    for text in texts.values():
        description = _parse(text)
        for term in description.lhs_termlist + description.rhs_termlist:
            for factor in term.factors:
                try:
                    yield ast.parse(factor.code.strip(), mode="eval")
                except SyntaxError:
                    raise DataError(
                        f"Cannot read {factor.code!r} in the formula; write a column name with "
                        "spaces as Q('the name')."
                    ) from None


def names_in(texts: Mapping[str, str]) -> list[str]:
    """The variables that formulas mention, by name or through ``Q("...")``."""
    names = []
    for node in (node for tree in expressions(texts) for node in ast.walk(tree)):
        if isinstance(node, ast.Name):
            names.append(node.id)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Q":
            names += [str(arg.value) for arg in node.args if isinstance(arg, ast.Constant)]
    return list(dict.fromkeys(names))


class Formula:
    """The formulas of a model, with the columns and other objects that they use.

    One that came from a file is not `trusted`, and is vetted before it is first evaluated. A
    restored one has the design matrices that it is `expected` to give again.
    """

    def __init__(
        self,
        texts: Mapping[str, str],
        frame: pd.DataFrame,
        namespace: Mapping[str, object],
        offset_column: str | None = None,
        trusted: bool = True,
        expected: Mapping[str, Array] | None = None,
    ) -> None:
        self.texts, self.frame, self.namespace = dict(texts), frame, dict(namespace)
        self.offset_column, self.trusted = offset_column, trusted
        self._expected, self._strict = dict(expected or {}), expected is None

    @cached_property
    def _specs(self) -> dict[str | None, patsy.DesignInfo]:
        """patsy's design of the response, of each parameter, and of the offsets."""
        scope = PROVIDED | self.namespace
        if not self.trusted:
            for tree in expressions(self.texts):
                vet(tree, set(self.frame.columns), scope)
        terms: dict[str | None, list[patsy.Term]] = {None: []}
        for key, text in self.texts.items():
            description, terms[key] = _parse(text), []
            if key == LOCATION:
                terms["~"] = description.lhs_termlist
            for term in description.rhs_termlist:
                code = term.factors[0].code if len(term.factors) == 1 else ""
                if key != LOCATION and "offset(" in term.name():
                    raise DataError(
                        f"An offset is possible only in the main formula, not for {key}."
                    )
                if code.startswith("offset("):
                    terms[None].append(patsy.Term([patsy.EvalFactor("I" + code[6:])]))
                else:
                    terms[key].append(term)
                if key == LOCATION and (law := re.match(r"(?:\w+\.)?eyring(\(.*\))$", code)):
                    terms[None].append(patsy.Term([patsy.EvalFactor("eyring_offset" + law[1])]))
        if len(terms["~"]) != 1:
            raise DataError("The formula needs one time variable on its left, as in 'time ~ x'.")
        if not all(terms[key] for key in self.texts):
            raise DataError("A formula needs at least one term, or an intercept, on its right.")
        evaluator, constants = Expressions(self.frame, scope), {"C": categorical} | scope

        @cache
        def factor(text: str) -> Factor:
            return Factor(text, evaluator.frozen(text, constants), self._strict)

        terms = {
            key: [patsy.Term([factor(part.code) for part in term.factors]) for term in found]
            for key, found in terms.items()
            if found
        }
        specs = _evaluated(
            patsy.design_matrix_builders,
            list(terms.values()),
            lambda: iter([self.frame]),
            patsy.EvalEnvironment([constants]),
            _KEEP_NAN,
        )
        return dict(zip(terms, specs))

    def spec(self, key: str) -> patsy.DesignInfo:
        return self._specs[key]

    def _build(self, key: str | None, frame: pd.DataFrame) -> pd.DataFrame:
        spec = self._specs[key]
        matrix = _matrix(spec, frame)
        if len(matrix) != len(frame):
            raise DataError("The formula's terms do not have one value for each row of the data.")
        return pd.DataFrame(matrix, frame.index, spec.column_names)

    def response(self) -> pd.Series:
        time = self._build("~", self.frame)
        if time.shape[1] != 1 or any(
            i.type != "numerical" for i in self.spec("~").factor_infos.values()
        ):
            raise DataError(
                f"The time, {self.spec('~').term_names[0]}, is not a column of numbers."
            )
        return time.iloc[:, 0]

    @cached_property
    def variables(self) -> list[str]:
        """The columns that new rows must have."""
        right_sides = {key: "~" + text.partition("~")[2] for key, text in self.texts.items()}
        names = [*names_in(right_sides), self.offset_column]
        return [name for name in dict.fromkeys(names) if name is not None and name in self.frame]

    @cached_property
    def relative_terms(self) -> list[str]:
        """The terms whose value on a row depends on the other rows, as a rank does."""
        found, count = [], len(self.frame)
        subsets = [0, 0], [-1, -1], np.arange(count)[:: -max(count // 50, 2)]
        for key, spec in self._specs.items():
            for term in spec.terms if key != "~" else ():
                if all(re.fullmatch(r"\w+|C\(\w+\)", factor.name()) for factor in term.factors):
                    continue
                build = partial(_matrix, spec.subset([term]))
                whole = build(self.frame)
                try:
                    parts = [(build(self.frame.iloc[rows]), whole[rows]) for rows in subsets]
                except DataError:
                    parts = []
                tolerance = 1e-9 * np.abs(whole).max()
                if not parts or not all(
                    a.shape == b.shape and np.allclose(a, b, 0, tolerance) for a, b in parts
                ):
                    found.append(term.name())
        return found

    def matrices(self, frame: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], Array | None]:
        """The design matrix of each formula for these rows, and their offset (or None)."""
        for key, matrix in self._expected.items():
            again = self._build(key, self.frame).to_numpy()
            if again.shape != matrix.shape or not np.allclose(again, matrix, atol=1e-12):
                raise DataError(
                    "The formula no longer gives the saved covariates; check namespace=."
                )
        self._expected = {}
        offset = self._build(None, frame).sum(axis=1).to_numpy() if None in self._specs else None
        if self.offset_column:
            offset = frame[self.offset_column].to_numpy(float) + (0 if offset is None else offset)
        return {key: self._build(key, frame) for key in self.texts}, offset

    def terms(self, key: str) -> dict[str, tuple[slice, frozenset[object]]]:
        """The columns and the factors of each term."""
        slices = self.spec(key).term_slices.items()
        return {term.name(): (part, frozenset(term.factors)) for term, part in slices}


def _matrix(spec: patsy.DesignInfo, frame: pd.DataFrame) -> Array:
    return np.asarray(_evaluated(patsy.build_design_matrices, [spec], frame, _KEEP_NAN)[0])


def _in_our_words(error: patsy.PatsyError) -> str:
    cause, text = error.__cause__, error.message
    if isinstance(cause, DataError):
        return str(cause)
    if isinstance(cause, NotImplementedError):  # as patsy's splines refuse to extrapolate
        return "A covariate lies outside the range that its spline was fitted on."
    if isinstance(cause, NameError):
        return f"The formula names {cause.name!r}, which is not a column of the data."
    if level := re.search(r"value (.*) does not match any .*expected: (.*)\)", text):
        return f"There is no level {level[1]} in the fit, which knows only {level[2]}."
    if "mismatching levels" in text:
        return "A factor's levels differ from those in the fit."
    if "Number of rows mismatch" in text or "Index mismatch" in text:
        return "The formula's terms do not have one value for each row of the data."
    return f"The formula cannot be evaluated: {str(cause or text).rstrip('.')}."


@quiet
def _evaluated(function: Callable[..., _Result], *args: object) -> _Result:
    try:
        return function(*args)
    except patsy.PatsyError as error:
        raise DataError(_in_our_words(error)) from None
