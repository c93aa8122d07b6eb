"""The built-in families, and the way from a ``dist=`` argument to a family."""

from functools import lru_cache
from importlib import import_module
from pkgutil import iter_modules

from scipy import stats

from .._upstream import SCALE_SHAPE, Dist, Frozen, shape_ranges, split_arguments
from ..distributions.custom import CustomLifetime, declaration
from ..distributions.declaration import Declaration
from ..exceptions import check_choice
from . import builtin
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


def get_family(dist: Dist | Family, free_scale: bool = False) -> Family:
    """The family for a name or an ``rv_continuous``; with SciPy's scale too if `free_scale`."""
    if isinstance(dist, Family):
        return dist
    if isinstance(dist, str):
        if dist in BUILT_IN:
            return BUILT_IN[dist]
        if not isinstance(getattr(stats, dist, None), stats.rv_continuous):
            check_choice("dist", dist, BUILT_IN)
        dist = getattr(stats, dist)
    if not isinstance(dist, stats.rv_continuous):
        raise TypeError(
            "dist must be a name or an unfrozen scipy.stats.rv_continuous; "
            f"to hold a parameter use fixed=. Got {type(dist).__name__}."
        )
    for kernel in BUILT_IN.values():
        if type(dist) is type(kernel.dist):
            return kernel.with_free_scale() if free_scale else kernel
    family = None
    if isinstance(dist, CustomLifetime):
        family = _own(dist.name, declaration(dist)).on(dist)
    if family is None or (free_scale and "scale" not in family.names):
        return scipy_family(dist)
    return family


@lru_cache(128)
def _own(name: str, declared: Declaration) -> DeclaredFamily:
    """A frozen distribution holds a copy of its family's, so this goes by the declaration."""
    return declared_family(CustomLifetime(declaration=declared, name=name), declared)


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
