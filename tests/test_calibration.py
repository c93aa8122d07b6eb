"""A slice of the calibration table."""

import numpy as np
import pytest

from benchmarks.calibration import Cell, calibrate


@pytest.mark.parametrize(
    "cell",
    [
        Cell("weibull", "Type-I", 0.4, 10_000, 20),
        Cell("lognormal", "interval", 2, 100_000, 8),
        Cell("weibull", "late entry", 2, 100, 12),
    ],
    ids=str,
)
def test_the_defaults_cover(cell):
    figures = calibrate(cell, nrep := 100, seed=1)
    assert figures.drop("warned", level=1).min() > 95 - 300 * np.sqrt(0.05 * 0.95 / nrep)
    assert figures[:, "warned"].max() <= 10
