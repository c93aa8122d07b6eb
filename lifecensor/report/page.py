"""A whole analysis as one self-contained page."""

import base64
import io
from collections.abc import Callable, Iterator, Sequence
from html import escape
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import __version__, plotting
from .._markup import Table, number
from .._summary import figures
from ..exceptions import collected_warnings, warn
from ..models.base import LifetimeModel
from ..models.comparison import compare
from ..models.problem import Problem, problem_of
from ..models.results import LifetimeResults
from .questions import Questions, Use, life_tables, use_label

# A heading, and the HTML under it.
Section: TypeAlias = tuple[str, list[str]]

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin: 2rem 0 .5rem; border-bottom: 1px solid #ddd; font-size: 1.2rem }
p { margin: .4rem 0 }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #eee }
th:first-child { text-align: left; padding-left: 0 }
thead th { border-bottom: 1px solid #999 }
img { width: 30rem; max-width: 100% }
.warning { background: #fff4e0; border-left: 4px solid #e69500; padding: .5rem .8rem }
"""


def _p(text: str, kind: str = "note") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def _figure(kind: str, *args: object, **kwargs: object) -> str:
    figure, buffer = Figure((5.6, 4), dpi=130, layout="constrained"), io.BytesIO()
    plotting.draw(kind, *args, **kwargs, ax=figure.subplots())
    figure.savefig(buffer, format="png", metadata={"Software": None})
    picture = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{kind} plot" src="data:image/png;base64,{picture}">'


def _data(problem: Problem, notes: Sequence[str]) -> Iterator[str]:
    seen = problem.observations
    names = {"exact": "Failures", "right": "Still working (right-censored)"}
    names |= {"left": "Failed before inspection", "interval": "Failed between inspections"}
    rows = [["Units", f"{problem.nobs:.13g}"]]
    rows += [
        [names[kind], f"{count:.13g}"]
        for kind, count in seen.counts.items()
        if count or kind == "exact"
    ]
    times = np.concatenate([seen.lower[seen.lower > 0], seen.upper[~seen.right]])
    rows += [
        ["Times", f"{times.min():g} to {times.max():g}"],
        ["Censoring", problem.labels.censoring],
    ]
    yield Table([], rows).as_html()
    yield from map(_p, notes)


def _ranking(table: pd.DataFrame) -> Iterator[str]:
    yield _p(
        "A lower AIC is better. Families within about 2 of the best fit the data about as "
        "well, yet may differ widely beyond them."
    )
    titles = {
        "llf": "Log-likelihood",
        "aic": "AIC",
        "aicc": "AICc",
        "bic": "BIC",
        "aic_weight": "AIC weight",
    }
    columns = {"Parameters": table["k"]} | {
        title: ["" if np.isnan(value) else f"{value:.2f}" for value in table[name]]
        for name, title in titles.items()
    }
    yield figures(table.index, columns).as_html()
    yield from (_p(f"{name}: {note}") for name, note in table["note"].items() if note)


def _goodness(results: LifetimeResults, seed: int) -> Iterator[str]:
    problem = problem_of(results)
    width = problem.likelihood.rows.y.size if problem.scheme else problem.nobs
    nrep = min(999, int(2e6 // width))
    if nrep < 99:
        yield _p("Not tested: the sample is too large to refit many times. Judge by the plots.")
        return
    try:
        table = results.goodness_of_fit(nrep, seed)
    except (ValueError, NotImplementedError) as error:
        yield _p(f"Not tested. {error}")
        return
    yield figures(
        table.index,
        {"Statistic": table["statistic"], "p-value": [f"{p:.3f}" for p in table["pvalue"]]},
    ).as_html()
    yield _p(f"P-values come from {nrep} samples of the fit, censored alike and refitted.")
    if table["pvalue"].min() < 0.05:
        warn(
            "A goodness-of-fit test rejects this family at the 5% level, so it may mislead.",
            UserWarning,
        )


def _lives(results: LifetimeResults, questions: Questions, exog: Use | None) -> Iterator[str]:
    suggested = results.quantile([0.01, 0.05, 0.1, 0.25, 0.5], exog)["estimate"]
    times = questions.times or sorted({float(f"{t:.2g}") for t in suggested if 0 < t < np.inf})
    percents = questions.percents or [1, 5, 10, 50]
    uses = [] if exog is None else [exog]
    tables = life_tables(results, questions._replace(times=times, percents=percents, uses=uses))
    if exog is not None:
        yield _p(f"At {use_label(exog, ' = ')}.")
    level = f"{100 * (1 - questions.alpha):g}%"
    for name, table in tables.items():
        first, second, prefix = (
            ("Time", "Reliability", "") if name == "reliability" else ("Life", "Time", "B")
        )
        rows = [
            [f"{prefix}{at:g}", *map(number, row)] for at, row in zip(table.index, table.to_numpy())
        ]
        yield Table(
            [first, second, "Std. error", f"Lower {level}", f"Upper {level}"], rows
        ).as_html()
    yield _p("Reliability is the share still working. B10 is the time by which 10% have failed.")
    last = problem_of(results).observations.lower.max()
    if exog is None and max(*times, *tables["b_life"]["estimate"]) > last:
        yield _p(f"Figures beyond {last:g}, the last time observed, rest on the family alone.")


def _findings(
    results: LifetimeResults, ranking: pd.DataFrame, questions: Questions, seed: int
) -> Iterator[Section]:
    problem, alpha = problem_of(results), questions.alpha
    uses: list[Use | None] = [*questions.uses] or [None]
    use = uses[0]
    yield "Goodness of fit", list(_goodness(results, seed))
    if results.df_model and use is None:
        advice = "These and the plots need values of the covariates, as in --use temp=130."
        yield "Reliability and B-lives", [_p(advice)]
        return
    yield (
        "Reliability and B-lives",
        [part for each in uses for part in _lives(results, questions, each)],
    )
    kinds = ["probability"] * (not problem.observations.right.all()) + ["survival", "hazard"]
    plots = [_figure(kind, results, use, alpha) for kind in kinds]
    if not len(problem.layout.covariates):
        plots.append(_figure("families", results, ranking.dropna(subset="aic").index[:4]))
    elif use is not None and len(use) == 1:
        ((stress, level),) = use.items()
        if isinstance(level, float):
            plots.append(_figure("life_stress", results, stress, level, alpha=alpha))
    if use is not None and len(uses) > 1:
        plots.insert(0, _p(f"At {use_label(use, ' = ')}."))
    yield "Plots", plots


def page(
    *,
    title: str,
    model: LifetimeModel,
    model_for: Callable[[str], LifetimeModel],
    questions: Questions,
    notes: Sequence[str],
    dist: str | None,
    dists: Sequence[str] | None,
    seed: int,
) -> str:
    """Rank `dists` on the data of `model`, and report on ``model_for(dist)``, or else the best."""
    with collected_warnings() as messages:
        ranking = compare(model, dists)
        chosen, reason = (dist, "as asked") if dist else (ranking.index[0], "the best by AIC")
        results = model_for(chosen).fit()
        sections = [
            ("Data", list(_data(problem_of(model), notes))),
            ("Families", list(_ranking(ranking))),
            (f"Fit: {chosen}, {reason}", [results.summary(alpha=questions.alpha).as_html()]),
        ]
        if results.mle_retvals["converged"]:
            sections += _findings(results, ranking, questions, seed)
    for message in messages:
        warn(message, UserWarning)
    alerts = [_p(message, "warning") for message in messages] or [_p("None.")]
    title = escape(title)
    body = [
        f"<h2>{escape(name)}</h2>\n" + "\n".join(parts)
        for name, parts in [("Warnings", alerts), *sections]
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
            *body,
            _p(f"Made with lifecensor {__version__}."),
            "</body>\n</html>\n",
        ]
    )
