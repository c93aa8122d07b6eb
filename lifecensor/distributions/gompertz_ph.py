"""The Gompertz distribution by its hazard."""

from math import inf

from .custom import DeclaredLifetime
from .declaration import Declaration
from .formulas.law import Formula


class gompertz_ph_gen(DeclaredLifetime):
    r"""The Gompertz distribution, with ``b`` of any sign and ``rate > 0``.

    .. math:: h(x) = \text{rate} \cdot e^{b x}

    At b = 0 it is the exponential. Below that, a share ``exp(rate / b)`` never fails.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.gompertz_ph(0.5, 2).hazard(2), 4))
    5.4366
    """

    _declaration = Declaration(
        (("b", -inf, inf), ("rate", 0.0, inf)),
        formula=Formula("sf", "exp(-rate * (exp(b * t) - 1) / b)"),
    )


gompertz_ph = gompertz_ph_gen(name="gompertz_ph")
