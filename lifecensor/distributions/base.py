"""What every lifetime distribution adds to ``scipy.stats.rv_continuous``."""

from typing import Self

import numpy as np
from scipy import stats

from .._numerics import log1mexp, probability_rule, quiet
from .._stored import Stored
from .._typing import Array, Numbers, State, Values
from .._upstream import Continuous, Frozen, ScipyHooks, own_random_state, split_arguments


class FrozenLifetime(Frozen, Stored):
    """A frozen lifetime distribution."""

    _BUILT = ("dist", "args", "kwds", "a", "b")

    def hazard(self, x: Numbers) -> Array:
        """Hazard rate at `x`."""
        return self.dist.hazard(x, *self.args, **self.kwds)

    def cumhazard(self, x: Numbers) -> Array:
        """Cumulative hazard at `x`."""
        return self.dist.cumhazard(x, *self.args, **self.kwds)

    def _state(self) -> State:
        random_state = own_random_state(self)
        return {"dist": self.dist, "args": self.args, "kwds": self.kwds, "rng": random_state}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        frozen = cls(state["dist"], *state["args"], **state["kwds"])
        frozen.random_state = state["rng"]
        return frozen


class Lifetime(ScipyHooks, stats.rv_continuous, Stored):
    """A distribution on the positive half-line.

    A subclass gives ``_logsf``, ``_loghazard``, ``_ppf``, ``_isf`` and in ``_ranges`` the open
    range of each shape. Hooks pass keywords on, as ``scipy.stats.make_distribution`` needs.
    """

    def _state(self) -> State:
        keywords = {"a": self.a, "name": self.name, "shapes": self.shapes}
        return keywords | self._own_keywords() | {"seed": own_random_state(self)}

    def _in_order(self, args: tuple[Array, ...], named: dict[str, Array]) -> list[Array]:
        rest = [named[name] for name in list(self._ranges)[len(args) :]]
        return [np.asarray(shape, dtype=float) for shape in (*args, *rest)]

    def _argcheck(self, *args: Array, **named: Array) -> Array:
        valid = np.array(True)
        for shape, (low, high) in zip(self._in_order(args, named), self._ranges.values()):
            valid = valid & (low < shape) & (shape < high)
        return valid

    @quiet
    def _logpdf(self, x: Array, *args: Array, **named: Array) -> Array:
        logsf = self._logsf(x, *args, **named)
        return np.where(logsf == -np.inf, -np.inf, self._loghazard(x, *args, **named) + logsf)

    @quiet
    def _pdf(self, x: Array, *args: Array, **named: Array) -> Array:
        return np.exp(self._logpdf(x, *args, **named))

    def _sf(self, x: Array, *args: Array, **named: Array) -> Array:
        return np.exp(self._logsf(x, *args, **named))

    def _cdf(self, x: Array, *args: Array, **named: Array) -> Array:
        return -np.expm1(self._logsf(x, *args, **named))

    @quiet
    def _logcdf(self, x: Array, *args: Array, **named: Array) -> Array:
        return log1mexp(self._logsf(x, *args, **named))

    def _entropy(self, *args: Array, **named: Array) -> Array:
        shapes = [shape[..., None] for shape in self._in_order(args, named)]
        cumhazard, weights = probability_rule(1 / 32)
        return -self._logpdf(at_cumhazard(self, cumhazard, *shapes), *shapes) @ weights

    def _fitstart(
        self, data: Numbers | stats.CensoredData, args: object = None
    ) -> tuple[float, ...]:
        from ..inference.scipy_fit import fit_start

        return fit_start(self, data)

    def fit(
        self, data: Numbers | stats.CensoredData, *args: float, **kwds: object
    ) -> tuple[float, ...]:
        """Estimate ``(*shapes, loc, scale)``, as ``scipy.stats.rv_continuous.fit`` does.

        `data` may be a ``scipy.stats.CensoredData``. With ``floc`` given, the maximum is found by
        Newton's method, and a `BoundaryWarning` says when there is none.
        """
        from ..inference.scipy_fit import fit_distribution

        return fit_distribution(self, data, args, kwds)

    def __call__(self, *args: Numbers, **kwds: Numbers) -> FrozenLifetime:
        return self.freeze(*args, **kwds)

    def freeze(self, *args: Numbers, **kwds: Numbers) -> FrozenLifetime:
        """Fix the parameters; the result has `hazard` and `cumhazard` too."""
        return FrozenLifetime(self, *args, **kwds)

    @quiet
    def hazard(self, x: Numbers, *args: Numbers, **kwds: Numbers) -> Array:
        """Hazard rate at `x`: the density over the survival function, exact far into the tail."""
        shapes, loc, scale = split_arguments(self, args, kwds)
        scale = np.asarray(scale, dtype=float)
        z = (np.asarray(x, dtype=float) - loc) / scale
        rate = np.where(z < 0, 0.0, np.exp(self._loghazard(np.abs(z), *shapes)) / scale)
        return np.where(self._argcheck(*shapes) & (scale > 0), rate, np.nan)[()]

    def cumhazard(self, x: Numbers, *args: Numbers, **kwds: Numbers) -> Array:
        """Cumulative hazard at `x`: minus the log survival function."""
        return 0.0 - self.logsf(x, *args, **kwds)


@quiet
def at_cumhazard(dist: Continuous, cumhazard: Values, *args: Values, **kwds: Values) -> Array:
    """The time at which any SciPy distribution, frozen or not, reaches a cumulative hazard."""
    time = np.array(dist.ppf(-np.expm1(-cumhazard), *args, **kwds))
    far = np.broadcast_to(cumhazard > 7, time.shape)
    if far.any():  # there 1 - q has lost digits

        def part(values: Values) -> Values:
            return values if np.ndim(values) == 0 else np.broadcast_to(values, time.shape)[far]

        named = {name: part(value) for name, value in kwds.items()}
        time[far] = dist.isf(np.exp(-part(cumhazard)), *map(part, args), **named)
    return time


@quiet
def raw_moment(dist: Continuous, order: Values, *args: Values, **kwds: Values) -> Array:
    """A raw moment of any lifetime distribution by quadrature; infinite where it diverges."""
    cumhazard, weights = probability_rule(1 / 8, 6.0)
    named = {name: np.asarray(value)[..., None] for name, value in kwds.items()}
    times = at_cumhazard(dist, cumhazard, *(np.asarray(a)[..., None] for a in args), **named)
    terms = np.exp(np.asarray(order)[..., None] * np.log(times) + np.log(weights))
    # Many quantile functions overflow long before the rule ends; judge by the last finite term.
    finite = np.isfinite(terms)
    last = np.take_along_axis(terms, finite.sum(-1, keepdims=True) - 1, -1)[..., 0]
    total = np.where(finite, terms, 0).sum(-1)
    return np.where(last <= 1e-7 * total, total, np.inf)
