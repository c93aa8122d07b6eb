"""How often the default posterior's and the recommended 95% intervals cover, on field data.

Usage: calibration.py [replicates [workers]]. The recommended interval is the one that the fit's
summary names, and otherwise its own. The tests run a slice of these cells.
"""

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import optimize, stats

import lifecensor as lc
from lifecensor.models.base import LifetimeModel
from lifecensor.models.prediction import LifeTables


class Cell(NamedTuple):
    family: str
    data: str
    # The Weibull's c, or 1 / s for the lognormal.
    shape: float
    units: int
    failures: int

    def law(self, scale: float = 1) -> stats.rv_continuous:
        if self.family == "lognormal":
            return stats.lognorm(1 / self.shape, scale=scale)
        return stats.weibull_min(self.shape, scale=scale)

    def cohorts(self, end: float) -> list[tuple[float, float, int]]:
        """The covariate, age at entry and size of each."""
        if self.family == "regression":
            return [(x, 0, self.units // 2) for x in (0, 1)]
        entries = np.linspace(0, 0.6, 5) * end if self.data == "late entry" else [0]
        return [(0, entry, self.units // len(entries)) for entry in entries]

    def chance(self, x: float, entry: float, end: float) -> float:
        """A covariate of 1 lengthens life so as to lower a Weibull's hazard by 40%."""
        law = self.law(np.exp(0.5 * x / self.shape))
        return -np.expm1(law.logsf(end) - law.logsf(entry))

    def end(self) -> float:
        """The age at which the expected number of failures has come."""

        def excess(log_end: float) -> float:
            cohorts = self.cohorts(np.exp(log_end))
            expected = sum(n * self.chance(x, e, np.exp(log_end)) for x, e, n in cohorts)
            return expected - min(self.failures, 0.97 * self.units)

        return float(np.exp(optimize.brentq(excess, -60, 4 / self.shape)))

    def model(self, end: float, rng: np.random.Generator) -> LifetimeModel:
        dist = "lognormal" if self.family == "lognormal" else "weibull"
        if self.data == "Type-II":
            scheme = lc.schemes.TypeII(self.units, self.failures)
            return scheme.model(scheme.rvs(self.law(), random_state=rng), dist=dist)
        rows = []
        for x, entry, n in self.cohorts(end):
            law, chance = self.law(np.exp(0.5 * x / self.shape)), self.chance(x, entry, end)
            failed = rng.binomial(n, chance)
            t = law.ppf(law.cdf(entry) + law.sf(entry) * chance * rng.random(failed))
            rows += [(*self.written(time, end), entry, 1, x) for time in t]
            rows.append((end, np.inf, entry, n - failed, x))
        lower, upper, entry, count, x = np.transpose(rows)
        exog = np.column_stack([np.ones(len(x)), x]) if self.family == "regression" else None
        return lc.CensoredModel(
            lower, exog, upper=upper, entry=entry, freq_weights=count, dist=dist
        )

    def written(self, t: float, end: float) -> tuple[float, float]:
        if self.data == "interval":  # eight inspections, closer together where failures are
            visits = end * np.linspace(0, 1, 9) ** (1 / self.shape)
            return tuple(visits[np.searchsorted(visits, t) - np.array([1, 0])])
        if self.data == "rounded":  # a year in whole days
            t = max(round(365 * t / end), 1) * end / 365
        return t, t


def recommended(model: LifetimeModel, rng: np.random.Generator) -> tuple[LifeTables, str | None]:
    fit = model.fit()
    advice = " ".join(fit.summary().notes)
    if "bootstrap" in advice:
        return fit.bootstrap(399, rng), "t"
    if "BayesianModel" in advice or not fit.mle_retvals["converged"]:
        return lc.BayesianModel(model).fit(), None
    return fit, "profile" if "profile" in advice else None


def covers(cell: Cell, end: float, fit: Callable[[], tuple[LifeTables, str | None]]) -> list[float]:
    """Whether the shape, B10 and a reliability beyond the data are covered; NaN after a warning."""
    law, exog = cell.law(), [[1, 0]] if cell.family == "regression" else None
    beyond = law.isf(law.sf(end) ** 2.5)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results, method = fit()
        shape = results.conf_int(method=method).loc["s" if cell.family == "lognormal" else "c"]
        b10 = results.quantile(0.1, exog, method=method).iloc[0, 2:4]
        reliability = results.reliability(beyond, exog, method=method).iloc[0, 2:4]
    pairs = zip((shape, b10, reliability), (law.args[0], law.ppf(0.1), law.sf(beyond)))
    return [np.nan if caught else low <= true <= high for (low, high), true in pairs]


def calibrate(cell: Cell, nrep: int, seed: int) -> pd.Series:
    """The percent of the silent samples that are covered, and the percent that warn."""
    rng, end, rows = np.random.default_rng(seed), cell.end(), []
    for _ in range(nrep):
        model = cell.model(end, rng)
        fits = (
            lambda model=model: (lc.BayesianModel(model).fit(), None),
            lambda model=model: recommended(model, rng),
        )
        rows.append([covers(cell, end, fit) for fit in fits])
    table = np.array(rows, float)
    figures = 100 * np.column_stack([np.nanmean(table, 0), np.isnan(table[..., 0]).mean(0)])
    labels = [["posterior", "recommended"], ["shape", "B10", "R", "warned"]]
    return pd.Series(figures.ravel(), pd.MultiIndex.from_product(labels))


def cells() -> list[Cell]:
    """Every size under every kind of data, with the shapes and families taking turns."""
    sizes = [(10, 5), (10, 10), (100, 3), (100_000, 5), (30, 12), (10_000, 20), (1000, 40)]
    sizes += [(100_000, 100)]
    kinds, shapes, found = (
        ["Type-I", "Type-II", "interval", "late entry", "rounded"],
        [0.4, 5, 1, 2],
        [],
    )
    for i, kind in enumerate(kinds):
        for j, size in enumerate(sizes):
            found.append(Cell("weibull", kind, shapes[(i + j) % 4], *size))
            if (i + j) % 2:
                found.append(Cell("lognormal", kind, shapes[(i + j // 2) % 4], *size))
    regressions = [("Type-I", 0.4, 20, 10), ("Type-I", 5, 100_000, 8), ("Type-I", 1, 10_000, 20)]
    regressions += [("interval", 2, 100, 30), ("rounded", 2, 1000, 60)]
    return found + [Cell("regression", *cell) for cell in regressions]


def main(nrep: int = 1000, workers: int = 2) -> None:
    jobs = (delayed(calibrate)(cell, nrep, seed) for seed, cell in enumerate(cells()))
    error = 100 * np.sqrt(0.09 / nrep)
    print(
        f"Percent covered, then warned: posterior | recommended. The error at 90% is {error:.1f}."
    )
    for cell, row in zip(cells(), Parallel(workers, return_as="generator")(jobs)):
        covered = row.drop("warned", level=1)
        silent = (100 - row[:, "warned"]).reindex(covered.index, level=0)
        short = 100 - (100 - covered) * silent / 100 < 90 - 2 * error  # neither covered nor warned
        missed = cell.failures >= 5 and (short | (covered > 99 + error)).any()
        parts = [" ".join(f"{value:5.1f}" for value in row[name]) for name in row.index.levels[0]]
        print(
            "{:11}{:11}{:<4g}{:7}{:4} ".format(*cell),
            " |".join(parts),
            "MISSED" * int(missed),
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
