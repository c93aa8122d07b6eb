"""Formula terms for the laws of accelerated life tests. Formulas know them by these names."""

import numpy as np

from .._typing import Array, Numbers
from ..exceptions import DataError, check_choice
from .inputs import as_numbers

_KELVIN_PER_EV = 11604.51812


def _kelvin(temperature: Numbers, unit: str) -> Array:
    scales = {"C": (273.15, 1.0), "K": (0.0, 1.0), "F": (459.67, 5 / 9)}
    check_choice("unit", unit, scales)
    kelvin = (as_numbers("The temperature", temperature) + scales[unit][0]) * scales[unit][1]
    if np.any(kelvin <= 0):
        raise DataError(
            f"The temperature {np.min(temperature):g} {unit} is not above absolute zero."
        )
    return kelvin


def arrhenius(temperature: Numbers, unit: str = "C") -> Array:
    """The term 1 / (k T), whose coefficient is the activation energy in electron volts.

    `unit` is "C", "K" or "F".

    Examples
    --------
    >>> import lifecensor as lc
    >>> motors = lc.datasets.load("imotor")
    >>> model = lc.CensoredModel.from_formula("time ~ arrhenius(temp)", motors, status="status")
    >>> print(round(model.fit().params["arrhenius(temp)"], 3))
    0.838
    """
    return _KELVIN_PER_EV / _kelvin(temperature, unit)


def eyring(temperature: Numbers, unit: str = "C") -> Array:
    """As `arrhenius`, and in a formula also the offset -log T: life is exp(E / (k T)) / T."""
    return arrhenius(temperature, unit)


def eyring_offset(temperature: Numbers, unit: str = "C") -> Array:
    return -np.log(_kelvin(temperature, unit))


def inverse_power(stress: Numbers) -> Array:
    """The term -log(stress), whose coefficient is n in life = A / stress ** n."""
    stress = np.asarray(stress, dtype=float)
    if np.any(stress <= 0):
        raise DataError(f"The inverse power law needs a positive stress, not {stress.min():g}.")
    return -np.log(stress)
