"""The gamma: e^w is a standard gamma variable of shape a = e^s."""

import numpy as np
from scipy import special, stats

from ..._typing import Array, Values
from ...distributions.formulas.numerics import log_gamma_upper
from ..kernel import KernelFamily, Terms, where_weighted
from ..links import POSITIVE


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    a, z = np.exp(s), np.exp(w)
    logpdf = a * w - z - special.gammaln(a)
    logsf = where_weighted(survived, log_gamma_upper, s, w)
    value = failed * logpdf + survived * logsf
    if not derivatives:
        return (value,)
    # The incomplete gamma function has no closed derivative in its shape.
    h = 5e-3 / np.sqrt(1 + a)
    shifts = np.array([2, 1, -1, -2]).reshape(4, *(1,) * logsf.ndim)
    up2, up, down, down2 = where_weighted(survived, log_gamma_upper, s + shifts * h, w) - logsf
    sf_s = (8 * (up - down) - up2 + down2) / (12 * h)
    sf_ss = (16 * (up + down) - up2 - down2) / (12 * h * h)
    pdf_s, hazard = a * (w - special.digamma(a)), np.exp(logpdf - logsf)
    weighted = survived * hazard
    return (
        value,
        failed * (a - z) - weighted,
        -failed * z - weighted * (a - z + hazard),
        failed * pdf_s + survived * sf_s,
        failed * a - weighted * (pdf_s - sf_s),
        failed * (pdf_s - a * a * special.zeta(2, a)) + survived * sf_ss,
    )


FAMILY = KernelFamily(
    name="gamma",
    dist=stats.gamma,
    formula="Gamma(a, t / scale) / Gamma(a)",
    sf="gammaincc(a, t / scale)",
    kernel=kernel,
    links={"a": POSITIVE, "scale": POSITIVE},
    shape=0,
    noise=1e-10,
)
