"""Regression coefficients as time ratios and hazard ratios."""

import numpy as np

from .._typing import Array
from ..families.links import POSITIVE, Links
from ..inference.quantities import Quantity
from ..likelihood.layout import Layout


def time_ratios(layout: Layout) -> Quantity:
    family = layout.family
    design = layout.designs.get(family.location)
    if design is None:
        raise ValueError("This model has no covariates.")
    if not family.timing:
        raise ValueError(
            f"Covariates do not simply rescale time in {family.name}; compare quantiles."
        )
    if any(np.ptp(d.matrix, axis=0).any() for d in layout.designs.values() if d is not design):
        raise ValueError("With covariates on a shape no one ratio holds; compare quantiles.")
    varying = np.flatnonzero(np.ptp(design.matrix, axis=0))
    labels = [design.names[i] for i in varying]
    return Quantity(lambda phi: family.timing * phi[..., varying], Links([POSITIVE]), labels)


def hazard_ratios(layout: Layout) -> Quantity:
    family = layout.family
    if family.name not in ("weibull", "exponential"):
        raise ValueError(f"Hazards are not proportional in {family.name}, only in the Weibull.")
    stretch, one_row = time_ratios(layout), layout.covariates.take(slice(1))

    def linked(phi: Array) -> Array:
        log_c = 0.0 if family.power is None else layout.predictors(phi, one_row)[family.power]
        return -np.exp(log_c) * stretch.linked(phi)

    return Quantity(linked, stretch.links, stretch.labels)
