"""Goodness of fit under censoring."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import xlogy

from .._limits import MAX_REPLICATES, check_count
from .._numerics import quiet
from .._typing import Array
from ..exceptions import ApproximationWarning, DataError, warn
from ..schemes.base import procedure_of
from ..schemes.observed import Observed
from ..schemes.procedure import Law
from .problem import Problem
from .resampling import redraw, too_many_failed

TESTS = ["Kolmogorov-Smirnov", "Cramér-von Mises", "Anderson-Darling"]


@quiet
def statistics(cumhazard: Array, failed: Array, removed: Array) -> Array:
    """Distances (B, 3) between Kaplan-Meier and the fit, from fitted cumulative hazards (B, m).

    Each is taken up to the last observation, or over all time if no unit is left there. Without
    censoring they are the classical statistics, and under Type-II Pettitt and Stephens' (1976).
    """
    cumhazard, failed, removed = np.broadcast_arrays(cumhazard, failed, removed)
    order = np.lexsort((failed == 0, cumhazard), 1)
    h, failed, removed = (np.take_along_axis(a, order, 1) for a in (cumhazard, failed, removed))
    risk = np.cumsum((failed + removed)[:, ::-1], 1)[:, ::-1]
    after = 1 - np.cumprod(1 - failed / np.maximum(risk, 1e-300), 1)
    # Kaplan-Meier stands at `level` from one cumulative hazard to the next.
    zero = np.zeros((len(h), 1))
    level = np.hstack([zero, after])
    h = np.hstack([zero, h, np.where(after[:, -1:] == 1, np.inf, h[:, -1:])])
    u = -np.expm1(-h)
    start, end = u[:, :-1] - level, u[:, 1:] - level
    # With tied times, a level that lasts no time is not a value of the estimate.
    lasting = h[:, 1:] > h[:, :-1]
    lasting[:, -1] = True
    ks = np.where(lasting, np.maximum(np.abs(start), np.abs(end)), 0).max(1)
    cvm = (end**3 - start**3).sum(1) / 3
    rise = np.where(level < 1, (1 - level) ** 2 * np.diff(h), 0)
    ad = (xlogy(level**2, u[:, 1:]) - xlogy(level**2, u[:, :-1]) + rise - np.diff(u)).sum(1)
    return np.column_stack([ks, risk[:, 0] * cvm, risk[:, 0] * ad])


def _right_censored(problem: Problem, what: str) -> None:
    seen = problem.observations
    if not seen.right_censored_only or seen.entry is not None:
        raise NotImplementedError(f"{what} needs right-censored data without late entry.")


@quiet
def goodness_of_fit(
    problem: Problem, params: Array, nrep: int, rng: np.random.Generator
) -> pd.DataFrame:
    params = params[None]
    _right_censored(problem, "A goodness-of-fit test")
    nrep, layout = check_count("nrep", nrep, MAX_REPLICATES), problem.layout
    units = problem.observations.units()
    source = units.source
    if (units.weight != np.round(units.weight)).any():
        raise DataError("Samples cannot be redrawn when freq_weights are not whole numbers.")
    kept = units.weight > 0
    time, failed, weight, source = (
        a[kept] for a in (units.lower, units.exact, units.weight, source)
    )
    cumhazard = Law.of_model(layout, params, source).cumhazard(time)
    observed = statistics(cumhazard, weight * failed, weight * ~failed)[0]

    scheme = problem.scheme
    procedure = Observed(time, failed, weight, source) if scheme is None else procedure_of(scheme)
    beyond, count = np.zeros(3), 0
    for sample, fit in redraw(layout, procedure, params, nrep, rng):
        cumhazard = Law.of_model(layout, fit.params, procedure.source).cumhazard(sample.time)
        null = statistics(cumhazard, sample.status, sample.removed)[fit.converged]
        beyond, count = beyond + (null >= observed).sum(0), count + len(null)
    for fault in too_many_failed(nrep - count, nrep, "the p-values are approximate"):
        warn(fault, ApproximationWarning)
    p = (beyond + 1) / (count + 1) if count else np.nan
    columns = {"statistic": observed, "pvalue": p, "mcse": np.sqrt(p * (1 - p) / max(count, 1))}
    return pd.DataFrame(columns | {"failed": nrep - count}, TESTS)


@quiet
def cox_snell(problem: Problem, params: Array) -> pd.Series:
    seen, law = problem.observations, Law.of_model(problem.layout, params)
    if not seen.right_censored_only:
        raise NotImplementedError("Cox-Snell residuals need exact or right-censored times.")
    entry = np.zeros(1) if seen.entry is None else seen.entry
    residuals = law.cumhazard(np.maximum(seen.lower, entry)) - law.cumhazard(entry)
    return pd.Series(residuals, problem.labels.index)


def koziol_green_test(problem: Problem) -> pd.DataFrame:
    _right_censored(problem, "The Koziol-Green check")
    units = problem.observations.units()
    if problem.observations.removed is not None or problem.nobs > 10**7 or problem.nobs % 1:
        raise NotImplementedError("The Koziol-Green check is for randomly censored units.")
    failed, censored = (
        np.repeat(units.lower[k], units.weight[k].astype(int)) for k in (units.exact, units.right)
    )
    if not (failed.size and censored.size):
        raise DataError("The Koziol-Green check needs both failed and censored units.")
    tests = {"Mann-Whitney": stats.mannwhitneyu, "Kolmogorov-Smirnov": stats.ks_2samp}
    rows = [tuple(test(failed, censored))[:2] for test in tests.values()]
    return pd.DataFrame(rows, list(tests), ["statistic", "pvalue"])
