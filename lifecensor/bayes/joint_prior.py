"""The prior of all parameters: the user's where given, and weak defaults elsewhere."""

import numpy as np
from scipy import stats

from .._typing import Array, Values
from ..exceptions import check_choice
from ..families.links import Link, Links
from ..inference import mle
from ..inference.starts import rough_times
from ..likelihood.coordinates import per_sample
from ..likelihood.core import Likelihood, column_dot
from ..schemes.procedure import describe
from .priors import Gamma, Prior, Priors

# The sd of each default prior on its link scale: 95% lies within a factor 50 of the centre.
SPREAD = 2.0


def check_priors(priors: Priors | None, names: list[str]) -> dict[str, Prior]:
    for name, prior in (priors or {}).items():
        check_choice("parameter for a prior", name, names)
        frozen = isinstance(getattr(prior, "dist", None), stats.rv_continuous)
        if not (frozen or isinstance(prior, Gamma)):
            raise TypeError(
                f"The prior of {name} must be lc.priors.Gamma(shape, rate) or a frozen continuous "
                f"SciPy distribution, not {prior!r}."
            )
        if np.shape(prior.support()) != (2,) or np.isnan(prior.support()).any():
            raise ValueError(f"The prior of {name}, {describe_prior(prior)}, is not valid.")
    return dict(priors or {})


def describe_prior(prior: Prior) -> str:
    return repr(prior) if isinstance(prior, Gamma) else describe(prior)


class JointPrior:
    """The log prior density of the linked parameters, up to a constant.

    A default is normal on the link scale. That of the scale is centred on the sample's own times,
    whatever the parameterization, so that no default depends on the time unit. Those of
    coefficients are on orthonormal covariates, so that none depends on their units either.
    """

    def __init__(self, likelihood: Likelihood, priors: Priors) -> None:
        layout = self.layout = likelihood.layout
        self._coordinates, priors = likelihood.coordinates, dict(priors)
        if layout.koziol_green and layout.slots[-1][0] in layout.names:
            priors.setdefault(layout.names[-1], Gamma(0.5, 0.1))  # conjugate, for Gibbs sampling
        self.given = {layout.names.index(name): prior for name, prior in priors.items()}
        self.proper = all(getattr(prior, "proper", True) for prior in priors.values())
        self.defaults = [i for i in range(likelihood.k) if i not in self.given]

        # The range of each parameter, narrowed to its prior's support.
        self.links, self.bounded = Links(layout.links), []
        for i, prior in self.given.items():
            link, (low, high) = layout.links[i], prior.support()
            low, high = max(float(low), link.low), min(float(high), link.high)
            if not low < high:
                raise ValueError(f"The prior of {layout.names[i]} has no mass in its range.")
            if (low, high) != (link.low, link.high):
                self.links[i] = Link(low, high)
                self.bounded.append(i)
        if self.defaults:
            self.centres = self._centres(likelihood)

    def _centres(self, likelihood: Likelihood) -> Array:
        layout, family = self.layout, self.layout.family
        centres = np.zeros((likelihood.size, likelihood.k))
        if not family.timing and not family.power_form:
            # Nothing says which parameters carry the time unit, so let the data place them all.
            fit = mle.fit(likelihood)
            centres[fit.converged] = fit.estimates().linked[fit.converged]
        elif family.location in layout.slices:
            y, failed, units, _ = rough_times(likelihood)
            total = units.sum(0)
            life = column_dot(units, y) / total + np.log(total / np.maximum(failed.sum(0), 1))
            life = life * (family.timing or 1)
            if layout.offset is not None:
                life = life + layout.offset.mean() * (1 if layout.power_form else -1)
            design = layout.designs.get(family.location)
            constant = 1.0 if design is None else design.nearest_constant
            centres[:, layout.slices[family.location]] = life[:, None] * constant
        return centres

    def standardised(self, linked: Array, sample: Array | None = None) -> tuple[Array, Values]:
        """Each parameter in units of its default prior, and the log Jacobian of that map."""
        layout, block, values, volume = (
            self.layout,
            self._coordinates.block,
            linked.copy(order="K"),
            0.0,
        )
        if layout.power_form and block is not None:  # back to the scale
            log_power = self._coordinates.log_power(linked) + 0 * linked[..., :1]
            values[..., block] *= -np.exp(-log_power)
            volume = -log_power[..., 0] * sum(block.start <= i < block.stop for i in self.defaults)
        for i in range(values.shape[-1]):
            values[..., i] -= per_sample(self.centres[:, i], sample, linked.ndim - 1)
        for j, design in layout.designs.items():
            values[..., layout.slices[j]] = values[..., layout.slices[j]] @ design.r.T
        return values / SPREAD, volume

    def log_density(self, linked: Array, sample: Array | None = None) -> Array:
        total: Values = 0.0
        if self.defaults:
            values, total = self.standardised(linked, sample)
            for i in self.defaults:
                total = total - values[..., i] ** 2 / 2
        for i, prior in self.given.items():
            link, eta = self.layout.links[i], linked[..., i]
            if isinstance(prior, Gamma) and (link.low, link.high) == (0, np.inf):
                log_x = link.sign * eta  # x itself overflows far out on a ridge
                total = (
                    total + prior.shape * log_x - (prior.rate * np.exp(log_x) if prior.rate else 0)
                )
            else:
                total = total + prior.logpdf(link.inverse(eta)) + link.log_slope(eta)
        return np.asarray(total)

    def descriptions(self) -> dict[str, str]:
        """Each parameter's prior in words, for a single sample."""
        layout, texts = self.layout, {}
        for j, block in layout.slices.items():
            name, link = layout.slots[j]
            for i in range(block.start, block.stop):
                if i in self.given:
                    texts[layout.names[i]] = describe_prior(self.given[i])
                    continue
                subject, centre = link.describe(name), self.centres[0, i]
                if j == layout.family.location and layout.power_form:
                    subject = f"-{subject}" + (" / c" if "c" in layout.family.names else "")
                if j in layout.designs:
                    design = layout.designs[j]
                    centre = (design.r @ self.centres[0, block])[i - block.start]
                    varies = np.ptp(design.matrix[:, i - block.start]) > 0 or i > block.start
                    subject = "standardised effect" if varies else f"mean {subject}"
                centre = round(float(centre), 10) + 0.0
                texts[layout.names[i]] = f"{subject} ~ Normal({centre:.4g}, {SPREAD:g}), default"
        return texts
