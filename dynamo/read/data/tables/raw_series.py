"""A series as it stands in a file, before it has a name or is read."""

from bisect import bisect_left
from dataclasses import dataclass, field

from dynamo.read.data.cells.dates import part_of_year
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import Cell, SheetRow, Spot, shown

#: Further columns of words do not tell series apart, since every row would pay for them.
MOST_LABELS = 100
_PER_YEAR = {"QUARTER": 4, "MONTH": 12}
_LETTERS = {2: "S", 4: "Q", 12: "M"}


@dataclass(eq=False)
class TimeAxis:
    """A column or a row of times, which several traces may share."""

    #: What its heading calls the times.
    unit: str
    ticks: list[TimeCell] = field(default_factory=list)


@dataclass(eq=False)
class RawSeries:
    clock: TimeAxis
    #: The line of the header that it is under.
    section: int
    #: Its heading or, where time runs across, its row.
    place: Spot
    #: Empty where time runs across.
    heading: str
    #: The words that its rows have in common.
    labels: tuple[str, ...]
    #: The names that it gives by itself.
    names: tuple[str, ...]
    #: Whether its labels, and no heading, tell what it is.
    is_labelled: bool
    #: Its cells, each with its place among the clock's ticks.
    points: list[tuple[int, Spot]] = field(default_factory=list)

    @property
    def texts(self) -> tuple[str, ...]:
        return (*self.labels, self.heading) if self.heading else self.labels


def period_of(cell: Cell, unit: str) -> str:
    """As `Q2` or `M11`, a cell that gives a part of a year which stands elsewhere; else empty."""
    text = shown(cell)
    if part := part_of_year(text):
        return f"{_LETTERS[part[1]]}{part[0]}"
    if len(text) <= 2 and text.isdecimal():
        if 1 <= int(text) <= _PER_YEAR.get(unit, 0):
            return f"{unit[0]}{int(text)}"
        if unit == "WEEK" and 1 <= int(text) <= 53:
            return f"W{int(text)}"
    return ""


def carried_down(rows: list[SheetRow], columns: list[int]) -> list[tuple[str, ...]]:
    """Each row's labels. Those left of its first cell are the ones above, as pandas and people leave them out."""
    labels: list[tuple[str, ...]] = []
    for row in rows:
        own = tuple(map(row.word, columns))
        blank = bisect_left(columns, next(iter(row.cells)))
        labels.append(labels[-1][:blank] + own[blank:] if labels and blank else own)
    return labels
