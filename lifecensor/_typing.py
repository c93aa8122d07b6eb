"""Names for the types that pass between modules."""

from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

# An array of any element type and shape; docstrings give the shapes.
Array: TypeAlias = npt.NDArray[Any]
# An array, or a number that broadcasts like one.
Values: TypeAlias = Array | float
# Picks some entries along an axis.
Index: TypeAlias = Array | slice
# Stored values by name; the format's version says which.
State: TypeAlias = dict[str, Any]

# What users may pass for numbers, for `random_state` and for a file.
Numbers: TypeAlias = npt.ArrayLike
Seed: TypeAlias = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None
FilePath: TypeAlias = str | PathLike[str]
