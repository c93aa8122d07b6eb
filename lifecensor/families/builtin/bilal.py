"""The Bilal: with z = e^w, S = e^(-2z) (3 - 2 e^-z)."""

import numpy as np

from ... import distributions
from ..._typing import Array, Values
from ...distributions.bilal import standard_logsf
from ..kernel import KernelFamily, Terms
from ..links import POSITIVE


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    z, total = np.exp(w) + 1e-300, failed + survived
    m = -np.expm1(-z)
    ratio, inverse = z / m, 1 / (1 + 2 * m)
    log_hazard = 2 * w + np.log(6 * inverse / ratio)
    value = failed * log_hazard + total * standard_logsf(z)
    if not derivatives:
        return (value,)
    hazard, rest = total * 6 * z * m * inverse, ratio * (1 - m)
    q = rest * inverse
    bend = q * (1 - z - rest - 2 * m * q)
    return value, failed * (1 + q) - hazard, failed * bend - hazard * (1 + q)


FAMILY = KernelFamily(
    name="bilal",
    dist=distributions.bilal,
    formula="exp(-2z) (3 - 2 exp(-z)), z = t / scale",
    sf="exp(-2 * t / scale) * (3 - 2 * exp(-t / scale))",
    kernel=kernel,
    links={"scale": POSITIVE},
)
