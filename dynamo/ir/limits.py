"""The sizes beyond which input is refused."""

import os
import sys

from dynamo.ir.diagnostics import DynamoError

DECK_BYTES = 10_000_000
EQUATIONS = 200_000
# What a deck of the largest size could spell out; array functions may not multiply it further.
TERMS = DECK_BYTES // 2
NESTING = 100
STEPS = 100_000_000


def allow_nesting() -> None:
    """Make room on Python's stack for expressions and macros nested up to the limit."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 100 * NESTING))


def require_memory(numbers: float, remedy: str) -> None:
    """Refuse to hold more doubles than fit, with room for one copy, in the machine's memory."""
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows has no sysconf
        memory = 16 * 2**30
    if 16 * numbers > memory:
        raise DynamoError(
            f"the results would take {8 * numbers / 1e9:,.1f} GB, and the limit is half of this machine's "
            f"{memory / 1e9:.0f} GB of memory; {remedy}"
        )
