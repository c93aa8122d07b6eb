"""Stress-strength reliability."""

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from ._limits import check_alpha
from ._numerics import probability_rule, quiet
from ._typing import Array, Seed
from .bayes.results import BayesianResults, cloud_of
from .families.family import Family
from .families.links import Link, Links
from .inference.delta import Estimates
from .inference.quantities import Quantity
from .models.inputs import NewRows
from .models.new_rows import read_covariates
from .models.prediction import frame_of
from .models.problem import problem_of
from .models.results import LifetimeResults, solution_of

_PAIRS = 40_000


@quiet
def stress_strength(
    x: LifetimeResults | BayesianResults,
    y: LifetimeResults | BayesianResults,
    alpha: float = 0.05,
    exog_x: NewRows | None = None,
    exog_y: NewRows | None = None,
    random_state: Seed = 0,
) -> pd.DataFrame:
    """P(X > Y): the chance that a strength X exceeds an independent stress Y.

    Parameters
    ----------
    x, y : results
        Two fits of independent samples, or two posteriors; or one regression twice.
    alpha : float
    exog_x, exog_y : optional
        One row of covariates for each model that has them.
    random_state : int or numpy.random.Generator
        Pairs the points of two posteriors; 40,000 pairs are used.

    Returns
    -------
    pandas.DataFrame
        ``estimate, se, lower, upper``: by the delta method on the logit scale, or the posterior's
        mean, standard deviation and equal-tailed interval.

    Examples
    --------
    >>> import lifecensor as lc
    >>> x, y = (lc.CensoredModel(t, dist="exponential").fit() for t in ([2, 3, 4], [0.5, 1, 1.5]))
    >>> lc.stress_strength(x, y)["estimate"].round(4).tolist()
    [0.75]
    """
    check_alpha(alpha)
    if type(x) is not type(y) or not isinstance(x, LifetimeResults | BayesianResults):
        raise TypeError("Give two maximum-likelihood fits, or two posteriors.")
    layouts = [problem_of(results).layout for results in (x, y)]
    rows = [read_covariates(problem_of(r), exog)[0] for r, exog in ((x, exog_x), (y, exog_y))]
    if max(map(len, rows)) > 1:
        raise ValueError("Give one row of covariates for each model.")
    split = 0 if x is y else len(x.params)
    first, second = (lay.links(r.params.to_numpy()) for lay, r in zip(layouts, (x, y)))
    centre = np.concatenate([first[:split], second])

    def laws(phi: Array) -> list[tuple[Family, list[Array]]]:
        parts = phi[..., : len(x.params)], phi[..., split:]
        return [(lay.family, lay.predictors(p, row)) for lay, p, row in zip(layouts, parts, rows)]

    # Average over the narrower distribution: across it, the other one's survival is smooth.
    widths = [np.ptp(np.log(f.time_at(np.array([0.3, 1.4]), eta))) for f, eta in laws(centre)]
    inner = int(np.argmin(widths))
    cumhazard, weights = probability_rule(1 / 8, 4.0)

    def logit(phi: Array) -> Array:
        pair = laws(phi)
        (narrow, own), (wide, other) = pair[inner], pair[1 - inner]
        logsf = wide.log_survival(narrow.time_at(cumhazard, own), other)
        odds = np.log(np.exp(logsf) @ weights) - np.log(-np.expm1(logsf) @ weights)
        return (odds if inner else -odds)[..., None]

    quantity = Quantity(logit, Links([Link(0.0, 1.0)]), ["P(X > Y)"])
    if isinstance(x, BayesianResults) and isinstance(y, BayesianResults):
        rng = np.random.default_rng(random_state)
        one, other = (c.phi[0, rng.permutation(c.resampled(_PAIRS))] for c in map(cloud_of, (x, y)))
        pairs = np.hstack([one[:, :split], other])
        values = np.concatenate([quantity(part) for part in np.split(pairs, 40)])
        ends = np.quantile(values, [alpha / 2, 1 - alpha / 2])
        return frame_of(quantity, (values.mean(), values.std(), *ends))
    parts = []
    for results in (y,) if x is y else (x, y):
        assert isinstance(results, LifetimeResults)
        solution_of(results).require_maximum()
        parts.append(solution_of(results).estimates)
    joint = Estimates(
        Links(link for part in parts for link in part.links),
        np.hstack([part.linked for part in parts]),
        block_diag(*(part.root[0] for part in parts))[None],
        min(part.df for part in parts),
    )
    return frame_of(quantity, joint.interval(quantity, alpha, "link"))
