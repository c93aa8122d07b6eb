"""The gamma: e^w is a standard gamma variable of shape a = e^s."""

import numpy as np
from scipy import special, stats

from ..._typing import Array, Values
from ..kernel import KernelFamily, Terms, where_weighted
from ..links import POSITIVE


def kernel(w: Array, s: Values, failed: Values, survived: Values, derivatives: bool) -> Terms:
    a, z = np.exp(s), np.exp(w)
    logpdf = a * w - z - special.gammaln(a)
    logsf = where_weighted(survived, _gamma_logsf, a, z)
    value = failed * logpdf + survived * logsf
    if not derivatives:
        return (value,)
    # The incomplete gamma function has no closed derivative in its shape.
    h = 5e-3 / np.sqrt(1 + a)
    up2, up, down, down2 = (
        where_weighted(survived, _gamma_logsf, a * np.exp(j * h), z) - logsf for j in (2, 1, -1, -2)
    )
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


def _gamma_logsf(a: Array, z: Array) -> Array:
    sf = special.gammaincc(a, z)
    result = np.log(sf)
    near, far = sf > 0.99, sf < 1e-290
    result[near] = np.log1p(-special.gammainc(a[near], z[near]))
    if far.any():  # Legendre's continued fraction, which converges at once this far out
        a, z, rest = a[far], z[far], 0.0
        for j in range(12, 0, -1):
            rest = j * (j - a) / (z - a + 2 * j + 1 - rest)
        result[far] = a * np.log(z) - z - special.gammaln(a) - np.log(z - a + 1 - rest)
    return result


FAMILY = KernelFamily(
    name="gamma",
    dist=stats.gamma,
    formula="Gamma(a, t / scale) / Gamma(a)",
    kernel=kernel,
    links={"a": POSITIVE, "scale": POSITIVE},
    shape=0,
    noise=1e-10,
)
