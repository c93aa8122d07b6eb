"""Formulas as text. It is parsed, and never evaluated by Python."""

import ast
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from inspect import signature
from math import e, isfinite, log, pi, sqrt

from . import functions as f
from .expression import Expr, as_expr, is_number

MAX_CHARACTERS, MAX_DEPTH = 4000, 60
CONSTANTS = {"pi": pi, "e": e}


def _normal(x: Expr) -> Expr:
    return f.exp(f.LOG_NORMAL(x))


def _beta(a: Expr, b: Expr, x: Expr) -> Expr:
    return f.exp(f.LOG_BETA_LOWER(f.log(a), f.log(b), f.log(x) - f.log(1 - x)))


def _spline_step(x: Expr, *numbers: Expr) -> Expr:
    if not numbers or not all(map(is_number, numbers)):
        raise ValueError("After its first argument, spline_step takes only numbers.")
    return f.spline_step(0)(x, *numbers)


# What a formula may call, in plain terms: making it stable comes later. The names are NumPy's
# and those of `scipy.special`, but for the last six.
FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "exp": f.exp,
    "log": f.log,
    "expm1": lambda x: f.exp(x) - 1,
    "exprel": lambda x: (f.exp(x) - 1) / x,
    "log1p": lambda x: f.log(1 + x),
    "log2": lambda x: f.log(x) / log(2),
    "log10": lambda x: f.log(x) / log(10),
    "logaddexp": lambda a, b: f.log(f.exp(a) + f.exp(b)),
    "xlogy": lambda x, y: x * f.log(y),
    "xlog1py": lambda x, y: x * f.log(1 + y),
    "expit": lambda x: 1 / (1 + f.exp(-x)),
    "log_expit": lambda x: -f.log(1 + f.exp(-x)),
    "logit": lambda p: f.log(p) - f.log(1 - p),
    "sqrt": lambda x: f.exp(f.log(x) / 2),
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "sign": lambda x: f.SIGN(x),
    "sin": lambda x: f.SIN(x),
    "cos": lambda x: f.COS(x),
    "tan": lambda x: f.SIN(x) / f.COS(x),
    "arcsin": lambda x: f.ARCSIN(x),
    "arctan": lambda x: f.ARCTAN(x),
    "sinh": lambda x: f.exp(x) * (1 - f.exp(-2 * x)) / 2,
    "cosh": lambda x: (f.exp(x) + f.exp(-x)) / 2,
    "tanh": lambda x: (1 - f.exp(-2 * x)) / (1 + f.exp(-2 * x)),
    "gamma": lambda x: f.exp(f.GAMMALN(x)),
    "gammaln": lambda x: f.GAMMALN(x),
    "beta": lambda a, b: f.exp(f.log_beta(a, b)),
    "betaln": f.log_beta,
    "ndtr": _normal,
    "log_ndtr": lambda x: f.LOG_NORMAL(x),
    "erf": lambda x: 1 - 2 * _normal(-sqrt(2) * x),
    "erfc": lambda x: 2 * _normal(-sqrt(2) * x),
    "gammainc": lambda a, x: f.exp(f.LOG_GAMMA_LOWER(f.log(a), f.log(x))),
    "gammaincc": lambda a, x: f.exp(f.LOG_GAMMA_UPPER(f.log(a), f.log(x))),
    "betainc": _beta,
    "betaincc": lambda a, b, x: _beta(b, a, 1 - x),
    "ln": f.log,
    "Phi": _normal,
    "atan": lambda x: f.ARCTAN(x),
    "asin": lambda x: f.ARCSIN(x),
    "prentice_sf": lambda w, q: f.exp(f.LOG_PRENTICE(w, q)),
    "spline_step": _spline_step,
}
_OPERATORS: dict[type, Callable[..., Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: f.power,
    ast.USub: operator.neg,
    ast.UAdd: lambda x: x,
}
_MODULES = ("np.", "numpy.", "math.", "scipy.special.", "special.")


def parse(text: str) -> ast.expr:
    """The tree of a formula, which holds only numbers, names, arithmetic and `FUNCTIONS`."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"The formula has {len(text)} characters; the limit is {MAX_CHARACTERS}.")
    plain = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
    try:
        tree = ast.parse(plain, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        hint = "Write every product with *, as in 2*t, and close every bracket."
        if "lambda" in text:
            hint = "Python reserves the word lambda; write lam."
        reason = getattr(error, "msg", "it is nested too deeply").partition(". ")[0]
        raise ValueError(f"The formula {text[:80]!r} cannot be read: {reason}. {hint}") from None
    if _depth(tree) > MAX_DEPTH:
        raise ValueError(f"The formula is nested more than {MAX_DEPTH} deep.")
    return _checked(tree)


def _depth(tree: ast.AST) -> int:
    level, depth = [tree], 0
    while level:
        level, depth = [child for node in level for child in ast.iter_child_nodes(node)], depth + 1
    return depth


def _bare(node: ast.expr) -> str:
    name = ast.unparse(node)
    return next((name.removeprefix(m) for m in _MODULES if name.startswith(m)), name)


def _checked(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Name):
        return node
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        if isinstance(node.value, int | float) and node.value < 1e308:
            return node
    elif isinstance(node, ast.Attribute) and _bare(node) in CONSTANTS:
        return ast.Constant(CONSTANTS[_bare(node)])
    elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        return ast.BinOp(_checked(node.left), node.op, _checked(node.right))
    elif isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
        return ast.UnaryOp(node.op, _checked(node.operand))
    elif isinstance(node, ast.Call) and not node.keywords:
        name = _bare(node.func)
        if name not in FUNCTIONS:
            close = get_close_matches(name, FUNCTIONS, 1)
            hint = f"Did you mean {close[0]}?" if close else "Write a product with *."
            raise ValueError(f"The formula calls {name[:80]!r}, which is no known function. {hint}")
        count = len(signature(FUNCTIONS[name]).parameters)
        if len(node.args) != count and (name != "spline_step" or not node.args):
            raise ValueError(f"In a formula {name} takes {count} argument{'s' * (count > 1)}.")
        return ast.Call(ast.Name(name), [_checked(arg) for arg in node.args], [])
    raise ValueError(
        f"A formula may hold only numbers, names, + - * / **, round brackets and functions such "
        f"as exp and log, not {ast.unparse(node)[:80]!r}."
    )


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    return [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


def names_in(node: ast.expr) -> Iterator[str]:
    """The names in a formula, other than those of functions, from left to right."""
    if isinstance(node, ast.Name):
        yield node.id
    for operand in _operands(node):
        yield from names_in(operand)


def with_names(node: ast.expr, trees: Mapping[str, ast.expr]) -> ast.expr:
    """A formula with others in the place of some of its names."""
    operands = [with_names(operand, trees) for operand in _operands(node)]
    if isinstance(node, ast.BinOp):
        return ast.BinOp(operands[0], node.op, operands[1])
    if isinstance(node, ast.UnaryOp):
        return ast.UnaryOp(node.op, operands[0])
    if isinstance(node, ast.Call):
        return ast.Call(node.func, operands, [])
    return trees.get(node.id, node) if isinstance(node, ast.Name) else node


def _layers(tree: ast.expr) -> set[str]:
    """Each part that holds all of the dependence on time, and that the part around it repeats.

    New families are mostly a function of an older one's G(t), which is then such a part.
    """
    parts = [node for node in ast.walk(tree) if isinstance(node, ast.expr)]
    counts, size = Counter(map(ast.dump, parts)), list(names_in(tree)).count("t")
    layers, repeats = set(), 1
    for node in parts:  # from the outside in
        key = ast.dump(node)
        if counts[key] > repeats and counts[key] * list(names_in(node)).count("t") == size:
            layers.add(key)
            repeats = counts[key]
    return layers - {ast.dump(ast.parse("t", mode="eval").body)}


def read(tree: ast.expr, values: Mapping[str, Expr]) -> Expr:
    """The expression of a parsed formula, given those that its names stand for."""
    layers = _layers(tree)

    def visit(node: ast.expr) -> Expr:
        operands = map(visit, _operands(node))
        if isinstance(node, ast.BinOp | ast.UnaryOp):
            result = _OPERATORS[type(node.op)](*operands)
        elif isinstance(node, ast.Call):
            result = FUNCTIONS[ast.unparse(node.func)](*operands)
        elif isinstance(node, ast.Name):
            result = values[node.id] if node.id in values else as_expr(CONSTANTS[node.id])
        else:
            result = as_expr(ast.literal_eval(node))
        if not isfinite(result.as_sum[0] + sum(result.as_sum[1].values())):
            raise ValueError(f"In the formula, {printed(node)[:80]} is not a finite number.")
        return f.whole(result) if layers and ast.dump(node) in layers else result

    return visit(tree)


def printed(tree: ast.expr) -> str:
    return ast.unparse(tree).replace(" ** ", "**")
