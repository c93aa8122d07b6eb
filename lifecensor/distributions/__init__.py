"""Lifetime distributions, as drop-ins for SciPy's own."""

from .bilal import bilal
from .genbilal import genbilal
from .generalized_gamma import generalized_gamma
from .geomexpon import geomexpon
from .gompertz_ph import gompertz_ph
from .lindley import lindley
from .powerlindley import powerlindley
from .weibullgeom import weibullgeom

__all__ = [
    "bilal",
    "genbilal",
    "generalized_gamma",
    "geomexpon",
    "gompertz_ph",
    "lindley",
    "powerlindley",
    "weibullgeom",
]
