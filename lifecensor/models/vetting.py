"""Which formula text may be evaluated when it comes from a file."""

import ast
from collections.abc import Mapping
from types import ModuleType

from ..exceptions import DataError

_PATSY = {"C", "I", "Q", "Treatment", "Sum", "Poly", "Helmert", "Diff", "center", "standardize"}
_PATSY |= {"scale", "bs", "cr", "cc", "te", "abs", "offset"}
_STRESS = {"arrhenius", "eyring", "inverse_power"}
_NUMPY = {"log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "cbrt", "square", "power", "abs"}
_NUMPY |= {"sin", "cos", "tanh", "minimum", "maximum", "clip", "where", "floor", "ceil", "pi"}
_NUMPY |= {"reciprocal", "sign", "round", "percentile", "inf"}
_SUMMARIES = {"mean", "std", "var", "median", "min", "max", "sum", "quantile"}
MODULES = {"numpy": _NUMPY | _SUMMARIES, "pandas": {"cut"}, "lifecensor": _STRESS}
_PLAIN: tuple[type, ...] = (
    ast.Expression,
    ast.BinOp,
    ast.UnaryOp,
    ast.Compare,
    ast.Constant,
    ast.List,
    ast.Tuple,
)
_PLAIN += (ast.keyword, ast.Load, ast.operator, ast.unaryop, ast.cmpop)


def vet(tree: ast.AST, columns: set[str], scope: Mapping[str, object]) -> None:
    """Allow only arithmetic on columns and constants, a list of pure functions, and `scope`."""

    def allowed(node: ast.AST) -> bool:
        if isinstance(node, ast.Name):
            known = node.id in columns or node.id in scope or node.id in _PATSY
            return known and not node.id.startswith("__")
        if isinstance(node, ast.Attribute):
            name = getattr(node.value, "id", "")
            module = None if name in columns else scope.get(name)
            if isinstance(module, ModuleType):
                return node.attr in MODULES.get(module.__name__, ())
            return node.attr in _SUMMARIES
        if isinstance(node, ast.Call):
            if getattr(node.func, "id", "") == "Q":  # it looks a name up, so only a column's
                return not node.keywords and all(
                    getattr(a, "value", 0) in columns for a in node.args
                )
            return isinstance(node.func, ast.Name | ast.Attribute)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow | ast.LShift):
            # A tower of constants would compute for ever.
            return any(isinstance(part, ast.Name) for part in ast.walk(node)) or not any(
                isinstance(part, ast.BinOp) for part in (node.left, node.right)
            )
        return isinstance(node, _PLAIN)

    for node in ast.walk(tree):
        if not allowed(node):
            raise DataError(
                f"The saved formula uses {ast.unparse(node)!r}, which is not run from a file. "
                "If it names a function of yours, pass that to lc.load(path, namespace={...}); "
                "or predict from a design matrix, as an array."
            )
