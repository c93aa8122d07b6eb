"""The Bilal distribution."""

import numpy as np
from scipy.special import exprel, gammaln

from .._typing import Array, Values
from .power import PowerLifetime


def standard_logsf(z: Array) -> Array:
    """log(e^(-2z) (3 - 2 e^-z)), without cancellation near z = 0."""
    m = -np.expm1(-z)
    return np.where(z < 0.5, np.log1p(m * m * (2 * m - 3)), np.log1p(2 * m) - 2 * z)


class bilal_gen(PowerLifetime):
    r"""The Bilal distribution: the median of three exponential lifetimes.

    .. math:: S(x) = e^{-2x} (3 - 2 e^{-x})

    The :math:`\theta` of Abd-Elrahman and Niazi (2017) is ``scale``.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.bilal(scale=2).median(), 4))
    1.3863
    """

    _z_order = 1

    def _split(self, *shapes: Array) -> tuple[Values, None]:
        return 1.0, None

    @staticmethod
    def _z_logsf(z: Array, k: None) -> Array:
        return standard_logsf(z)

    @staticmethod
    def _z_loghazard(z: Array, k: None) -> Array:
        return np.log(6 * exprel(-z) / (1 - 2 * np.expm1(-z)))

    @staticmethod
    def _z_quantile(lower: Array, upper: Array, k: None) -> Array:
        # 1 - e^-z solves m^2 (3 - 2m) = lower, and e^-z the same cubic for upper. The root
        # 1/2 - sin(arcsin(1 - 2q) / 3) is rearranged so that nothing cancels at small q.
        t = np.tan(np.arcsin(np.sqrt(np.minimum(lower, upper))) / 3)
        root = t * (np.sqrt(3) + t) / (1 + t * t)
        return -np.where(lower < upper, np.log1p(-root), np.log(root))

    @staticmethod
    def _z_logmoment(r: Array, k: None) -> Array:
        return gammaln(r + 1) - r * np.log(2) + np.log(3 - 2 * (2 / 3) ** r)


bilal = bilal_gen(a=0.0, name="bilal")
