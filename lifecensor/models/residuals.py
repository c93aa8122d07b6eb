"""Residuals, and the check of the Koziol-Green assumption."""

import numpy as np
import pandas as pd
from scipy import stats

from .._numerics import quiet
from .._typing import Array
from ..exceptions import DataError
from ..schemes.procedure import Law
from .problem import Problem


@quiet
def cox_snell(problem: Problem, params: Array) -> pd.Series:
    seen, law = problem.observations, Law.of_model(problem.layout, params)
    if not seen.right_censored_only:
        raise NotImplementedError("Cox-Snell residuals need exact or right-censored times.")
    entry = np.zeros(1) if seen.entry is None else seen.entry
    residuals = law.cumhazard(np.maximum(seen.lower, entry)) - law.cumhazard(entry)
    return pd.Series(residuals, problem.index)


def koziol_green_test(problem: Problem) -> pd.DataFrame:
    problem.require_plain_likelihood("The Koziol-Green check")
    units = problem.observations.units()
    if not units.right_censored_only or units.entry is not None:
        raise NotImplementedError(
            "The Koziol-Green check needs right-censored data without late entry."
        )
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
