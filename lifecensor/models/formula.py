"""Formulas: from a data frame to design matrices, now and for new rows."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import patsy

from .._numerics import quiet
from .._typing import Array, Numbers
from ..exceptions import DataError
from . import stress
from .problem import LOCATION
from .vetting import vet

_PROVIDED = {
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

    One that came from a file is not `trusted`, and is vetted before it is first evaluated.
    """

    def __init__(
        self,
        texts: Mapping[str, str],
        frame: pd.DataFrame,
        namespace: Mapping[str, object],
        offset_column: str | None = None,
        trusted: bool = True,
    ) -> None:
        self.texts, self.frame, self.namespace = dict(texts), frame, dict(namespace)
        self.offset_column, self.trusted = offset_column, trusted
        # The design matrices of a restored model, which the formulas must give again.
        self.expected: dict[str, Array] = {}

    @cached_property
    def _specs(self) -> dict[str | None, patsy.DesignInfo]:
        """patsy's design of the response, of each parameter, and of the offsets."""
        scope = _PROVIDED | self.namespace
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
        terms = {key: found for key, found in terms.items() if found}
        specs = _evaluated(
            patsy.design_matrix_builders,
            list(terms.values()),
            lambda: iter([self.frame]),
            patsy.EvalEnvironment([scope]),
            _KEEP_NAN,
        )
        return dict(zip(terms, specs))

    def spec(self, key: str) -> patsy.DesignInfo:
        return self._specs[key]

    def _build(self, key: str | None, frame: pd.DataFrame) -> pd.DataFrame:
        spec = self._specs[key]
        matrix = _evaluated(patsy.build_design_matrices, [spec], frame, _KEEP_NAN)[0]
        return pd.DataFrame(np.asarray(matrix), frame.index, spec.column_names)

    def response(self) -> pd.Series:
        time = self._build("~", self.frame)
        if time.shape[1] != 1 or any(
            i.type != "numerical" for i in self.spec("~").factor_infos.values()
        ):
            raise DataError(
                f"The time, {self.spec('~').term_names[0]}, is not a column of numbers."
            )
        return time.iloc[:, 0]

    def matrices(self, frame: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], Array | None]:
        """The design matrix of each formula for these rows, and their offset (or None)."""
        for key, matrix in self.expected.items():
            again = self._build(key, self.frame).to_numpy()
            if again.shape != matrix.shape or not np.allclose(again, matrix, atol=1e-12):
                raise DataError(
                    "The formula no longer gives the saved covariates; check namespace=."
                )
        self.expected = {}
        right_sides = {key: "~" + text.partition("~")[2] for key, text in self.texts.items()}
        needed = [name for name in names_in(right_sides) if name in self.frame]
        for name in needed + ([self.offset_column] if self.offset_column else []):
            if name not in frame:
                raise DataError(f"The covariates lack the column {name!r}.")
            if frame[name].isna().any():
                raise DataError(f"{name} is missing in row {frame[name].isna().idxmax()}.")
            if frame is not self.frame and not pd.api.types.is_numeric_dtype(self.frame[name]):
                frame = frame.assign(**{name: self._known_levels(name, frame[name])})
        offset = self._build(None, frame).sum(axis=1).to_numpy() if None in self._specs else None
        if self.offset_column:
            offset = frame[self.offset_column].to_numpy(float) + (0 if offset is None else offset)
        return {key: self._build(key, frame) for key in self.texts}, offset

    def _known_levels(self, name: str, values: pd.Series) -> pd.Series:
        levels = self.frame[name].unique().tolist()
        for level in values[~values.isin(levels)].tolist():
            raise DataError(f"{name} has the level {level!r}, but the fit knows only {levels}.")
        return values.astype(object)

    def terms(self, key: str) -> dict[str, tuple[slice, frozenset[object]]]:
        """The columns and the factors of each term."""
        slices = self.spec(key).term_slices.items()
        return {term.name(): (part, frozenset(term.factors)) for term, part in slices}


@quiet
def _evaluated(function: Callable[..., _Result], *args: object) -> _Result:
    try:
        return function(*args)
    except patsy.PatsyError as error:
        where = f" (in {error.origin.relevant_code()})" if error.origin else ""
        raise DataError(f"The formula cannot be evaluated{where}: {error.message}.") from None


def prepare(
    texts: dict[str, str],
    source: pd.DataFrame | Mapping[str, Numbers],
    columns: dict[str, Any],
    subset: Numbers | None,
    missing: str,
    scope: Mapping[str, object],
) -> tuple[Formula, dict[str, Any], Array, int]:
    """Pick the rows to fit. Give the formula, their `columns` and positions, and the count lost.

    A column may be a name in `data`, a single value, or values for all the rows of `data`.
    """
    data = pd.DataFrame(source)
    names, resolved = names_in(texts), {}
    for keyword, value in columns.items():
        if isinstance(value, str):
            if value not in data:
                raise DataError(f"{keyword}={value!r} is not a column: {list(data.columns)}.")
            value = data[value]
        if np.ndim(value) == 0:
            continue
        if len(value) != len(data):
            raise DataError(f"{keyword} has {len(value)} rows, but data has {len(data)}.")
        if isinstance(value, pd.Series) and not value.index.equals(data.index):
            raise DataError(f"{keyword} and data have different pandas indexes; align them first.")
        resolved[keyword] = pd.Series(value).set_axis(data.index)

    offset_column = columns["offset"] if isinstance(columns.get("offset"), str) else None
    frame = data[[name for name in dict.fromkeys([*names, offset_column]) if name in data]]
    namespace = {name: scope[name] for name in names if name not in data and name in scope}
    for name, value in list(namespace.items()):  # the caller's own vectors are columns too
        if isinstance(value, np.ndarray | pd.Series) and value.shape == (len(data),):
            if isinstance(value, pd.Series) and not value.index.equals(data.index):
                raise DataError(f"{name} and data have different pandas indexes; align them first.")
            frame = frame.assign(**{name: value})
            del namespace[name]

    rows = np.arange(len(data))
    if subset is not None:
        rows = pd.Series(rows, index=data.index).loc[cast(Array, subset)].to_numpy()
    lost = np.zeros(len(rows), bool)
    for label, column in [*frame.items(), *resolved.items()]:
        gaps = column.isna().to_numpy()[rows]
        if gaps.any() and missing != "drop":
            row = data.index[rows[gaps][0]]
            raise DataError(
                f"{label} is missing (NaN) in row {row}; supply it, or pass missing='drop'."
            )
        lost |= gaps
    rows = rows[~lost]
    if not rows.size:
        raise DataError("There are no observations.")
    frame = frame.iloc[rows].copy()
    for name in frame.columns:
        column = frame[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            frame[name] = column.cat.remove_unused_categories()
        elif hasattr(column.dtype, "numpy_dtype"):  # patsy cannot read pandas' nullable types
            frame[name] = column.to_numpy(column.dtype.numpy_dtype)
    chosen = columns | {keyword: column.iloc[rows] for keyword, column in resolved.items()}
    return Formula(texts, frame, namespace, offset_column), chosen, rows, int(lost.sum())
