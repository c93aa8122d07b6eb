"""The lognormal: w is standard normal, and c = 1 / s."""

import numpy as np
from scipy import special, stats

from ..._typing import Array, Values
from ..kernel import KernelFamily, Terms, where_weighted
from ..links import POSITIVE, Link


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    logpdf = -0.5 * (w * w + np.log(2 * np.pi))
    logsf = where_weighted(survived, special.log_ndtr, -w)
    value = failed * logpdf + survived * logsf
    if not derivatives:
        return (value,)
    hazard = np.exp(logpdf - logsf)
    return value, -failed * w - survived * hazard, -failed - survived * hazard * (hazard - w)


FAMILY = KernelFamily(
    name="lognormal",
    dist=stats.lognorm,
    formula="1 - Phi(log(t / scale) / s)",
    sf="Phi(-log(t / scale) / s)",
    kernel=kernel,
    links={"s": Link(0.0, sign=-1), "scale": POSITIVE},
    power=0,
)
