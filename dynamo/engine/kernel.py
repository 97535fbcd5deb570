"""What a back end does: take a batch of runs through a block of steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.ir.types import Array, Value

RUNNING, STOPPED, FAILED = 0, 1, 2


class Block(NamedTuple):
    """A kernel's arguments. It fills in `rows`, and updates the last three."""

    #: The value of each of `Program.fixed`.
    fixed: list[Value]
    #: Whether each of them has a last axis over the runs.
    varies: tuple[bool, ...]
    #: (steps, clock inputs)
    clock: Array
    #: (steps,): whether each gets a row.
    keep: NDArray[np.bool_]
    #: Whether the runs end with the block, so that nothing follows its last step.
    final: bool
    #: (rows, outputs, runs). Rows after a run's end hold anything.
    rows: Array
    #: (states, runs). A run that ends keeps the states that its last step began with.
    states: Array
    #: (runs,)
    status: NDArray[np.int64]
    #: (runs,): the step of the block on which each run ended.
    ended: NDArray[np.int64]


Kernel = Callable[[Block], None]
