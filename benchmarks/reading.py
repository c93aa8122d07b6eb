"""A CSV file of a million rows, against pandas' parser, in CPU time."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import header, show

import lifecensor as lc

ROWS, REPEATS = 1_000_000, 5


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    rng = np.random.default_rng(1)
    life, failed = 1000 * rng.weibull(1.5, ROWS), rng.random(ROWS) < 0.7
    plain = pd.DataFrame({"time": life, "status": failed.astype(int)})
    yield "time and status, 17 digits", plain
    yield "time and status, 2 decimals", plain.round(2)
    yield "whole hours and status", plain.assign(time=np.ceil(life).astype(int))
    yield (
        "status in words, two covariates",
        plain.round(2).assign(
            status=np.where(failed, "Failed", "Suspended"),
            temp=rng.choice([80, 100, 120], ROWS),
            lot=rng.choice(list("ABD"), ROWS),
        ),
    )
    upper = np.where(failed, life + 50, np.nan)
    yield "two bounds, some blank", pd.DataFrame({"lower": life, "upper": upper}).round(2)


def cpu_seconds(read: Callable[[Path], pd.DataFrame], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start


def main() -> None:
    header("pandas")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lives.csv")
        for name, table in tables():
            table.to_csv(path, index=False)
            np.testing.assert_allclose(lc.read_table(path)["time"], table.iloc[:, 0], rtol=1e-12)
            pairs = [
                (cpu_seconds(lc.read_table, path), cpu_seconds(pd.read_csv, path))
                for _ in range(REPEATS)
            ]
            ours, theirs = np.median(pairs, axis=0)
            show(f"{name}, ms", 1e3 * ours)
            show("  times that of pandas.read_csv", ours / theirs, "at most 4")


if __name__ == "__main__":
    main()
