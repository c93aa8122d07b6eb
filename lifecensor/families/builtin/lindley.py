"""The Lindley. It has no scale: e^w is delta times t, and delta = e^s."""

import numpy as np

from ... import distributions
from ..._numerics import xmlog1p
from ..._typing import Array, Values
from ..kernel import KernelFamily, Terms
from ..links import POSITIVE


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    u, delta, total = np.exp(w), np.exp(s) + 1e-300, failed + survived
    x, both = u / (1 + delta), delta + u
    value = failed * (w - np.log1p(1 / both)) - total * (delta * x + xmlog1p(x))
    if not derivatives:
        return (value,)
    p, q, r, k = u / both, u / (1 + both), delta / (1 + both), delta / (1 + delta)
    slope, mix, hazard = 1 + p - q, p * (1 - p), total * q * both
    return (
        value,
        failed * slope - hazard,
        failed * (mix - q * (1 - q)) - hazard * slope,
        failed * (1 - p - r) - total * k * q,
        failed * (q * r - mix) - total * q * r,
        failed * (mix - r * (1 - r)) - total * k * q * (1 - k - r),
    )


def scaled_kernel(
    w: Array, s: Values, failed: Values, survived: Values, derivatives: bool
) -> Terms:
    """The kernel when, as in SciPy, there is a scale besides delta."""
    terms = kernel(w + s, s, failed, survived, derivatives)
    if not derivatives:
        return terms
    value, d_w, d_ww, d_s, d_ws, d_ss = terms
    return value, d_w, d_ww, d_s + d_w, d_ws + d_ww, d_ss + 2 * d_ws + d_ww


FAMILY = KernelFamily(
    name="lindley",
    dist=distributions.lindley,
    formula="(1 + delta t / (1 + delta)) exp(-delta t)",
    sf="(1 + delta * t / (1 + delta)) * exp(-delta * t)",
    kernel=kernel,
    scaled_kernel=scaled_kernel,
    links={"delta": POSITIVE},
    shape=0,
    timing=0,
)
