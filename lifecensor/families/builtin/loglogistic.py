"""The log-logistic: w is standard logistic, with log S = -log(1 + e^w)."""

import numpy as np
from scipy import stats

from ..._numerics import softplus
from ..._typing import Array, Values
from ..kernel import KernelFamily, Terms
from ..links import POSITIVE


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    cumhazard, both = softplus(w), 2 * failed + survived
    value = failed * w - both * cumhazard
    if not derivatives:
        return (value,)
    hazard = both * np.exp(w - cumhazard)
    return value, failed - hazard, -hazard * np.exp(-cumhazard)


FAMILY = KernelFamily(
    name="loglogistic",
    dist=stats.fisk,
    formula="1 / (1 + (t / scale)^c)",
    sf="1 / (1 + (t / scale)**c)",
    kernel=kernel,
    links={"c": POSITIVE, "scale": POSITIVE},
    power=0,
)
