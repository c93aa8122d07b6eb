"""What a reader wants to know of a fit, and the tables that answer it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..models.prediction import LifeTables

# A value for each covariate.
Use: TypeAlias = Mapping[str, float | str]


class Questions(NamedTuple):
    """Reliabilities at `times` and B-lives at `percents`, under each of the `uses`."""

    times: Sequence[float] = ()
    percents: Sequence[float] = ()
    uses: Sequence[Use] = ()
    alpha: float = 0.05
    interval: str | None = None


def use_label(use: Use, equals: str = "=") -> str:
    texts = {name: v if isinstance(v, str) else f"{v:.15g}" for name, v in use.items()}
    return ", ".join(f"{name}{equals}{text}" for name, text in texts.items())


def life_tables(results: LifeTables, questions: Questions) -> dict[str, pd.DataFrame]:
    """Reliabilities and B-lives, each where asked for. Several uses each label their rows."""
    each = [_tables_for(results, questions, use) for use in questions.uses]
    if len(each) < 2:
        return each[0] if each else _tables_for(results, questions, None)
    labels = [use_label(use) for use in questions.uses]
    return {
        name: pd.concat([tables[name] for tables in each], keys=labels, names=["use"])
        for name in each[0]
    }


def _tables_for(
    results: LifeTables, questions: Questions, use: Use | None
) -> dict[str, pd.DataFrame]:
    times, percents, _, alpha, interval = questions
    tables = {}
    if len(times):
        tables["reliability"] = results.reliability(times, use, alpha, interval)
    if len(percents):
        table = results.quantile(np.divide(percents, 100), use, alpha, interval)
        tables["b_life"] = table.set_axis(pd.Index(percents, dtype=float, name="percent"))
    return tables
