"""The generalized Bilal: the Bilal with a free power c."""

from ... import distributions
from ..kernel import KernelFamily
from ..links import POSITIVE
from . import bilal

FAMILY = KernelFamily(
    name="genbilal",
    dist=distributions.genbilal,
    formula="exp(-2z) (3 - 2 exp(-z)), z = (t / scale)^c",
    sf="exp(-2 * (t / scale)**c) * (3 - 2 * exp(-(t / scale)**c))",
    kernel=bilal.kernel,
    links={"c": POSITIVE, "scale": POSITIVE},
    power=0,
)
