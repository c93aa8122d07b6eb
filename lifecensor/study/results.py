"""The tables of a Monte Carlo study."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from .._markup import Table, number
from .._numerics import quiet
from .._stored import Stored
from .._summary import Summary
from .._typing import Array, State
from ..exceptions import check_choice
from .batch import BOUNDARY, MEDIAN, WARNED
from .record import Record

FIGURES = ("mean", "bias", "mae", "mse", "rmse", "coverage", "width")


def _mean(values: Array) -> tuple[float, float]:
    """A mean and its Monte Carlo error."""
    count = len(values)
    error = values.std(ddof=1) / np.sqrt(count) if count > 1 else np.nan
    return (values.mean() if count else np.nan), error


@quiet
def _figures(
    true: Array, estimate: Array, lower: Array, upper: Array, status: Array
) -> dict[str, float]:
    used = np.isfinite(estimate)
    bounded = used & ~np.isnan(lower) & ~np.isnan(upper)
    error = (estimate - true)[used]
    covered = np.where(np.isnan(true), np.nan, (lower <= true) & (true <= upper))
    mse, mse_error = _mean(error**2)
    pairs = {
        "mean": _mean(estimate[used]),
        "bias": _mean(error),
        "mae": _mean(np.abs(error)),
        "mse": (mse, mse_error),
        "rmse": (np.sqrt(mse), mse_error / (2 * np.sqrt(mse))),
        "coverage": _mean(covered[bounded]),
        "width": _mean((upper - lower)[bounded]),
    }
    return {
        "true": true.mean(),
        **{name: pair[0] for name, pair in pairs.items()},
        **{f"{name}_mcse": pair[1] for name, pair in pairs.items()},
        "failed": int((~used).sum()),
        "boundary": int(np.count_nonzero(status & BOUNDARY)),
        "warned": int(np.count_nonzero(status & WARNED)),
    }


class Outline(NamedTuple):
    """A study in words: its targets' `labels` by scheme, and its `estimators` by name."""

    truth: str
    family: str
    labels: dict[str, list[str]]
    estimators: dict[str, str]
    alpha: float
    seed: int


class StudyResults(Stored):
    """The outcome of `Study.run`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each ``scheme``, ``estimator`` and ``target``: the ``true`` value (averaged, if
        drawn), and ``mean, bias, mae, mse, rmse, coverage, width``, each with its ``_mcse``.
        ``failed`` replicates gave no finite estimate and enter no figure; ``boundary`` counts
        those among them with no finite maximum. ``warned`` replicates enter every figure.
    nrep, seed : int
    """

    _BUILT = ("seed", "nrep", "table", "estimates")

    def __init__(self, outline: Outline, records: list[Record]) -> None:
        self._outline, self._records = outline, records
        self.seed, self.nrep = outline.seed, len(records[0].done)
        self.table = pd.DataFrame([keys | _figures(*columns) for keys, columns in self._cells()])

    def _state(self) -> State:
        return {"outline": self._outline._asdict(), "records": [vars(r) for r in self._records]}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        return cls(Outline(**state["outline"]), [Record(**arrays) for arrays in state["records"]])

    def _cells(self) -> Iterator[tuple[dict[str, str], tuple[Array, ...]]]:
        for (scheme, labels), record in zip(self._outline.labels.items(), self._records):
            for e, estimator in enumerate(self._outline.estimators):
                # A function that never answered still gets its rows, to show that it failed.
                for t in np.flatnonzero(record.given[e] | ~record.given[e].any()):
                    keys = {"scheme": scheme, "estimator": estimator, "target": labels[t]}
                    yield keys, (record.true[:, t], *record.figures[e, :, :, t], record.status[e])

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """Every replicate's ``true, estimate, lower, upper, boundary, warned``."""
        keys, cells = zip(*self._cells())
        labels = pd.DataFrame(keys).astype("category")
        frame = labels.loc[labels.index.repeat(self.nrep)].reset_index(drop=True)
        frame["replicate"] = np.tile(np.arange(self.nrep), len(keys))
        for name, column in zip(("true", "estimate", "lower", "upper", "status"), zip(*cells)):
            frame[name] = np.concatenate([np.broadcast_to(part, self.nrep) for part in column])
        status = frame.pop("status")
        return frame.assign(boundary=status & BOUNDARY > 0, warned=status & WARNED > 0)

    def wide(self, figures: Sequence[str] = ("mean", "mse"), digits: int = 4) -> pd.DataFrame:
        """A paper's table: a column for each estimator, with cells such as "average (MSE)".

        `figures` names one or two columns of `table`. Failed and warned replicates, if there are
        any, are counted in columns of their own.
        """
        figures = [figures] if isinstance(figures, str) else figures
        for name in figures:
            check_choice("figure", name, [*FIGURES, *(f"{name}_mcse" for name in FIGURES)])
        rows: dict[tuple[str, str], dict[str, str]] = {}
        counts: dict[str, dict[tuple[str, str], list[str]]] = {"failed": {}, "warned": {}}
        for line in self.table.to_dict("records"):
            key = line["scheme"], line["target"]
            texts = [f"{line[name]:#.{digits}g}".rstrip(".") for name in figures]
            cell = " ".join([texts[0], *(f"({text})" for text in texts[1:])])
            rows.setdefault(key, {})[line["estimator"]] = cell
            for kind, found in counts.items():
                if line[kind]:
                    found.setdefault(key, []).append(f"{line['estimator']}: {line[kind]}")
        index = pd.MultiIndex.from_tuples(rows, names=["scheme", "target"])
        frame = pd.DataFrame(list(rows.values()), index, list(self._outline.estimators)).fillna("")
        for kind, found in counts.items():
            if found:
                frame[f"({kind})"] = [", ".join(found.get(key, [])) for key in rows]
        return frame

    def _wide_table(self, figures: Sequence[str] = ("mean", "mse"), digits: int = 4) -> Table:
        frame = self.wide(figures, digits)
        rows = [[*key, *cells] for key, cells in zip(frame.index, frame.to_numpy().tolist())]
        return Table(["scheme", "target", *frame.columns], rows, stubs=2)

    def to_latex(self, figures: Sequence[str] = ("mean", "mse"), digits: int = 4) -> str:
        """`wide` as a booktabs table."""
        return self._wide_table(figures, digits).as_latex()

    def to_html(self, figures: Sequence[str] = ("mean", "mse"), digits: int = 4) -> str:
        """`wide` as HTML."""
        return self._wide_table(figures, digits).as_html()

    def to_markdown(self, figures: Sequence[str] = ("mean", "mse"), digits: int = 4) -> str:
        """`wide` as Markdown."""
        return self._wide_table(figures, digits).as_markdown()

    def to_csv(self, figures: Sequence[str] = ("mean", "mse"), digits: int = 4) -> str:
        """`wide` as CSV."""
        return self._wide_table(figures, digits).as_csv()

    def summary(self) -> Summary:
        """Bias, RMSE and coverage, each with its Monte Carlo error, for each scheme."""
        tables = []
        for scheme, part in self.table.groupby("scheme", sort=False):
            rows = [
                [
                    f"{line['estimator']}: {line['target']}",
                    number(line["true"], 4),
                    *(
                        f"{line[name]:.4g} ({line[name + '_mcse']:.2g})"
                        if line[name] == line[name]
                        else ""
                        for name in ("bias", "rmse", "coverage")
                    ),
                    *(str(line[name]) for name in ("failed", "warned")),
                ]
                for line in part.to_dict("records")
            ]
            tables.append(
                Table([str(scheme), "true", "bias", "RMSE", "coverage", "failed", "warned"], rows)
            )
        facts = [
            ("Family", self._outline.family),
            ("Nominal coverage", f"{1 - self._outline.alpha:g}"),
        ]
        facts += [("Replicates", str(self.nrep)), ("Seed", str(self.seed))]
        notes = [
            f"Truth: {self._outline.truth}",
            *(f"{k}: {v}" for k, v in self._outline.estimators.items()),
        ]
        notes.append(
            "Monte Carlo errors are in parentheses. Failed replicates, which include those with "
            "no finite maximum, enter no figure; warned ones enter all."
        )
        medians = sum(np.count_nonzero(record.status & MEDIAN) for record in self._records)
        if medians:
            notes.append(
                f"In {medians} posteriors under the default prior, a target's tail was too heavy "
                "for a mean, and its median stands in. Give loss= to insist on one estimate."
            )
        return Summary("Monte Carlo Study", facts, tables, notes)


def outline_of(results: StudyResults) -> Outline:
    return results._outline
