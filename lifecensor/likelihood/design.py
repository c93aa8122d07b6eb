"""Covariates of one parameter, and their orthonormal form."""

from collections.abc import Sequence

import numpy as np

from .._numerics import triangle
from .._typing import Array
from ..exceptions import DataError


class Design:
    """A design matrix X = Z R, where Z has orthogonal columns of unit mean square.

    The likelihood uses Z, so that no result depends on the origin or the unit of a covariate.
    """

    def __init__(self, matrix: Array, names: Sequence[str], weight: Array | None = None) -> None:
        self.matrix, self.names, self._weight = matrix, list(names), weight
        n, k = matrix.shape
        share = np.full(n, 1 / n) if weight is None else weight / weight.sum()
        root = np.sqrt(share)[:, None]
        # The triangles of cache-sized blocks, stacked, have the triangle of the whole.
        blocks = [triangle(matrix[i : i + 2048] * root[i : i + 2048]) for i in range(0, n, 2048)]
        r = triangle(np.vstack([*blocks, np.zeros((k, k))]))
        self.r = r * np.where(np.diag(r) < 0, -1, 1)[:, None]
        self._check_rank()
        self.r_inverse = np.linalg.inv(self.r)
        self.z = self.r_inverse.T @ matrix.T  # (columns, rows)
        # The coefficients nearest to a constant predictor of 1, and those that give it, if any do.
        ones = self.z @ share
        self.nearest_constant = self.r_inverse @ ones
        spanned = np.abs(ones @ self.z - 1).max() < 1e-8
        self.constant = self.nearest_constant if spanned else None
        if self.constant is not None:  # clear the rounding error of an explicit intercept
            whole = np.round(self.constant)
            self.constant = whole if np.all(matrix @ whole == 1) else self.constant

    def without_intercept(self) -> list[int]:
        """The columns but the intercept, or but the first of those that add up to one."""
        columns = list(range(len(self.names)))
        if self.constant is not None:
            columns.pop(int(np.argmax(np.abs(self.constant) * np.abs(self.matrix).max(0) > 1e-8)))
        return columns

    def with_columns(self, columns: list[int]) -> "Design":
        return Design(self.matrix[:, columns], [self.names[i] for i in columns], self._weight)

    def _check_rank(self) -> None:
        size = np.sqrt((self.r**2).sum(0))
        for j in np.flatnonzero(np.diag(self.r) <= 1e-11 * size)[:1]:
            if size[j] == 0:
                raise DataError(f"Column {self.names[j]!r} is zero on every row; leave it out.")
            parts = np.linalg.solve(self.r[:j, :j], self.r[:j, j]) * size[:j] / size[j]
            others = ", ".join(repr(self.names[i]) for i in np.flatnonzero(np.abs(parts) > 1e-8))
            raise DataError(
                f"Column {self.names[j]!r} is collinear with {others}; leave one of them out."
            )
