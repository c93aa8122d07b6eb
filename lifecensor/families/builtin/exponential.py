"""The exponential: the Weibull with c = 1."""

from scipy import stats

from ..kernel import KernelFamily
from ..links import POSITIVE
from . import weibull

FAMILY = KernelFamily(
    name="exponential",
    dist=stats.expon,
    formula="exp(-t / scale)",
    sf="exp(-t / scale)",
    kernel=weibull.kernel,
    links={"scale": POSITIVE},
)
