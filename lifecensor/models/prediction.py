"""From a user's times and covariates to the quantity that they ask about."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from .._limits import check_alpha
from .._typing import Array, Numbers, Values
from ..exceptions import DataError, check_choice
from ..inference import quantities
from ..inference.quantities import Quantity
from ..likelihood.layout import Covariates
from .inputs import Columns, NewRows
from .problem import Problem, problem_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..bayes.losses import Loss
    from .base import LifetimeModel


def _as_frame(
    exog: pd.DataFrame | pd.Series | Mapping[str, object], names: list[str]
) -> pd.DataFrame:
    if isinstance(exog, pd.Series):
        return exog.to_frame() if exog.name in names else pd.DataFrame([exog.to_dict()])
    if isinstance(exog, Mapping) and not any(map(pd.api.types.is_list_like, exog.values())):
        return pd.DataFrame([exog])
    return pd.DataFrame(exog)


def read_covariates(
    problem: Problem, exog: NewRows | None, offset: Numbers | None = None
) -> tuple[Covariates, pd.Index]:
    """Covariates of new rows, and their labels. Without `exog`, the model must need none."""
    layout, formula = problem.layout, problem.formula
    if exog is None:
        if problem.varies:
            if layout.designs or offset is None:
                raise ValueError("This model has covariates: say for which values, with exog=.")
            offset = np.atleast_1d(np.asarray(offset, dtype=float))
            return Covariates({}, offset), pd.RangeIndex(len(offset))
        return layout.covariates.take(slice(1)), pd.RangeIndex(1)
    if not layout.designs:
        raise ValueError("This model has no covariates, so exog= has no meaning.")

    # The matrices of all parameters side by side, in the order of the coefficients.
    order = [j for j in layout.slices if j in layout.designs]
    names = [name for j in order for name in layout.designs[j].names]
    if isinstance(exog, pd.DataFrame | pd.Series | Mapping):
        frame = _as_frame(exog, names if formula is None else list(formula.frame.columns))
        if formula is not None:
            matrices, own_offset = formula.matrices(frame)
            if own_offset is not None and offset is not None:
                raise ValueError("The offset comes from the covariates here; leave offset= out.")
            offset = offset if own_offset is None else own_offset
            parts = [matrices[problem.key(j)] for j in order]
            frame = pd.concat(parts, axis=1).set_axis(names, axis=1)
        frame = frame.rename(columns=str)
        plain = [name if name in frame else name.partition(":")[2] for name in names]
        for name, column in zip(names, plain):
            if column not in frame:
                raise DataError(f"The covariates lack the column {name!r}.")
        exog = frame[plain]
    elif np.ndim(exog) < 2:
        exog = np.reshape(exog, (-1, 1) if len(names) == 1 else (1, -1))
    if (offset is None) != (layout.offset is None):
        raise ValueError("Give offset= if, and only if, the model was fitted with one.")
    if offset is not None and np.ndim(offset) == 0:
        offset = np.full(np.shape(exog)[0], offset)
    data = Columns({"exog": exog, "offset": offset}, matrices=("exog",))
    data.refuse("exog", np.isinf(data["exog"]), "it must be finite")
    if data["exog"].shape[1] != len(names):
        raise DataError(f"exog needs the {len(names)} columns {names}.")
    widths = np.cumsum([len(layout.designs[j].names) for j in order])
    by_parameter = dict(zip(order, np.split(data["exog"], widths[:-1], 1)))
    index = pd.RangeIndex(data.given) if data.index is None else data.index
    return Covariates(by_parameter, data.get("offset")), index


def life_quantity(
    problem: Problem, kind: str, at: Numbers | None, exog: NewRows | None, offset: Numbers | None
) -> Quantity:
    """A feature of the lifetime at each of `at`, for each row of `exog`."""
    covariates, rows = read_covariates(problem, exog, offset)
    if kind == "mean":
        return quantities.life(kind, problem.layout, None, covariates, rows)
    points = quantities.check_points(kind, at)
    labels = pd.Index(points, name="q" if kind == "quantile" else "t")
    if len(rows) > 1:
        labels = (
            rows if np.ndim(np.asarray(at)) == 0 else pd.MultiIndex.from_product([rows, labels])
        )
        covariates = covariates.take(np.repeat(np.arange(len(rows)), len(points)))
    return quantities.life(kind, problem.layout, np.tile(points, len(rows)), covariates, labels)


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
    else:
        covariates, rows = read_covariates(problem, exog, offset)
    which, at = ("quantile", 0.5) if which == "median" else (which, at)
    points = None if at is None else quantities.check_points(which, at)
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
    With several rows of covariates and several points, every pair is given.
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
        self, quantity: Quantity, alpha: float, method: str | None, loss: "Loss | None" = None
    ) -> pd.DataFrame:
        check_alpha(alpha)
        if loss is not None and not self._takes_loss:
            raise TypeError("loss= is for the results of a BayesianModel.")
        return self._table(quantity, Request(alpha, method, loss))

    def conf_int(self, alpha: float = 0.05, method: str | None = None) -> pd.DataFrame:
        """Intervals for the parameters; the class says which methods it has.

        As in statsmodels, the lower and upper ends are the columns 0 and 1.
        """
        table = self._answer(quantities.parameters(self._problem.layout), alpha, method)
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
    ) -> pd.DataFrame:
        """The chance of surviving beyond each time `t`."""
        quantity = life_quantity(self._problem, "reliability", t, exog, offset)
        return self._answer(quantity, alpha, method, loss)

    def hazard(
        self,
        t: Numbers,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
    ) -> pd.DataFrame:
        """The failure rate at each time `t`."""
        quantity = life_quantity(self._problem, "hazard", t, exog, offset)
        return self._answer(quantity, alpha, method, loss)

    def quantile(
        self,
        q: Numbers,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
    ) -> pd.DataFrame:
        """The time by which each share `q` has failed: 0.1 gives the B10 life."""
        quantity = life_quantity(self._problem, "quantile", q, exog, offset)
        return self._answer(quantity, alpha, method, loss)

    def mean_life(
        self,
        exog: NewRows | None = None,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        offset: Numbers | None = None,
        loss: "Loss | None" = None,
    ) -> pd.DataFrame:
        """The mean lifetime; ``inf`` where the fitted distribution has none."""
        quantity = life_quantity(self._problem, "mean", None, exog, offset)
        return self._answer(quantity, alpha, method, loss)

    def function(
        self,
        of: Callable[..., Values],
        alpha: float = 0.05,
        method: str | None = None,
        *,
        loss: "Loss | None" = None,
    ) -> pd.DataFrame:
        """Any function that takes the parameters as keywords."""
        quantity = quantities.user_function(self._problem.layout, of)
        return self._answer(quantity, alpha, method, loss)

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
    ) -> pd.DataFrame:
        """The median life at the covariates `use`, over that at each row of `test`."""
        slow, fast = (life_quantity(self._problem, "quantile", 0.5, x, None) for x in (use, test))
        if len(slow.labels) > 1:
            raise ValueError("use= must be one row of covariates.")
        labels = read_covariates(self._problem, test)[1]
        ratio = Quantity(lambda phi: slow.linked(phi) - fast.linked(phi), slow.links, labels)
        return self._answer(ratio, alpha, method, loss)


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
