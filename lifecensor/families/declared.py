"""The family of a distribution that has no kernel: exact if it has a formula, else numerical."""

from dataclasses import replace
from math import inf

from .._numerics import quiet
from .._upstream import Continuous, shape_ranges
from ..distributions.curves import ExactCurves, NumericCurves
from ..distributions.declaration import Declaration, listed
from ..distributions.formulas.law import Formula
from .family import DeclaredFamily, Family
from .formula import FormulaFamily
from .links import Link
from .numeric import NumericFamily, ScipyFamily
from .roles import with_roles
from .rules import Rules


def declared_family(
    dist: Continuous, declared: Declaration, rules: Rules | None = None, location: str | None = None
) -> DeclaredFamily:
    curves, sf = declared.curves, "" if declared.formula is None else declared.formula.sf
    family: DeclaredFamily
    if isinstance(curves, ExactCurves):
        family = FormulaFamily(name=dist.name, dist=dist, links=curves.links, curves=curves, sf=sf)
    else:
        assert isinstance(curves, NumericCurves)
        family = NumericFamily(name=dist.name, dist=dist, links=curves.links, curves=curves)
    family = replace(family, formula=sf, support=declared.support, rules=rules or Rules())
    if family.rules.lacks and location is not None:
        return replace(family, location=family.names.index(location))
    # Stored fits of a `logsf` rely on its last parameter.
    printed = declared.formula is not None and declared.formula.kind != "logsf"
    return with_roles(family, location, by_hazard=printed)


def scipy_with_formula(dist: Continuous, sf: str, rules: Rules | None = None) -> Family:
    """One of SciPy's distributions, whose survival function is known."""
    parameters = listed(shape_ranges(dist) | {"scale": (0, inf)})
    return declared_family(dist, Declaration(parameters, formula=Formula("sf", sf)), rules)


@quiet
def scipy_family(dist: Continuous) -> Family:
    """Any ``rv_continuous`` on the positive half-line, with its shapes and its scale."""
    ranges = shape_ranges(dist) | {"scale": (0, inf)}
    links = {name: Link(*bounds) for name, bounds in ranges.items()}
    typical = {name: link.typical for name, link in links.items()}
    support = tuple(float(end) for end in dist.support(**typical))
    if support != (0, inf):
        raise ValueError(
            f"{dist.name} is not a lifetime distribution: its support is {support}, not (0, inf). "
            "Declare it with make_family(..., support=...)."
        )
    curves = NumericCurves(links, (0.0, inf), dist.logsf, dist.logpdf)
    return with_roles(ScipyFamily(name=dist.name, dist=dist, links=links, curves=curves))
