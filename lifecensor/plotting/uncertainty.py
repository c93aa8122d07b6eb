"""Profile likelihoods, posterior densities and traces."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from .._limits import check_alpha
from .._numerics import quiet
from ..bayes.results import BayesianResults, cloud_of
from ..exceptions import check_choice
from ..inference.profile import profile_curve
from ..inference.quantities import parameters
from ..models.prediction import LifeTables
from ..models.problem import problem_of
from ..models.results import LifetimeResults, solution_of
from .style import axes, finish, plain_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _position(results: LifeTables, name: str | None) -> tuple[str, int]:
    names = results.params.index.tolist()
    name = names[0] if name is None else name
    check_choice("parameter", name, names)
    return name, names.index(name)


@quiet
def profile(
    results: LifetimeResults, name: str | None = None, alpha: float = 0.05, ax: "Axes | None" = None
) -> "Axes":
    """The profile log-likelihood of a parameter, with the level that bounds its interval."""
    check_alpha(alpha)
    solution = solution_of(results)
    solution.require_likelihood_theory()
    name, i = _position(results, name)
    values, fall = profile_curve(solution.fit, parameters(problem_of(results).layout), i)
    ax, cut = axes(ax), ndtri(1 - alpha / 2) ** 2 / 2
    ax.plot(values, -fall, linewidth=1.8)
    ax.axhline(
        -cut, color="0.4", linestyle="--", linewidth=1, label=f"{100 * (1 - alpha):g}% interval"
    )
    ax.plot(results.params[name], 0, "o", color="0.2", label="estimate")
    ax.set_ylim(-max(4, 1.2 * cut), 0.25)
    if 0 < 20 * values.min() < values.max():
        plain_log(ax, "x")
    return finish(ax, name, "Log-likelihood below its maximum")


@quiet
def posterior(
    results: BayesianResults,
    name: str | None = None,
    alpha: float = 0.05,
    method: str = "equal-tailed",
    ax: "Axes | None" = None,
) -> "Axes":
    """A parameter's posterior density, with its credible interval shaded."""
    name, i = _position(results, name)
    cloud = cloud_of(results)
    link = cloud.posterior.prior.links[i]
    # Smooth on the link scale, where there is no edge to spill over.
    eta = link(cloud.params[0, :, i])
    span = np.sort(link(results.conf_int(0.001).loc[name].to_numpy()))
    reach = span + np.array([-0.25, 0.25]) * np.ptp(span)
    mass, edges = np.histogram(eta, 600, tuple(reach), weights=cloud.weights[0])
    centres = (edges[1:] + edges[:-1]) / 2
    density = gaussian_filter1d(mass, 9) / np.diff(edges) / np.abs(link.slope(centres))
    shown = (span[0] < centres) & (centres < span[1])
    x, density = link.inverse(centres[shown]), density[shown]
    lower, upper = results.conf_int(alpha, method).loc[name]
    ax, wide = axes(ax), 0 < 100 * x.min() < x.max() and x.max() > 20 * np.median(x)
    density = density * x if wide else density
    (line,) = ax.plot(x, density, linewidth=1.8)
    label = f"{100 * (1 - alpha):g}% {method} interval"
    ax.fill_between(
        x,
        density,
        where=(lower <= x) & (x <= upper),
        color=line.get_color(),
        alpha=0.18,
        linewidth=0,
        label=label,
    )
    centre = "mean" if results.bse[name] < np.inf else "median"
    ax.axvline(results.params[name], color="0.3", linestyle="--", linewidth=1, label=centre)
    ax.set_ylim(bottom=0)
    if wide:
        plain_log(ax, "x")
    return finish(ax, name, "Posterior density" + " of the logarithm" * bool(wide))


def trace(
    results: BayesianResults, name: str | None = None, chains: int = 4, ax: "Axes | None" = None
) -> "Axes":
    """A parameter's draws in the first few `chains`."""
    name, _ = _position(results, name)
    title = f"R-hat {results.rhat[name]:.3f}, effective draws {results.ess[name]:.0f}"
    ax = axes(ax)
    by_chain = results.draws[name].to_numpy().reshape(cloud_of(results).chains, -1)
    for number, draws in enumerate(by_chain[:chains], 1):
        ax.plot(draws, linewidth=0.5, alpha=0.6, label=f"chain {number}")
    ax.margins(x=0, y=0.15)
    return finish(ax, "Draw", name, title, {"ncols": 4, "loc": "upper center"})
