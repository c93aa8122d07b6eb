"""What a fit's figures should not be trusted for, though it has a maximum."""

import numpy as np

from ..inference import mle
from ..inference.caveats import caveats
from ..inference.rounding import detect_rounding, rounding_shift
from .problem import Problem
from .solution import Solution

# Below this many failures for each parameter, Wald's 95% intervals may cover under 92%.
_FEW = 15


def rounding_doubts(problem: Problem, fit: mle.Fit | None = None) -> list[str]:
    """A warning, if the failure times are rounded so coarsely that it moves the estimates."""
    rounding = detect_rounding(problem.observations)
    if rounding is None or problem.layout.koziol_green or problem.sampling is not None:
        return []
    fit = mle.fit(problem.likelihood) if fit is None else fit
    if not fit.converged[0]:
        return []
    shift = np.abs(rounding_shift(fit, problem.observations, rounding))
    # Among many thousands of failures, half a standard error is under one percent.
    if not shift.max() > (0.5 if fit.likelihood.failures[0] < 5000 else 1):
        return []
    return [
        f"The failure times look rounded to steps of {rounding.step:.4g}, which moves the estimate "
        f"of {problem.layout.names[shift.argmax()]} by about {shift.max():.1f} standard errors. "
        "Give each as the interval that it stands for, with CensoredModel(lower, upper=...)."
    ]


def doubts(problem: Problem, solution: Solution) -> list[str]:
    """The warnings that are due."""
    if not solution.converged:
        return []
    own = [caveat.words for caveat in caveats(solution.fit)]
    faults = solution.covariance.faults(len(solution.params))
    return own + faults + rounding_doubts(problem, solution.fit)


def better_interval(problem: Problem) -> str | None:
    """Where failures are too few for Wald's intervals, the call that holds its level."""
    counts, k = problem.counts, len(problem.layout.names)
    failures = problem.nobs - counts["right"]
    if failures >= _FEW * k:
        return None
    if problem.observations.removed is not None:  # the test stopped at a failure: t is a pivot
        return 'res.bootstrap().conf_int(method="t")'
    if failures < 5 * k:
        return "lc.BayesianModel(model).fit().conf_int()"
    return 'res.conf_int(method="profile")'
