"""The power Lindley: the Lindley in z = t^c."""

from ... import distributions
from ..kernel import KernelFamily
from ..links import POSITIVE
from . import lindley

FAMILY = KernelFamily(
    name="powerlindley",
    dist=distributions.powerlindley,
    formula="(1 + delta z / (1 + delta)) exp(-delta z), z = t^c",
    sf="(1 + delta * t**c / (1 + delta)) * exp(-delta * t**c)",
    kernel=lindley.kernel,
    scaled_kernel=lindley.scaled_kernel,
    links={"c": POSITIVE, "delta": POSITIVE},
    power=0,
    shape=1,
    timing=0,
)
