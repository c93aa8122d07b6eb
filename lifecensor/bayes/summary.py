"""What a posterior's summary says."""

from typing import TYPE_CHECKING

import numpy as np

from .._summary import Cells, Summary, figures, interval_headers
from .._typing import Array
from ..models.problem import Problem
from ..models.summary import data_facts, model_notes
from .approximation import Approximation
from .cloud import Cloud
from .methods import NO_FAILURES, SAMPLERS
from .methods.expansion import Expansion

if TYPE_CHECKING:
    from .results import BayesianResults


def summarize(
    results: "BayesianResults",
    problem: Problem,
    approximation: Approximation,
    ends: Array | None,
    alpha: float,
    method: str,
) -> Summary:
    """`ends` (2, k) are the intervals by that `method`, if the approximation has any."""
    found = results.diagnostics
    about, sample = data_facts(problem)
    about.append(
        ("Method", results.method + (f" ({found['proposal']})" if "proposal" in found else ""))
    )
    columns: dict[str, Cells] = {
        "mean": results.params.to_numpy(),
        "std dev": results.bse.to_numpy(),
    }
    notes = [f"Warning: {message}" for message in results.warnings] + model_notes(problem)
    if ends is not None:
        about.append(("Intervals", method))
        columns |= zip(interval_headers(alpha), ends)
    elif isinstance(approximation, Expansion):
        notes.append(f"{approximation.name} gives expectations only, and no intervals.")

    if "nodes" in found:
        sample += [("Nodes", found["nodes"]), ("Error (in sd)", f"{found['error']:.1g}")]
    if isinstance(approximation, Cloud) and results.method in SAMPLERS:
        sample.append(("Draws", approximation.weights.size))
        columns["MC error"] = [f"{value:.2g}" for value in results.mcse]
        columns["ESS"] = [f"{value:.0f}" for value in results.ess]
    if "pareto_k" in found:
        sample.append(("Pareto k", f"{found['pareto_k']:.2f}"))
    if isinstance(approximation, Cloud) and "rhat" in found:
        sample.append(
            ("Chains, burn, thin", f"{approximation.chains}, {found['burn']}, {found['thin']}")
        )
        columns["R-hat"] = [f"{value:.3f}" for value in found["rhat"]]
    if np.isinf(results.bse).any():
        names = ", ".join(results.bse.index[np.isinf(results.bse)])
        notes.append(f"The median stands for the mean of {names}, whose tail is too heavy for one.")
    if (
        not approximation.posterior.likelihood.failures.any()
        and NO_FAILURES not in results.warnings
    ):
        notes.append(NO_FAILURES)
    priors = approximation.posterior.prior.descriptions()
    notes += [f"Prior of {name}: {text}" for name, text in priors.items()]
    table = figures(problem.layout.names, columns)
    return Summary("Bayesian Lifetime Fit", about + sample, [table], notes)
