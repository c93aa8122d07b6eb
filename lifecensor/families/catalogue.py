"""The built-in families, and the way from a ``dist=`` argument to a family."""

import ast
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from pkgutil import iter_modules

from scipy import stats

from .._upstream import SCALE_SHAPE, Continuous, Dist, Frozen, shape_ranges, split_arguments
from ..distributions.custom import CustomLifetime, declaration
from ..distributions.declaration import Declaration, Recipe
from ..exceptions import check_choice
from . import builtin
from .by_formula import BY_FORMULA, by_formula
from .combinations.base import Combination
from .combinations.cure import Cure
from .combinations.hazards import ProportionalHazards
from .combinations.mixture import Mixture
from .combinations.spline import spline_family
from .combinations.threshold import Threshold
from .declared import declared_family, scipy_family
from .family import DeclaredFamily, Family
from .kernel import KernelFamily

CLASSICAL = ("weibull", "lognormal", "loglogistic", "exponential", "gamma")
# What is ranked by default. A new built-in family does not join it, so that rankings stay put.
COMPARED = (*CLASSICAL, "bilal", "genbilal", "lindley", "powerlindley", "geomexpon", "weibullgeom")

_FILES = [*COMPARED, *(module.name for module in iter_modules(builtin.__path__))]
BUILT_IN: dict[str, KernelFamily] = {
    name: import_module(f"{builtin.__name__}.{name}").FAMILY for name in _FILES
}
# Each combination, with the number of families that it takes.
_COMBINATIONS: dict[str, tuple[Callable[..., Combination], int]] = {
    "cure": (Cure, 1),
    "mixture": (Mixture, 2),
    "ph": (ProportionalHazards, 1),
    "threshold": (Threshold, 1),
}


def get_family(dist: Dist | Family, free_scale: bool = False) -> Family:
    """The family for a name or an ``rv_continuous``; with SciPy's scale too if `free_scale`."""
    if isinstance(dist, Family):
        return dist
    if isinstance(dist, str):
        if dist in BUILT_IN:
            return BUILT_IN[dist]
        dist = _named(dist)
    if not isinstance(dist, stats.rv_continuous):
        raise TypeError(
            "dist must be a name or an unfrozen scipy.stats.rv_continuous; "
            f"to hold a parameter use fixed=. Got {type(dist).__name__}."
        )
    for kernel in BUILT_IN.values():
        if type(dist) is type(kernel.dist):
            return kernel.with_free_scale() if free_scale else kernel
    family = next((by_formula(n) for n, d in BY_FORMULA.items() if type(dist) is type(d)), None)
    if isinstance(dist, CustomLifetime):
        recipe = declaration(dist).recipe
        family = _own(dist.name, declaration(dist)).on(dist) if recipe is None else combined(recipe)
    if family is None or (free_scale and "scale" not in family.names):
        return scipy_family(dist)
    return family


@lru_cache(128)
def _own(name: str, declared: Declaration) -> DeclaredFamily:
    """A frozen distribution holds a copy of its family's, so this goes by the declaration."""
    return declared_family(CustomLifetime(declaration=declared, name=name), declared)


@lru_cache(128)
def combined(recipe: Recipe) -> Family:
    if check_choice("combination", recipe.kind, [*_COMBINATIONS, "spline"]) == "spline":
        return spline_family(*recipe.options)
    make, count = _COMBINATIONS[recipe.kind]
    if len(recipe.parts) != count or recipe.options:
        example = ", ".join(["weibull"] * count)
        raise ValueError(f"{recipe.kind} takes {count} of the families: {recipe.kind}({example}).")
    return make(*map(get_family, recipe.parts)).family()


def _named(name: str) -> Continuous:
    """The distribution for a name such as ``"lomax"`` or ``"cure(weibull)"``."""
    if "(" not in name:
        if not isinstance(getattr(stats, name, None), stats.rv_continuous):
            check_choice("dist", name, [*BUILT_IN, *BY_FORMULA])
        return (
            BUILT_IN[name].dist if name in BUILT_IN else BY_FORMULA.get(name) or vars(stats)[name]
        )
    try:
        call = ast.parse(name.strip(), mode="eval").body if len(name) < 200 else None
    except (SyntaxError, ValueError):
        call = None
    if not isinstance(call, ast.Call) or not call.args or call.keywords:
        raise ValueError(
            f"dist={name[:80]!r} cannot be read. Combinations are written as in 'cure(weibull)', "
            "'mixture(weibull, lognormal)' or 'spline(2, odds)'; a formula goes to make_family."
        )
    kind, words = ast.unparse(call.func), [ast.unparse(arg).strip("'") for arg in call.args]
    if kind != "spline":
        check_choice("combination", kind, [*_COMBINATIONS, "spline"])
        return combined(Recipe(kind, tuple(get_family(word).dist for word in words))).dist
    if not words[0].isdecimal() or len(words) > 2:
        raise ValueError(f"Write {name!r} as spline(2) or spline(2, odds), for 2 inner knots.")
    return combined(Recipe(kind, (), (int(words[0]), [*words, "hazard"][1], None))).dist


def frozen_parameters(frozen: Frozen) -> tuple[Family, dict[str, float]]:
    """The family of a frozen distribution, and its parameters by SciPy's names."""
    if not isinstance(getattr(frozen, "dist", None), stats.rv_continuous):
        raise TypeError("Expected a frozen SciPy distribution, such as lc.genbilal(2, scale=3).")
    family = get_family(frozen.dist)
    shapes, loc, scale = split_arguments(frozen.dist, frozen.args, frozen.kwds)
    values = dict(zip(shape_ranges(frozen.dist), shapes))
    stretched = "scale" in family.names and SCALE_SHAPE not in values
    if loc != 0 and len(frozen.args) > len(shapes):
        way_out = f"Write scale={loc}" if stretched else "Leave it out"
        raise ValueError(
            f"The argument {loc} of {family.name} sets SciPy's loc, which comes after the shapes "
            f"({', '.join(values) or 'none'}) and must be 0 here. {way_out}."
        )
    if loc != 0 or (scale != 1 and not stretched):
        raise ValueError(f"The parameters of {family.name} are only {', '.join(family.names)}.")
    values["scale"] = values.get(SCALE_SHAPE, scale)
    if family.rules.relative and values[family.names[family.location]] != 1:
        raise ValueError(
            f"Without covariates a model of {family.name} is its baseline, so the "
            f"{family.names[family.location]} of a true distribution must be 1."
        )
    return family, {name: float(values[name]) for name in family.names}
