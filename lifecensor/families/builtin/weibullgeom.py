"""The Weibull-geometric: the geometric exponential with a free power c, and theta = 1 - p."""

from math import inf

from ... import distributions
from ..kernel import KernelFamily
from ..links import POSITIVE, Link
from . import geomexpon

FAMILY = KernelFamily(
    name="weibullgeom",
    dist=distributions.weibullgeom,
    formula="(1 - p) exp(-z) / (1 - p exp(-z)), z = (t / scale)^c",
    sf="(1 - p) / (1 - p + expm1((t / scale)**c))",
    kernel=geomexpon.kernel,
    links={"c": POSITIVE, "p": Link(high=1.0), "scale": POSITIVE},
    power=0,
    shape=1,
    shape_starts=(-5.0, -2.0, 1.0, 6.0),
    limits={("p", 1): "the log-logistic", ("p", -inf): "the log-logistic"},
)
