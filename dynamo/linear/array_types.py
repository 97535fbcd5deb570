"""The kinds of array that linear analysis has, besides `Array` of doubles."""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

EPSILON = float(np.finfo(float).eps)
