"""The Weibull-geometric distribution."""

import numpy as np

from .._typing import Array, Values
from .geomexpon import geomexpon_gen


class weibullgeom_gen(geomexpon_gen):
    r"""The Weibull-geometric distribution, with shapes ``c > 0`` and ``p < 1``.

    .. math:: S(x) = \frac{(1 - p) e^{-z}}{1 - p e^{-z}}, \qquad z = x^c

    The :math:`\alpha` of Elhag et al. (2015) is ``c``, and :math:`\beta` is ``1 / scale``.
    At ``p = 0`` it is the Weibull distribution.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.weibullgeom(1.5, 0.5, scale=0.5).mean(), 4))
    0.3438
    """

    _ranges = {"c": (0, np.inf), "p": (-np.inf, 1)}

    def _split(self, *shapes: Array) -> tuple[Values, Array]:
        return shapes[0], 1 - shapes[1]


weibullgeom = weibullgeom_gen(a=0.0, name="weibullgeom", shapes="c, p")
