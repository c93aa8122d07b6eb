"""The generalized Bilal distribution."""

import numpy as np

from .._typing import Array, Values
from .bilal import bilal_gen


class genbilal_gen(bilal_gen):
    r"""The generalized Bilal distribution, with shape ``c > 0``.

    .. math:: S(x) = e^{-2z} (3 - 2 e^{-z}), \qquad z = x^c

    Abd-Elrahman's :math:`\lambda` is ``c``, and :math:`\beta` is ``scale ** -c``.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.genbilal(0.7468, scale=2.26).sf(0.9), 3))
    0.655
    """

    _ranges = {"c": (0, np.inf)}

    def _split(self, *shapes: Array) -> tuple[Values, None]:
        return shapes[0], None


genbilal = genbilal_gen(a=0.0, name="genbilal", shapes="c")
