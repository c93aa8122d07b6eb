"""The coordinates in which a likelihood is maximised and a posterior is integrated."""

import numpy as np

from .._typing import Array, Values
from ..families.kernel import KernelFamily
from .layout import Layout


class Coordinates:
    """A map between working coordinates `theta` and the linked parameters.

    Coefficients are those of orthonormal covariates. For a kernel family the location is then
    replaced by the value of w at a pivot amid the log times. That frees it of the time unit,
    and straightens the funnel that the scale forms with an uncertain c. If `plain`, `theta` is
    just the linked parameters.

    `sample` picks the pivot for each leading entry of `theta`.
    """

    def __init__(self, layout: Layout, centre: Array, plain: bool = False) -> None:
        self.layout, family = layout, layout.family
        self.whitened = {} if plain else layout.designs
        self.block = layout.slices.get(family.location)
        design = layout.designs.get(family.location)
        self.constant = 1.0 if design is None else design.constant
        self.pivoted = (
            isinstance(family, KernelFamily)
            and not plain
            and self.block is not None
            and self.constant is not None
            and layout.offset is None
            and family.power not in layout.designs
        )
        self.pivot = centre if self.pivoted else np.zeros(1) if layout.power_form else None

    def log_power(self, values: Array) -> Values:
        """log(c) as (..., 1), from `theta` or the linked parameters."""
        layout, power = self.layout, self.layout.family.power
        if power is None or power in layout.designs:
            return 0.0
        return layout.held[power] if power in layout.held else values[..., layout.slices[power]]

    def _anchor(self, sample: Array | None, ndim: int) -> Array:
        assert self.pivot is not None
        return per_sample(self.pivot, sample, ndim) * self.constant

    def linked(self, theta: Array, sample: Array | None = None) -> Array:
        linked = theta.copy(order="K")
        for j, design in self.whitened.items():
            block = self.layout.slices[j]
            linked[..., block] = theta[..., block] @ design.r_inverse.T
        if self.pivoted:
            c, anchor = np.exp(self.log_power(theta)), self._anchor(sample, theta.ndim)
            w = linked[..., self.block]
            linked[..., self.block] = w - c * anchor if self.layout.power_form else anchor - w / c
        return linked

    def theta(self, linked: Array, sample: Array | None = None) -> Array:
        theta = linked.copy(order="K")
        if self.pivoted:
            c, anchor = np.exp(self.log_power(linked)), self._anchor(sample, linked.ndim)
            v = linked[..., self.block]
            theta[..., self.block] = v + c * anchor if self.layout.power_form else c * (anchor - v)
        for j, design in self.whitened.items():
            block = self.layout.slices[j]
            theta[..., block] = theta[..., block] @ design.r.T
        return theta

    def params(self, theta: Array, sample: Array | None = None) -> Array:
        return self.layout.links.inverse(self.linked(theta, sample))

    def jacobian(self, theta: Array, sample: Array | None = None) -> Array:
        """d linked / d theta, as (B, k, k)."""
        layout, k = self.layout, theta.shape[-1]
        jacobian = np.zeros((len(theta), k, k)) + np.eye(k)
        for j, design in self.whitened.items():
            jacobian[:, layout.slices[j], layout.slices[j]] = design.r_inverse
        if self.pivoted:
            c, anchor = np.exp(self.log_power(theta)), self._anchor(sample, 2)
            if layout.power_form:
                in_power = -c * anchor
            else:
                jacobian[:, self.block] *= np.reshape(-1 / c, (-1, 1, 1))
                in_power = -(jacobian[:, self.block] @ theta[..., None])[..., 0]
            if layout.family.power in layout.slices:
                jacobian[:, self.block, layout.slices[layout.family.power].start] = in_power
        return jacobian

    def log_volume(self, theta: Array) -> Values:
        """log |det jacobian|, up to a constant."""
        if not self.pivoted or self.layout.power_form or self.block is None:
            return 0.0
        log_power = np.broadcast_to(self.log_power(theta), theta.shape)[..., 0]
        return (self.block.start - self.block.stop) * log_power


def per_sample(values: Array, sample: Array | None, ndim: int) -> Array:
    """One value for each sample, picked by `sample` and shaped to lead an `ndim` array."""
    if sample is not None and len(values) > 1:
        values = values[sample]
    return values.reshape(-1, *(1,) * (ndim - 1))
