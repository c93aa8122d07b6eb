"""Ranking families on one sample."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._upstream import Dist
from ..families.catalogue import COMPARED, get_family
from ..families.family import Family
from .problem import HasProblem, Problem, problem_of
from .solution import solve

CRITERIA = ("aic", "aicc", "bic")


def _criteria(problem: Problem, family: Family) -> dict[str, object]:
    row: dict[str, object] = dict.fromkeys(("k", "llf", *CRITERIA), np.nan)
    try:
        solution = solve(problem.with_family(family))
    except (ValueError, ArithmeticError) as error:
        return row | {"note": f"Failed: {error}"}
    k, n = len(solution.params), problem.nobs
    row |= {"k": k, "llf": solution.llf, "note": solution.message}
    if solution.converged:
        aicc = solution.aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else np.inf
        row |= {"aic": solution.aic, "aicc": aicc, "bic": solution.bic(n)}
        if family.power_form:
            row["note"] = "No free scale: its rank depends on the time unit."
    return row


def compare(model: HasProblem, dists: Iterable[Dist] | None = None) -> pd.DataFrame:
    """Fit a model's data with each family, all parameters free, and rank them by AIC.

    Parameters
    ----------
    model : model or results
    dists : iterable, optional
        Names or distributions; by default the five classical families and the six of the papers.

    Returns
    -------
    pandas.DataFrame
        ``k`` parameters, ``llf``, ``aic``, ``aicc``, ``bic``, a weight for each criterion and a
        ``note``. A family that cannot be fitted, or has no finite maximum, comes last, without
        criteria, and its note says why. The rank of the Lindley families depends on the time unit.

    Examples
    --------
    >>> import lifecensor as lc
    >>> model = lc.CensoredModel(lc.datasets.load("carbon_fibres")["time"])
    >>> lc.compare(model, ["exponential", "weibull", "lognormal"]).index.tolist()
    ['weibull', 'lognormal', 'exponential']
    """
    problem = problem_of(model)
    problem.require_plain_likelihood("Ranking by AIC")
    dists = list(COMPARED) if dists is None else [dists] if isinstance(dists, str) else dists
    families = [get_family(dist) for dist in dists]
    if not families:
        raise ValueError("dists is empty: name at least one family.")
    rows = [_criteria(problem, family) for family in families]
    table = pd.DataFrame(rows, pd.Index([family.name for family in families], name="dist"))
    for name in CRITERIA:
        support = np.exp((table[name].min() - table[name]) / 2)
        table.insert(table.shape[1] - 1, f"{name}_weight", support / support.sum())
    return table.sort_values("aic", kind="stable")
