"""The plain types that every stage passes around."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

EPSILON = float(np.finfo(float).eps)
#: A number that all runs share, or an array with one element for each run.
Value = Any
#: One name or several, as a user types them.
Names = str | Iterable[str]
#: The lowest and the highest frequency, in cycles per unit of TIME.
Band = tuple[float, float]
#: Told how much is done, and how much there is in all, if that is known.
Progress = Callable[[int, int | None], None]
