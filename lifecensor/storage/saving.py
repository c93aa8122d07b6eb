"""Results as JSON files, which hold no code."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._files import write_atomically
from .._limits import MAX_SAVED_BYTES
from .._typing import FilePath, State
from .._upstream import Continuous
from ..exceptions import DataError
from . import state as states


def _checksum(state: State) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


def save(results: states.Saved, path: FilePath) -> None:
    """Save a fit, a posterior or a model, with its data, as versioned JSON.

    Examples
    --------
    >>> import os, tempfile
    >>> import lifecensor as lc
    >>> res = lc.CensoredModel([1, 2, 3], dist="exponential").fit()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lc.save(res, os.path.join(folder, "fit.json"))
    ...     lc.load(os.path.join(folder, "fit.json")).params.equals(res.params)
    True
    """
    state = states.dump(results)[0]
    with write_atomically(Path(path)) as file:
        file.write(json.dumps(state | {"sha256": _checksum(state)}).encode())


def _read(path: Path, max_bytes: int) -> bytes:
    if path.stat().st_size <= max_bytes:
        content = bytearray()
        with path.open("rb") as file:  # a pipe has no size to check beforehand
            while len(content) <= max_bytes and (block := file.read(1 << 20)):
                content += block
        if len(content) <= max_bytes:
            return bytes(content)
    raise DataError(
        f"{path} is larger than the limit of {max_bytes / 1e6:g} MB; max_bytes= raises it."
    )


def load(
    path: FilePath,
    dist: Continuous | None = None,
    namespace: Mapping[str, object] | None = None,
    max_bytes: int = MAX_SAVED_BYTES,
) -> Any:  # noqa: ANN401 (only the file says which kind it holds)
    """Load what `save` wrote. No code in the file is run.

    Parameters
    ----------
    path : path
    dist : scipy.stats.rv_continuous, optional
        The family, if it is your own.
    namespace : mapping, optional
        Functions of yours that the formula names. A saved formula is evaluated only to predict
        for new rows, and only if it is arithmetic on columns, these and a list of pure functions.
    max_bytes : int
        A larger file is refused, since it takes about ten times its size in memory.
    """
    objects = dict(namespace or {}) | ({} if dist is None else {dist.name: dist})
    try:
        state = json.loads(_read(Path(path), max_bytes))
        states.check_version(state)
        if state.pop("sha256", None) != _checksum(state):
            raise DataError(f"{path} is damaged: its content does not match its checksum.")
        return states.load(state, objects, trusted=False)
    except DataError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise DataError(
            f"{path} is damaged, or is not a saved lifecensor result: {error}"
        ) from error
