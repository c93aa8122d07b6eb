"""The default priors of format 1, for what was stored with them."""

from collections.abc import Collection

import numpy as np

from .._numerics import quiet
from ..inference import mle
from ..inference.starts import rough_times
from ..likelihood.core import Likelihood
from .defaults import Defaults


@quiet
def first_defaults(likelihood: Likelihood, given: Collection[int]) -> Defaults:
    """They centre the log scale where c = 1 would put it, which misleads under heavy censoring."""
    layout, family = likelihood.layout, likelihood.layout.family
    centres = np.zeros((likelihood.size, likelihood.k))
    if not family.timing and not family.power_form:
        fit = mle.fit(likelihood)
        centres[fit.converged] = fit.estimates().linked[fit.converged]
    elif family.location in layout.slices:
        y, failed, units, _ = rough_times(likelihood)
        total = units.sum(0)
        life = (units * y).sum(0) / total + np.log(total / np.maximum(failed.sum(0), 1))
        life = life * (family.timing or 1)
        if layout.offset is not None:
            life = life + layout.offset.mean() * (1 if layout.power_form else -1)
        design = layout.designs.get(family.location)
        constant = 1.0 if design is None else design.nearest_constant
        centres[:, layout.slices[family.location]] = life[:, None] * constant
    for j, design in layout.designs.items():
        centres[:, layout.slices[j]] = centres[:, layout.slices[j]] @ design.r.T
    return Defaults(centres, np.full(centres.shape, 2.0))
