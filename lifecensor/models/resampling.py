"""New samples like a fitted one, refitted in batches of bounded size."""

from collections.abc import Iterator

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from ..inference import mle
from ..inference.pooling import pooled, row_codes, units_likelihood
from ..likelihood.layout import Layout
from ..schemes.procedure import Law, Procedure, Sample
from .problem import Problem
from .solution import Solution


def batches(total: int, width: int) -> Iterator[slice]:
    """Cut replicates of `width` rows into batches that are quick and small."""
    size = int(np.clip(400_000 // width, 1, 5000))
    return (slice(start, min(start + size, total)) for start in range(0, total, size))


def redraw(
    layout: Layout, procedure: Procedure, params: Array, nrep: int, rng: np.random.Generator
) -> Iterator[tuple[Sample, mle.Fit]]:
    """Draw and refit `nrep` samples for each row of `params` in turn."""
    procedure = procedure.narrowed(Law.of_model(layout, params, procedure.source))
    for batch in batches(len(params) * nrep, procedure.width):
        truth = params if len(params) == 1 else params[np.arange(batch.start, batch.stop) // nrep]
        law = Law.of_model(layout, truth, procedure.source)
        sample = procedure.draw(law, batch.stop - batch.start, rng)
        yield sample, mle.refit(procedure.likelihood(layout, sample), truth)


def resample(
    problem: Problem, solution: Solution, nrep: int, rng: np.random.Generator
) -> Iterator[mle.Fit]:
    """Refit `nrep` resamples of the units or clusters: the same rows with new weights."""
    clusters, n = solution.covariance.groups, int(problem.nobs)
    apart = [column for column in (clusters, problem.sampling) if column is not None]
    units = pooled(problem.units, problem.layout.covariates, row_codes(apart) if apart else None)
    source = units.source
    if (units.weight != np.round(units.weight)).any():
        raise DataError("Units cannot be resampled when freq_weights are not whole numbers.")
    for batch in batches(nrep, len(source)):
        size = batch.stop - batch.start
        if clusters is None:
            weight = rng.multinomial(n, units.weight / n, size)
        else:
            count = int(clusters.max()) + 1
            drawn = rng.multinomial(count, np.full(count, 1 / count), size)
            weight = drawn[:, clusters[source]] * units.weight
        weight = weight if problem.sampling is None else weight * problem.sampling[source]
        columns = np.ascontiguousarray(weight.T, dtype=float)
        yield mle.refit(units_likelihood(problem.layout, units, columns), solution.params)


def too_many_failed(failed: int, nrep: int, effect: str) -> list[str]:
    """The warning that is due, if any, for refits with no finite maximum."""
    if failed <= 0.025 * nrep:
        return []
    return [f"{failed} of {nrep} refits have no finite maximum and are left out, so {effect}."]
