"""From a user's times and covariates to the quantity that they ask about."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from .._limits import check_alpha
from .._typing import Array, Numbers, Values
from ..exceptions import check_choice
from ..inference import quantities
from ..inference.quantities import Quantity
from .inputs import NewRows, as_numbers, paired
from .new_rows import labelled_rows, read_covariates
from .problem import Problem, problem_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..bayes.losses import Loss
    from .base import LifetimeModel


def life_quantity(
    problem: Problem,
    kind: str,
    at: Numbers | None,
    exog: NewRows | None,
    offset: Numbers | None,
    age: float | None = None,
) -> Quantity:
    """A feature of the lifetime, or of what is left at an `age`, at each of `at` for each row."""
    covariates, rows = read_covariates(problem, exog, offset)
    if kind == "mean":
        return quantities.life(kind, problem.layout, None, covariates, rows)
    given = as_numbers("q" if kind == "quantile" else "t", at)
    points = quantities.check_points(kind, given)
    labels = pd.Index(points, name="q" if kind == "quantile" else "t")
    if len(rows) > 1:
        row = np.repeat(np.arange(len(rows)), len(points))
        levels = [rows.get_level_values(i)[row] for i in range(rows.nlevels)]
        every_pair = pd.MultiIndex.from_arrays(
            [*levels, labels.take(np.tile(np.arange(len(points)), len(rows)))]
        )
        labels, covariates = rows if given.ndim == 0 else every_pair, covariates.take(row)
    points = np.tile(points, len(rows))
    if age is not None and _checked_age(age) > 0:
        return quantities.remaining(kind, problem.layout, float(age), points, covariates, labels)
    return quantities.life(kind, problem.layout, points, covariates, labels)


def _checked_age(given: float) -> float:
    age = as_numbers("given", given)
    if age.ndim or not 0 <= age < np.inf:
        raise ValueError(f"given= needs one finite age that is not negative, not {given!r}.")
    return float(age)


def predicted(
    problem: Problem, exog: NewRows | None, which: str, at: Numbers | None, offset: Numbers | None
) -> Quantity:
    """One prediction for each row of `exog`, or of the model's own data."""
    check_choice("which", which, ("mean", "median", "quantile", "reliability", "hazard", "linear"))
    if (at is None) != (which in ("mean", "median", "linear")):
        raise ValueError(
            "at= goes with which='quantile', 'reliability' or 'hazard', which need it."
        )
    if exog is None and offset is None:
        covariates, rows = problem.layout.covariates, problem.index
        labelled = problem.labels.index
    else:
        covariates, rows = read_covariates(problem, exog, offset)
        labelled = rows if isinstance(exog, pd.Series) and len(rows) > 1 else labelled_rows(exog)
    which, at = ("quantile", 0.5) if which == "median" else (which, at)
    points = None
    if at is not None:
        points = quantities.check_points(which, as_numbers("at", paired("at", at, labelled)))
    if points is not None and len(points) not in (1, len(rows)):
        raise ValueError(f"at= needs one value, or one for each of the {len(rows)} rows.")
    each = quantities.life(which, problem.layout, points, covariates, rows)
    return Quantity(lambda phi: each.linked(phi) + np.zeros(len(rows)), each.links, rows)


def frame_of(quantity: Quantity, columns: tuple[Array, ...]) -> pd.DataFrame:
    """The estimate, standard error and interval of each target."""
    values = np.column_stack([np.ravel(column) for column in columns])
    return pd.DataFrame(values, quantity.labels, ["estimate", "se", "lower", "upper"])


class Request(NamedTuple):
    """How a table is to be made; None is the results' own default."""

    alpha: float
    method: str | None = None
    loss: "Loss | None" = None


class LifeTables(ABC):
    """Reliability and its siblings, for any results that can give intervals.

    Each method returns a frame of ``estimate, se, lower, upper``. It takes the covariates
    ``exog`` (and ``offset``, if the model has one that is not a named column), the level
    ``alpha``, and an interval ``method`` as in ``conf_int``. Bayesian results take ``loss`` too.
    With several rows of covariates and several points, every pair is given. With ``side="lower"``
    or ``"upper"`` that end is a one-sided bound, and the other is the end of the range.
    """

    model: "LifetimeModel"
    params: pd.Series
    _takes_loss: ClassVar[bool] = False

    @property
    def _problem(self) -> Problem:
        return problem_of(self.model)

    @abstractmethod
    def _table(self, quantity: Quantity, request: Request) -> pd.DataFrame: ...

    def _answer(
        self,
        quantity: Quantity,
        alpha: float,
        method: str | None,
        loss: "Loss | None" = None,
        side: str | None = None,
    ) -> pd.DataFrame:
        check_alpha(alpha)
        if loss is not None and not self._takes_loss:
            raise TypeError("loss= is for the results of a BayesianModel.")
        if side is None:
            return self._table(quantity, Request(alpha, method, loss))
        check_choice("side", side, ("lower", "upper"))
        if alpha >= 0.5:
            raise ValueError(
                f"A one-sided bound needs alpha below 0.5 (0.05 for 95%), not {alpha}."
            )
        # A bound is one end of an equal-tailed interval, and is its own shortest form.
        request = Request(
            2 * alpha, "equal-tailed" if method == "hpd" and self._takes_loss else method, loss
        )
        table = self._table(quantity, request)
        ranges = np.resize([(link.low, link.high) for link in quantity.links], (len(table), 2))
        if side == "lower":
            return table.assign(upper=ranges[:, 1])
        return table.assign(lower=ranges[:, 0])

    def conf_int(
        self, alpha: float = 0.05, method: str | None = None, *, side: str | None = None
    ) -> pd.DataFrame:
        """Intervals for the parameters; the class says which methods it has.

        As in statsmodels, the lower and upper ends are the columns 0 and 1.
        """
        table = self._answer(quantities.parameters(self._problem.layout), alpha, method, side=side)
        return table[["lower", "upper"]].set_axis([0, 1], axis=1)

    def reliability(
        self,
        t: Numbers,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
        side: str | None = None,
        given: float | None = None,
    ) -> pd.DataFrame:
        """The chance of surviving beyond each time `t`, counted from any age that is `given`."""
        quantity = life_quantity(self._problem, "reliability", t, exog, offset, given)
        return self._answer(quantity, alpha, method, loss, side)

    def hazard(
        self,
        t: Numbers,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
        side: str | None = None,
    ) -> pd.DataFrame:
        """The failure rate at each time `t`."""
        quantity = life_quantity(self._problem, "hazard", t, exog, offset)
        return self._answer(quantity, alpha, method, loss, side)

    def quantile(
        self,
        q: Numbers,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
        side: str | None = None,
        given: float | None = None,
    ) -> pd.DataFrame:
        """The time by which each share `q` has failed: 0.1 gives the B10 life.

        For units that have reached the age `given`, it counts from then.
        """
        quantity = life_quantity(self._problem, "quantile", q, exog, offset, given)
        return self._answer(quantity, alpha, method, loss, side)

    def mean_life(
        self,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
        side: str | None = None,
    ) -> pd.DataFrame:
        """The mean lifetime; ``inf`` where the fitted distribution has none."""
        quantity = life_quantity(self._problem, "mean", None, exog, offset)
        return self._answer(quantity, alpha, method, loss, side)

    def function(
        self,
        of: Callable[..., Values],
        alpha: float = 0.05,
        method: str | None = None,
        *,
        loss: "Loss | None" = None,
        side: str | None = None,
    ) -> pd.DataFrame:
        """Any function that takes the parameters as keywords."""
        quantity = quantities.user_function(self._problem.layout, of)
        return self._answer(quantity, alpha, method, loss, side)

    def plot(self, kind: str = "survival", *args: object, **kwargs: object) -> "Axes":
        """Draw these results with the function of that name in `lifecensor.plotting`."""
        from ..plotting import draw

        return draw(kind, self, *args, **kwargs)

    def acceleration_factor(
        self,
        use: NewRows,
        test: NewRows,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        loss: "Loss | None" = None,
        side: str | None = None,
    ) -> pd.DataFrame:
        """The median life at the covariates `use`, over that at each row of `test`."""
        slow, fast = (life_quantity(self._problem, "quantile", 0.5, x, None) for x in (use, test))
        if len(slow.labels) > 1:
            raise ValueError("use= must be one row of covariates.")
        labels = read_covariates(self._problem, test)[1]
        ratio = Quantity(lambda phi: slow.linked(phi) - fast.linked(phi), slow.links, labels)
        return self._answer(ratio, alpha, method, loss, side)


class PredictionResults:
    """Predictions with their uncertainty, as statsmodels gives them."""

    def __init__(self, table: Callable[[float, str | None], pd.DataFrame]) -> None:
        self._table = table
        self.predicted, self.se = self.summary_frame().to_numpy().T[:2]

    def summary_frame(self, alpha: float = 0.05, method: str | None = None) -> pd.DataFrame:
        """A frame of ``predicted, se, ci_lower, ci_upper``."""
        return self._table(alpha, method).set_axis(
            ["predicted", "se", "ci_lower", "ci_upper"], axis=1
        )

    def conf_int(self, alpha: float = 0.05, method: str | None = None) -> Array:
        return self.summary_frame(alpha, method).to_numpy()[:, 2:]
