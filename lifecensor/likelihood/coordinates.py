"""The coordinates in which a likelihood is maximised and a posterior is integrated."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array, Values
from .layout import Layout
from .warps import Edge, Warp, per_sample


class Coordinates:
    """A map between working coordinates `theta` and the linked parameters.

    Coefficients are those of orthonormal covariates. If the family `pivots`, the location is then
    replaced by the value of w at a pivot amid the log times. That frees it of the time unit,
    and straightens the funnel that the scale forms with an uncertain c. Some parameters have
    `warps`. If `plain`, `theta` is just the linked parameters.

    `sample` picks the pivot for each leading entry of `theta`.
    """

    def __init__(
        self, layout: Layout, centre: Array, plain: bool = False, warps: Sequence[Warp] = ()
    ) -> None:
        self.layout, self.warps, family = layout, warps, layout.family
        self.whitened = {} if plain else layout.designs
        self.block = layout.slices.get(family.location)
        design = layout.designs.get(family.location)
        self.constant = 1.0 if design is None else design.constant
        self.pivoted = (
            family.pivots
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

    def unwarped(self, theta: Array, sample: Array | None = None) -> Array:
        """A copy of `theta` with its `warps` undone."""
        values = theta.copy(order="K")
        for warp in self.warps:
            values[..., warp.block] = warp.linked(theta[..., warp.block], sample)
        return values

    def warp_slopes(self, theta: Array, sample: Array | None = None) -> tuple[Array, Array]:
        """The first and second derivative of each entry of `unwarped`."""
        slope, bend = np.ones(theta.shape), np.zeros(theta.shape)
        for warp in self.warps:
            slope[..., warp.block], bend[..., warp.block] = warp.slopes(
                theta[..., warp.block], sample
            )
        return slope, bend

    def linked(self, theta: Array, sample: Array | None = None) -> Array:
        linked = self.unwarped(theta, sample)
        for j, design in self.whitened.items():
            block = self.layout.slices[j]
            linked[..., block] = linked[..., block] @ design.r_inverse.T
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
        for warp in self.warps:
            theta[..., warp.block] = warp.theta(theta[..., warp.block], sample)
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
        return jacobian * self.warp_slopes(theta, sample)[0][:, None] if self.warps else jacobian

    def log_volume(self, theta: Array) -> Values:
        """log |det jacobian|, up to a constant."""
        if not self.pivoted or self.layout.power_form or self.block is None:
            return sum(theta[..., w.block.start] for w in self.warps if isinstance(w, Edge))
        log_power = np.broadcast_to(self.log_power(theta), theta.shape)[..., 0]
        return (self.block.start - self.block.stop) * log_power
