"""The generalized gamma distribution in Prentice's form."""

from math import inf

from .custom import DeclaredLifetime
from .declaration import Declaration
from .formulas.law import Formula


class generalized_gamma_gen(DeclaredLifetime):
    r"""The generalized gamma of Prentice (1974), with shapes ``s > 0`` and ``Q`` of any sign.

    With :math:`w = \log(x) / s`, the variable :math:`e^{Qw} / Q^2` is a standard gamma of shape
    :math:`1 / Q^2`. At Q = 0 it is the lognormal, at Q = 1 the Weibull, and at Q = s the gamma.
    Prentice's :math:`\mu` is ``log(scale)``.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.generalized_gamma(0.5, 0, scale=3).median(), 4))
    3.0
    """

    _declaration = Declaration(
        (("s", 0.0, inf), ("Q", -inf, inf), ("scale", 0.0, inf)),
        formula=Formula("sf", "prentice_sf(log(t / scale) / s, Q)"),
    )


generalized_gamma = generalized_gamma_gen(name="generalized_gamma")
