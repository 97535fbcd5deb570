"""How many values a table must have. Its look-up says so, which is a check on both cards."""

from typing import NamedTuple

from dynamo.read.deck.syntax import Name, Star, number_in

LOOKUPS = ("TABHL", "TABLE", "TABXT", "TABPL")
# A range of more steps than this is misread.
_MOST_STEPS = 1e9


class TableNeed(NamedTuple):
    table: str
    #: 0 if the range makes no sense.
    size: int


def table_need(call: Name) -> TableNeed | None:
    """What a look-up needs of its table, if its range is written in numbers."""
    match call.args:
        case (Name(text=table), _, *limits) if call.text in LOOKUPS:
            match list(map(number_in, limits)):
                case [float(low), float(high), float(step)]:
                    return TableNeed(table, _size_of_range(low, high, step))
    return None


def _size_of_range(low: float, high: float, step: float) -> int:
    if not step:
        return 0
    steps = (high - low) / step
    return round(steps) + 1 if 0 <= steps < _MOST_STEPS else 0


def is_whole_row(table: Name) -> bool:
    """Whether a T card gives all the values that one look-up needs."""
    return table.args is None or sum(isinstance(arg, Star) for arg in table.args) == 1


def fits(size: int, needed: int) -> bool:
    """Whether a table has the right size. One for TABPL may have room for its slopes too."""
    return size in (needed, 2 * needed)
