"""Fitted distributions, drawn against their data."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._numerics import quiet
from .._typing import Array, Numbers
from .._upstream import Dist
from ..exceptions import check_choice, warn
from ..families.catalogue import CLASSICAL, get_family
from ..inference.nonparametric import survival_steps
from ..likelihood.observations import Observations
from ..models.inputs import NewRows
from ..models.new_rows import read_covariates
from ..models.prediction import LifeTables
from ..models.problem import HasProblem, problem_of
from ..models.solution import solve
from ..schemes.procedure import Law
from .style import ABOVE, axes, finish, plain_log, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9, 99.99])


def _predictors(results: LifeTables, exog: NewRows | None) -> list[Array]:
    covariates, rows = read_covariates(problem_of(results), exog)
    if len(rows) > 1:
        raise ValueError("A plot is for one row of covariates; call it again with ax= for more.")
    layout = problem_of(results).layout
    return layout.predictors(layout.links(results.params.to_numpy()), covariates)


def _sample(results: LifeTables, exog: NewRows | None) -> Observations:
    """The data; in a regression, each time is moved to the same percentile at `exog`."""
    layout, seen = problem_of(results).layout, problem_of(results).observations
    if not len(layout.covariates):
        return seen
    law, eta = Law.of_model(layout, results.params.to_numpy()), _predictors(results, exog)

    def moved(t: Array) -> Array:
        inside = (t > 0) & (t < np.inf)
        return np.where(
            inside, layout.family.time_at(law.cumhazard(np.where(inside, t, 1)), eta), t
        )

    entry = None if seen.entry is None else moved(seen.entry)
    return replace(seen, lower=moved(seen.lower), upper=moved(seen.upper), entry=entry)


def _last_time(seen: Observations) -> float:
    return float(np.where(seen.right, seen.lower, seen.upper).max())


def _draw_steps(ax: "Axes", seen: Observations) -> None:
    start, end, survival = survival_steps(seen)
    levels = np.append(1, survival)
    # Across an interval in which it falls, Turnbull's estimate is not defined: draw a slope.
    x = np.concatenate([[0], np.column_stack([start, end]).ravel(), [_last_time(seen)]])
    name = "Kaplan-Meier" if seen.right_censored_only else "Turnbull"
    ax.plot(x, np.repeat(levels, 2), color="0.2", linewidth=1.2, label=name)
    units = seen.units()
    censored = np.unique(units.lower[units.right & (units.weight > 0)])
    if 0 < censored.size <= 300:
        heights = levels[np.searchsorted(end, censored, side="right")]
        ax.plot(censored, heights, "|", color="0.2", markersize=7, label="censored")


def _draw_band(ax: "Axes", x: Array, table: pd.DataFrame, name: str, alpha: float) -> None:
    (line,) = ax.plot(x, table["estimate"], linewidth=1.8, label=text(name))
    if table["lower"].notna().any():
        label = f"{100 * (1 - alpha):g}% pointwise band"
        ax.fill_between(
            x,
            table["lower"],
            table["upper"],
            color=line.get_color(),
            alpha=0.18,
            linewidth=0,
            label=label,
        )


def _time_label(results: LifeTables) -> str:
    moved = problem_of(results).varies
    return results.model.endog_names + ", adjusted to the given covariates" * moved


@quiet
def survival(
    results: LifeTables, exog: NewRows | None = None, alpha: float = 0.05, ax: "Axes | None" = None
) -> "Axes":
    """The fitted survival function over Kaplan-Meier's estimate, or Turnbull's for intervals.

    For a regression, give one row of `exog`: every time is moved to the same percentile there.
    """
    seen, ax = _sample(results, exog), axes(ax)
    t = np.linspace(0, 1.05 * _last_time(seen), 200)
    _draw_band(
        ax, t, results.reliability(t, exog, alpha), problem_of(results).layout.family.name, alpha
    )
    _draw_steps(ax, seen)
    ax.set(xlim=(0, t[-1]), ylim=(0, 1.02))
    return finish(ax, _time_label(results), "Reliability")


@quiet
def hazard(
    results: LifeTables, exog: NewRows | None = None, alpha: float = 0.05, ax: "Axes | None" = None
) -> "Axes":
    """The fitted hazard rate, over the times observed."""
    end, ax = 1.05 * _last_time(_sample(results, exog)), axes(ax)
    t = np.linspace(end / 100, end, 200)
    table = results.hazard(t, exog, alpha)
    _draw_band(ax, t, table, problem_of(results).layout.family.name, alpha)
    ax.set(xlim=(0, end), ylim=(0, min(ax.get_ylim()[1], 3 * np.nanmax(table["estimate"]))))
    return finish(ax, results.model.endog_names, "Hazard rate", legend=ABOVE)


@quiet
def probability(
    results: LifeTables, exog: NewRows | None = None, alpha: float = 0.05, ax: "Axes | None" = None
) -> "Axes":
    """A probability plot on the family's own paper, where the fit is a straight line.

    Each point lies midway up its step of the Kaplan-Meier or Turnbull estimate, which adjusts it
    for censoring. `exog` is as in `survival`.
    """
    family, eta = problem_of(results).layout.family, _predictors(results, exog)
    if family.power is not None:
        eta[family.power] = np.zeros(1)
    if family.timing:
        eta[family.location] = np.zeros(1)

    def paper(reliability: Numbers) -> Array:
        return np.log(
            family.time_at(-np.log(np.clip(np.asarray(reliability), 1e-12, 1 - 1e-12)), eta)
        )

    seen = _sample(results, exog)
    start, end, after = survival_steps(seen)
    if not end.size:
        raise ValueError("A probability plot needs at least one failure.")
    # An inspection tells the share failed by its time; an exact failure is a step to split.
    middle = np.where(
        np.isclose(start, end, 1e-12, 0) | (after < 1e-9),
        (np.append(1, after[:-1]) + after) / 2,
        after,
    )
    margin = max(np.ptp(np.log(end)) / 8, 1e-6) if end.size > 1 else 0.5
    t = np.geomspace(end[0] / np.exp(margin), max(end[-1] * np.exp(margin), _last_time(seen)), 120)
    table, ax = results.reliability(t, exog, alpha)[["estimate", "lower", "upper"]], axes(ax)
    _draw_band(ax, t, table.apply(paper), family.name, alpha)
    y = paper(middle)
    ax.plot(end, y, "o", color="0.2", markersize=4 if end.size < 200 else 2, label="data")

    line = paper(table["estimate"].clip(middle.min() / 5, 1 - (1 - middle.max()) / 5))
    low, high = min(y.min(), line.min()), max(y.max(), line.max())
    low, high = low - 0.08 * (high - low), high + 0.08 * (high - low)
    ticks: dict[float, str] = {}
    for height, percent in zip(paper(1 - _PERCENTS / 100), _PERCENTS):
        if max(ticks, default=-np.inf) + (high - low) / 20 < height and low < height < high:
            ticks[height] = f"{percent:g}"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set(xlim=(t[0], t[-1]), ylim=(low, high))
    plain_log(ax, "x")
    return finish(ax, _time_label(results), f"Percent failed ({family.name} paper)")


@quiet
def families(
    model: HasProblem, dists: Iterable[Dist] | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Several families over the nonparametric estimate; by default the five classical ones."""
    problem = problem_of(model)
    covariates = read_covariates(problem, None)[0]
    chosen = [get_family(dist) for dist in (CLASSICAL if dists is None else dists)]
    ax, t = axes(ax), np.linspace(0, 1.05 * _last_time(problem.observations), 200)
    _draw_steps(ax, problem.observations)
    for i, family in enumerate(chosen):
        other = problem.with_family(family)
        solution = solve(other)
        if solution.message:
            warn(solution.message, solution.category)
        eta = other.layout.predictors(solution.estimates.linked[0], covariates)
        verdict = f"AIC {solution.aic:.1f}" if solution.converged else "no finite maximum"
        style, label = ("-", "--", "-.", ":")[i % 4], text(f"{family.name} ({verdict})")
        ax.plot(t, np.exp(family.log_survival(t, eta)), style, label=label)
    ax.set(xlim=(0, t[-1]), ylim=(max(ax.get_ylim()[0], 0), None))
    return finish(ax, problem.labels.time, "Reliability")


@quiet
def life_stress(
    results: LifeTables,
    stress: str,
    use: float | None = None,
    others: Mapping[str, object] | None = None,
    alpha: float = 0.05,
    ax: "Axes | None" = None,
) -> "Axes":
    """Median, B10 and B90 life against the column `stress` of a formula fit, out to a `use` level.

    `others` gives the values of any other covariates.
    """
    problem = problem_of(results)
    if problem.formula is None:
        raise ValueError("A life-stress plot needs a model built by from_formula.")
    check_choice("stress", stress, list(problem.formula.frame.columns))
    level = problem.formula.frame[stress].to_numpy(float)
    ends = np.append(level, [] if use is None else use)
    x = np.linspace(ends.min() - np.ptp(ends) / 25, ends.max() + np.ptp(ends) / 25, 60)
    x = x[x > 0] if ends.min() > 0 else x
    exog, ax = pd.DataFrame({stress: x, **(others or {})}), axes(ax)
    _draw_band(ax, x, results.quantile(0.5, exog, alpha), "median life", alpha)
    for q, label in ((0.1, "B10 and B90"), (0.9, None)):
        ax.plot(
            x,
            results.quantile(q, exog)["estimate"],
            "--",
            color=ax.lines[-1].get_color(),
            linewidth=1,
            label=label,
        )
    units = problem.observations.units()
    source = units.source
    failed = ~units.right
    ax.plot(
        level[source][failed], units.upper[failed], "o", color="0.2", markersize=4, label="failed"
    )
    if not failed.all():
        ax.plot(
            level[source][~failed],
            units.lower[~failed],
            "^",
            color="0.2",
            fillstyle="none",
            label="censored",
        )
    if use is not None:
        ax.axvline(use, color="0.5", linestyle=":", label="use level")
    plain_log(ax, "y")
    return finish(ax, stress, results.model.endog_names)
