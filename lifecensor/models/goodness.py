"""Goodness of fit, by samples that are redrawn as the data were recorded."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._limits import MAX_REPLICATES, check_count
from .._numerics import quiet
from .._typing import Array
from ..exceptions import ApproximationWarning, DataError, check_choice, warn
from ..inference import mle
from ..inference.distances import interval_statistics, statistics
from ..inference.pooling import pooled, take, units_likelihood
from ..inference.rounding import RULES, Rounding, detect_rounding
from ..likelihood.layout import Layout
from ..schemes.base import procedure_of
from ..schemes.follow_up import censoring_strata
from ..schemes.procedure import Law
from ..schemes.recorded import AsRecorded
from ..schemes.records import Records
from .covariance import group_numbers
from .inputs import Groups
from .problem import Problem
from .resampling import batches, too_many_failed

TESTS = ["Kolmogorov-Smirnov", "Cramér-von Mises", "Anderson-Darling"]


def _rounding(
    problem: Problem, params: Array, resolution: float | None, rule: str | None
) -> tuple[Rounding | None, Array]:
    """How the failure times were written down, and the parameters of the lives behind them."""
    seen = problem.observations
    rules = list(RULES) if rule is None else [check_choice("rounding", rule, RULES)]
    if resolution is None:
        rounding = detect_rounding(seen)
    elif not 0 <= resolution < np.inf:
        raise ValueError(f"resolution must be a step of time such as 1, or 0, not {resolution!r}.")
    else:
        times = seen.lower[seen.exact]
        rounding = Rounding.of(times, resolution) if resolution and times.size else None
    if rounding is None or problem.layout.koziol_green:
        return rounding, params
    best, height = (rounding._replace(rule=rules[0]), params), -np.inf
    for candidate in (rounding._replace(rule=rule) for rule in rules):
        intervals = pooled(candidate.as_intervals(seen), problem.layout.covariates)
        fit = mle.fit(units_likelihood(problem.layout, intervals), params)
        # The first rule stands unless another fits clearly better.
        if fit.converged[0] and fit.llf[0] > height + 1:
            best, height = (candidate, fit.params[0]), fit.llf[0]
    return best


def _redrawn(
    problem: Problem,
    sample: Records,
    params: Array,
    groups: Array | None,
    nrep: int,
    rng: np.random.Generator,
) -> Iterator[Records]:
    layout = problem.layout
    if problem.scheme is not None:
        procedure = procedure_of(problem.scheme)
        law = Law.of_model(layout, params[None], procedure.source)
        procedure = procedure.narrowed(law)
        for batch in batches(nrep, procedure.width):
            drawn = procedure.draw(law, batch.stop - batch.start, rng)
            yield Records.of_sample(drawn, procedure.source)
        return
    if groups is None:
        covariates = layout.covariates.take(sample.source)
        predictor = layout.predictors(layout.links(params), covariates)[layout.family.location]
        stratum = censoring_strata(covariates, (sample.failed + sample.removed)[0], predictor)
    else:
        stratum = groups[sample.source]
    design = AsRecorded(sample, stratum)
    for batch in batches(nrep, design.width):
        yield design.draw(layout, params, batch.stop - batch.start, rng)


def _written(records: Records, rounding: Rounding | None) -> Records:
    if rounding is None:
        return records
    exact = (records.lower == records.upper) & (records.failed > 0)
    time = np.maximum(rounding.written(records.lower), records.entry)
    lower, upper = (np.where(exact, time, bound) for bound in records[:2])
    return records._replace(lower=lower, upper=upper)


def _distances(
    layout: Layout, params: Array, records: Records, intervals: bool, step: float
) -> Array:
    """The statistics of each unit's cumulative hazard since its entry, which is exponential."""
    law, entry = Law.of_model(layout, params, records.source), records.entry
    # A failure that is written as the age of entry came a little later.
    soonest = np.where((entry > 0) & (records.failed > 0), entry * (1 + 1e-9) + step / 4, 0)
    reached = law.cumhazard(entry) if entry.any() else 0.0
    upper = law.cumhazard(np.maximum(records.upper, soonest)) - reached
    if not intervals:
        return statistics(upper, records.failed, records.removed)
    lower = np.where(records.lower < records.upper, law.cumhazard(records.lower) - reached, upper)
    upper = np.where(records.removed > 0, np.inf, upper)
    return interval_statistics(lower, upper, records.failed + records.removed)


def _ties(records: Records) -> Array:
    """The exact failures in each sample, less their distinct times."""
    failed = records.failed * (records.lower == records.upper)
    times = np.sort(np.where(failed > 0, records.lower, np.inf), 1)
    return failed.sum(1) - (np.diff(times, append=np.inf) > 1e-9 * times).sum(1)


@quiet
def goodness_of_fit(
    problem: Problem,
    params: Array,
    nrep: int,
    rng: np.random.Generator,
    resolution: float | None,
    rule: str | None,
    groups: Groups | None,
) -> pd.DataFrame:
    nrep, layout = check_count("nrep", nrep, MAX_REPLICATES), problem.layout
    problem.require_plain_likelihood("A goodness-of-fit test")
    if groups is not None and problem.scheme is not None:
        raise ValueError("The scheme says how these data were censored, so groups= has no use.")
    codes = None if groups is None else group_numbers(problem, groups)
    units = pooled(problem.observations.units(), layout.covariates, codes)
    if (units.weight != np.round(units.weight)).any():
        raise DataError("Samples cannot be redrawn when the weights are not whole numbers.")
    sample = Records.of_units(take(units, np.flatnonzero(units.weight)))
    rounding, truth = _rounding(problem, params, resolution, rule)
    options = not units.right_censored_only, 0.0 if rounding is None else rounding.step
    observed = _distances(layout, params[None], sample, *options)[0]

    beyond, count, most_ties = np.zeros(3), 0, 0
    for drawn in _redrawn(problem, sample, truth, codes, nrep, rng):
        records = _written(drawn, rounding)
        fit = mle.refit(records.likelihood(layout), truth)
        null = _distances(layout, fit.params, records, *options)[fit.converged]
        beyond, count = beyond + (null >= observed * (1 - 1e-9)).sum(0), count + len(null)
        most_ties = max(most_ties, _ties(records).max())
    p = (beyond + 1) / (count + 1) if count else np.full(3, np.nan)

    faults = too_many_failed(nrep - count, nrep, "the p-values are approximate")
    if observed[0] < 1e-6 * sample.failed.sum() / problem.nobs:
        p[:] = np.nan
        faults.append("The fit has as many parameters as the data have cells: nothing is tested.")
    if _ties(sample)[0] > 1.2 * most_ties + 2 and p.min() < 0.1:
        faults.append(
            "The failure times tie more often than their resolution explains, which alone may "
            "make the p-values small. State resolution=, or give the times as intervals."
        )
    for fault in faults:
        warn(fault, ApproximationWarning)
    columns = {"statistic": observed, "pvalue": p, "mcse": np.sqrt(p * (1 - p) / max(count, 1))}
    table = pd.DataFrame(columns | {"failed": nrep - count}, TESTS)
    table.attrs.update(resolution=options[1], rounding=rounding and rounding.rule)
    return table
