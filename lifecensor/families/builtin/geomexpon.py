"""The geometric extreme exponential: with z = e^w, logit F = log(e^z - 1) - s."""

import numpy as np

from ... import distributions
from ..._typing import Array, Values
from ..kernel import KernelFamily, Terms
from ..links import POSITIVE


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    z, total = np.exp(w) + 1e-300, failed + survived
    r = -z / np.expm1(-z)
    log_r = np.log(r)
    logit = z + w - log_r - s
    tail = np.log1p(np.exp(-np.abs(logit)))
    logcdf, logsf = np.minimum(logit, 0) - tail, -np.maximum(logit, 0) - tail
    value = failed * (log_r + logcdf) + total * logsf
    if not derivatives:
        return (value,)
    cdf, sf, rest = np.exp(logcdf), np.exp(logsf), r * np.exp(-z)
    first, second = failed * sf - total * cdf, -(failed + total) * cdf * sf  # in the logit
    d_ww = failed * rest * (r - 1) + (first * (1 - rest) + second * r) * r
    return value, failed * (1 - rest) + first * r, d_ww, -first, -second * r, second


FAMILY = KernelFamily(
    name="geomexpon",
    dist=distributions.geomexpon,
    formula="theta exp(-z) / (1 - (1 - theta) exp(-z)), z = t / scale",
    sf="theta / (theta + expm1(t / scale))",
    kernel=kernel,
    links={"theta": POSITIVE, "scale": POSITIVE},
    shape=0,
    shape_starts=(-2.5, 1.5),
    limits={("theta", 0): "the log-logistic with c = 1"},
)
