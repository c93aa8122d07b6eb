"""What a reader wants to know of a fit, and the tables that answer it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models.prediction import LifeTables


class Questions(NamedTuple):
    """Reliabilities at `times` and B-lives at `percents`, for the covariates' values in `use`."""

    times: Sequence[float] = ()
    percents: Sequence[float] = ()
    use: Mapping[str, float | str] | None = None
    alpha: float = 0.05
    interval: str | None = None


def life_tables(results: LifeTables, questions: Questions) -> dict[str, pd.DataFrame]:
    """Reliabilities and B-lives, each where asked for."""
    times, percents, use, alpha, interval = questions
    tables = {}
    if len(times):
        tables["reliability"] = results.reliability(times, use, alpha, interval)
    if len(percents):
        table = results.quantile(np.divide(percents, 100), use, alpha, interval)
        tables["b_life"] = table.set_axis(pd.Index(percents, dtype=float, name="percent"))
    return tables
