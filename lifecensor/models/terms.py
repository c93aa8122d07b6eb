"""The expressions in a formula's terms, evaluated so that they hold for new rows too."""

import ast
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from .._collecting import caught_warnings
from .._numerics import any_along, quiet
from .._typing import Array, State
from ..exceptions import DataError
from .inputs import refuse_dates

_COMPOUND = (ast.Call, ast.BinOp, ast.UnaryOp, ast.Subscript, ast.Attribute)
_UNKNOWN = object()


class Expressions:
    """Parts of a formula, evaluated on the fitted rows."""

    def __init__(self, frame: pd.DataFrame, scope: Mapping[str, object]) -> None:
        columns = {str(name): column for name, column in frame.items()}
        self._names = {
            "I": lambda x: x,
            "offset": lambda x: x,
            "Q": columns.get,
            **scope,
            **columns,
        }
        self._columns, self._rows = {*columns, "Q"}, len(frame)

    @quiet
    def _value(self, node: ast.expr) -> object:
        """_UNKNOWN for a part that uses no column, or that only patsy can evaluate."""
        uses_data = any(getattr(part, "id", "") in self._columns for part in ast.walk(node))
        if not (isinstance(node, _COMPOUND) and uses_data):
            return _UNKNOWN
        try:
            with caught_warnings():
                return eval(compile(ast.Expression(node), "<formula>", "eval"), dict(self._names))
        except Exception:  # a real fault shows when the whole term is evaluated
            return _UNKNOWN

    def _outermost(self, node: ast.AST) -> Iterator[object]:
        value = self._value(node) if isinstance(node, ast.expr) else _UNKNOWN
        if value is not _UNKNOWN:
            yield value
        else:
            for child in ast.iter_child_nodes(node):
                yield from self._outermost(child)

    def gaps(self, tree: ast.Expression) -> Iterator[Array]:
        """For each part, the rows on which it is NaN, as is the log of a negative number."""
        for value in self._outermost(tree):
            if isinstance(value, pd.Series | np.ndarray) and value.shape[:1] == (self._rows,):
                yield any_along(np.asarray(pd.isna(value)).reshape(self._rows, -1), 1)

    def frozen(self, code: str, constants: dict[str, object]) -> str:
        """The code with each summary of the rows, such as ``x.mean()``, as one of `constants`."""
        value_of = self._value

        class Freezer(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                value = value_of(node) if isinstance(node, ast.expr) else _UNKNOWN
                if not pd.api.types.is_scalar(value):
                    return self.generic_visit(node)
                constants[name := f"_fitted_{len(constants)}"] = value
                return ast.Name(name, ast.Load())

        return ast.unparse(Freezer().visit(ast.parse(code.strip(), mode="eval")))


def categorical(data: object, *args: object, **keywords: object) -> object:
    """patsy's C(), also for those of pandas' own types that it cannot read, such as periods."""
    if isinstance(data, pd.Series) and not isinstance(data.dtype, np.dtype | pd.CategoricalDtype):
        data = data.astype(object)
    return patsy.builtins.C(data, *args, **keywords)


class Factor(patsy.EvalFactor):
    """A factor that goes by its text, but evaluates `code`.

    If `strict`, it refuses values that would become a dummy each without the user's meaning it.
    """

    def __init__(self, text: str, code: str, strict: bool) -> None:
        super().__init__(code)
        self._text, self._strict = text, strict

    def name(self) -> str:
        return self._text

    def eval(self, memorize_state: State, data: pd.DataFrame) -> object:
        value = super().eval(memorize_state, data)
        listed = isinstance(value, pd.Series | np.ndarray)
        if self._strict and listed and not isinstance(value.dtype, pd.CategoricalDtype):
            try:
                refuse_dates(self._text, np.asarray(value))
            except DataError as error:
                raise DataError(f"{error} For a factor, write C({self._text}).") from None
            if value.dtype.kind in "OU" and value.ndim == 1:
                self._refuse_numbers_as_text(pd.Series(value).drop_duplicates())
        if isinstance(value, pd.Series) and isinstance(value.dtype, pd.IntervalDtype):
            return value.astype(object)
        return value

    def _refuse_numbers_as_text(self, levels: pd.Series) -> None:
        text = pd.to_numeric(levels.astype(object), errors="coerce").isna()
        if len(levels) > 10 and text.mean() < 0.2:
            raise DataError(
                f"{self._text} holds numbers as text, such as {levels.iloc[text.argmax()]!r}. "
                f"Convert it with pd.to_numeric, or for a factor write C({self._text})."
            )
