"""The built-in families, and the way from a ``dist=`` argument to a family."""

from importlib import import_module
from pkgutil import iter_modules

from scipy import stats

from .._upstream import Dist, Frozen, split_arguments
from ..exceptions import check_choice
from . import builtin
from .family import Family
from .kernel import KernelFamily
from .numeric import numeric_family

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
    for family in BUILT_IN.values():
        if type(dist) is type(family.dist):
            return family.with_free_scale() if free_scale else family
    return numeric_family(dist, free_scale)


def frozen_parameters(frozen: Frozen) -> tuple[Family, dict[str, float]]:
    """The family of a frozen distribution, and its parameters by SciPy's names."""
    if not isinstance(getattr(frozen, "dist", None), stats.rv_continuous):
        raise TypeError("Expected a frozen SciPy distribution, such as lc.genbilal(2, scale=3).")
    family = get_family(frozen.dist)
    shapes, loc, scale = split_arguments(frozen.dist, frozen.args, frozen.kwds)
    if loc != 0 or (scale != 1 and "scale" not in family.names):
        raise ValueError(f"The parameters of {family.name} are only {', '.join(family.names)}.")
    names = [name for name in family.names if name != "scale"]
    values = dict(zip(names, shapes), scale=scale)
    return family, {name: float(values[name]) for name in family.names}
