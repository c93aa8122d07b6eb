"""The per-replicate figures of a study, and their checkpoint file."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from .._files import write_atomically
from .._typing import Array, State
from ..exceptions import DataError
from .batch import Outcome

# Version 1 had other default priors, which a run that is resumed from it keeps.
VERSION = 2
_FIELDS = ("true", "figures", "status", "given", "done")


@dataclass(eq=False)
class Record:
    """One scheme's replicates: `figures` is (estimators, estimate/lower/upper, nrep, targets)."""

    true: Array
    figures: Array
    status: Array
    given: Array
    done: Array

    @classmethod
    def empty(cls, nrep: int, estimators: int, targets: int, drawn: bool) -> Self:
        return cls(
            true=np.full((nrep if drawn else 1, targets), np.nan),
            figures=np.full((estimators, 3, nrep, targets), np.nan),
            status=np.zeros((estimators, nrep), np.uint8),
            given=np.zeros((estimators, targets), bool),
            done=np.zeros(nrep, bool),
        )

    def store(self, rows: slice, true: Array, outcomes: list[Outcome]) -> None:
        self.true[rows if len(self.true) > 1 else slice(1)] = true
        for e, outcome in enumerate(outcomes):
            self.figures[e, :, rows], self.status[e, rows] = outcome[:3], outcome.status
            self.given[e] |= outcome.given
        self.done[rows] = True


def write_checkpoint(path: Path, header: State, records: list[Record]) -> None:
    """An ``.npz`` archive of a JSON header and each scheme's arrays."""
    arrays = {f"{name}{i}": getattr(r, name) for i, r in enumerate(records) for name in _FIELDS}
    text = json.dumps({"format": "lifecensor study"} | header)
    with write_atomically(path) as file:
        np.savez(file, header=np.array(text), **arrays)


def read_checkpoint(path: Path) -> tuple[State, dict[str, Array]]:
    """The header and arrays of a checkpoint."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(str(arrays.pop("header")))
        version, _ = int(header["version"]), (header["study"], header["seed"], header["probe"])
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise DataError(
            f"{path} is damaged, or is not a study's checkpoint; use another path."
        ) from error
    if version > VERSION:
        raise DataError(f"{path} has format version {version}; upgrade lifecensor to resume it.")
    return header, arrays


def resume(
    path: Path,
    saved: State,
    arrays: dict[str, Array],
    header: State,
    records: list[Record],
) -> None:
    """Fill `records` from a checkpoint, if it is of the study that `header` describes."""
    differing = [key for key, value in header["study"].items() if saved["study"].get(key) != value]
    if saved["seed"] != header["seed"]:
        differing.append("random_state")
    old, new = (np.array(h["probe"], dtype=float) for h in (saved, header))
    if not differing and (
        old.shape != new.shape or not np.allclose(old, new, 1e-6, 0, equal_nan=True)
    ):
        differing.append("own functions")
    if differing:
        raise DataError(
            f"{path} is the checkpoint of a different study: it differs in its "
            f"{', '.join(differing)}. Use another path, or delete the file."
        )
    for i, record in enumerate(records):
        for name in _FIELDS:
            if np.shape(arrays.get(f"{name}{i}", ())) != getattr(record, name).shape:
                raise DataError(f"{path} is damaged: its arrays do not fit the study.")
            setattr(record, name, arrays[f"{name}{i}"])
