"""Time and memory of the costlier jobs, at a usual size and beyond it."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from common import header, peak_megabytes

import lifecensor as lc
from lifecensor.inference.nonparametric import survival_steps
from lifecensor.likelihood.observations import Observations

Job = Callable[[], object]
rng = np.random.default_rng(0)


def type1_bootstrap(units: int) -> Job:
    fit = lc.schemes.TypeI(units, 1).model(np.sqrt(rng.random(15))).fit()
    return lambda: fit.bootstrap(1000, 1)


def field_goodness(units: int) -> Job:
    """A row for each unit, and ten times of censoring."""
    time = np.append(np.sqrt(rng.random(15)) / 2, rng.integers(5, 15, units - 15) / 10)
    fit = lc.CensoredModel(time, status=np.arange(units) < 15).fit()
    return lambda: fit.goodness_of_fit(999, 1)


def factor(levels: int) -> lc.CensoredModel:
    data = pd.DataFrame({"g": np.arange(20 * levels) % levels})
    data["time"] = rng.weibull(1.5, len(data)) * np.exp(rng.normal(size=levels))[data["g"]]
    return lc.CensoredModel.from_formula("time ~ C(g)", data)


def profiled_quantile(levels: int) -> Job:
    fit = factor(levels).fit()
    return lambda: fit.quantile(0.1, {"g": 3}, method="profile")


def posterior(levels: int) -> Job:
    model = lc.BayesianModel(factor(levels))
    return lambda: model.fit(random_state=1)


def turnbull(rows: int) -> Job:
    life, step = rng.weibull(1.5, rows), rng.uniform(0.1, 0.5, rows)
    lower = step * np.floor(life / step)
    return lambda: survival_steps(Observations(lower, lower + step))


def half_censored(rows: int, covariate: bool = False) -> lc.CensoredModel:
    life, end = rng.weibull(1.5, (2, rows))
    exog = np.column_stack([np.ones(rows), rng.normal(size=rows)]) if covariate else None
    return lc.CensoredModel(np.minimum(life, end), exog, status=life < end)


def prediction(units: int, covariate: bool = False) -> Job:
    return lc.BayesianModel(half_censored(int(1.98 * units), covariate)).fit().predict_censored


def em(rows: int) -> Job:
    model = half_censored(rows)
    return lambda: model.fit(method="em")


JOBS: dict[str, tuple[Callable[[int], Job], list[int]]] = {
    "Type-I bootstrap, 15 failures; units": (type1_bootstrap, [300, 3000, 30_000]),
    "Fit test, 15 failures; units": (field_goodness, [300, 3000, 30_000]),
    "Profiled quantile; levels of 20 rows": (profiled_quantile, [20, 200]),
    "Posterior; levels of 20 rows": (posterior, [10, 100]),
    "Turnbull, staggered inspections; rows": (turnbull, [1000, 10_000, 100_000]),
    "predict_censored; units": (prediction, [10_000, 100_000]),
    "The same with a covariate": (lambda units: prediction(units, True), [10_000, 100_000]),
    "EM; rows": (em, [100_000, 1_000_000]),
}

if __name__ == "__main__":
    header()
    for name, (prepare, sizes) in JOBS.items():
        for size in sizes:
            job, start = prepare(size), time.process_time()
            job()
            seconds = time.process_time() - start
            print(
                f"{name:<42}{size:>10,}{seconds:>10.3f} s{peak_megabytes(job):>9.0f} MB", flush=True
            )
