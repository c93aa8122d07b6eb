"""The geometric extreme exponential distribution."""

import numpy as np
from scipy.special import gammaln

from .._numerics import logsumexp, softplus
from .._typing import Array, Values
from .power import PowerLifetime


class geomexpon_gen(PowerLifetime):
    r"""The geometric extreme exponential distribution, with shape ``theta > 0``.

    .. math:: S(x) = \frac{\theta e^{-x}}{1 - (1 - \theta) e^{-x}}

    The :math:`\lambda` of Danish and Aslam is ``1 / scale``.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.geomexpon(4, scale=0.5).hazard(0), 4))
    0.5
    """

    _ranges = {"theta": (0, np.inf)}

    def _split(self, *shapes: Array) -> tuple[Values, Array]:
        return 1.0, shapes[0]

    @staticmethod
    def _z_logsf(z: Array, theta: Array) -> Array:
        odds = np.expm1(z) / theta
        log_odds = z + np.log(-np.expm1(-z)) - np.log(theta)
        return -np.where(odds < np.inf, np.log1p(odds), softplus(log_odds))

    @staticmethod
    def _z_loghazard(z: Array, theta: Array) -> Array:
        return -np.log(theta * np.exp(-z) - np.expm1(-z))

    @staticmethod
    def _z_quantile(lower: Array, upper: Array, theta: Array) -> Array:
        odds = theta * (lower / upper)
        return np.where(odds < np.inf, np.log1p(odds), softplus(np.log(theta) - np.log(upper)))

    @staticmethod
    def _z_logmoment(r: Array, theta: Array) -> Array:
        r, theta = np.broadcast_arrays(r, theta)
        result = np.empty(r.shape)
        for start in range(0, r.size, 256):
            block = slice(start, start + 256)
            result.flat[block] = _logmoment(r.flat[block][:, None], theta.flat[block][:, None])
        return result


def _logmoment(r: Array, theta: Array) -> Array:
    """log of Gamma(r + 1) theta Li_r(p) / p, with p = 1 - theta, for columns r and theta."""
    j, p = np.arange(1.0, 60), 1 - theta
    series = gammaln(r[:, 0] + 1) + np.log((theta * p ** (j - 1) * j**-r).sum(1))
    # Away from p = 0 the series is slow or diverges. But Z = softplus(V + log theta) for a
    # logistic V, and the trapezoid rule in V converges geometrically.
    shift = np.log(theta)
    reach = np.minimum(45 + 3 * r + np.maximum(-shift, 0), 5000)
    v = np.arange(-40, np.nanmax(reach, initial=45), 0.5)
    integrand = r * np.log(softplus(v + shift)) - softplus(v) - softplus(-v)
    return np.where(np.abs(p[:, 0]) < 0.5, series, logsumexp(integrand) + np.log(0.5))


geomexpon = geomexpon_gen(a=0.0, name="geomexpon", shapes="theta")
