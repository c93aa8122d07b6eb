"""The power Lindley distribution."""

import numpy as np

from .._typing import Array, Values
from .lindley import lindley_gen


class powerlindley_gen(lindley_gen):
    r"""The power Lindley distribution, with shapes ``c > 0`` and ``delta > 0``.

    .. math:: S(x) = \left(1 + \frac{\delta z}{1 + \delta}\right) e^{-\delta z}, \qquad z = x^c

    The :math:`\gamma` of Pak, Ghitany and Mahmoudi is ``c``.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.powerlindley(3.87, 0.05).mean(), 4))
    2.4448
    """

    _ranges = {"c": (0, np.inf), "delta": (0, np.inf)}

    def _split(self, *shapes: Array) -> tuple[Values, Array]:
        return shapes[0], shapes[1]


powerlindley = powerlindley_gen(a=0.0, name="powerlindley", shapes="c, delta")
