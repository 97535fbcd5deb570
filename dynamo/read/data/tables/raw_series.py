"""A series as it stands in a file, before it has a name or is read."""

from bisect import bisect_left
from dataclasses import dataclass, field

from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import SheetRow, Spot

#: Further columns of words do not tell series apart, since every row would pay for them.
MOST_LABELS = 100

Labels = tuple[str, ...]


@dataclass(eq=False)
class TimeAxis:
    """A column or a row of times, which several series may share."""

    #: What its heading calls the times.
    unit: str
    times: list[TimeCell] = field(default_factory=list)


@dataclass(eq=False)
class RawSeries:
    axis: TimeAxis
    #: The line of the header that it is under.
    header_line: int
    #: Its heading or, where time runs across, its row.
    place: Spot
    #: Empty where time runs across.
    heading: str
    #: The words that its rows have in common.
    labels: Labels
    #: The names that it gives by itself.
    names: tuple[str, ...]
    #: Whether its labels, and no heading, tell what it is.
    is_labelled: bool
    #: Its cells, by their places on the axis.
    values: dict[int, Spot] = field(default_factory=dict)

    @property
    def texts(self) -> tuple[str, ...]:
        """All by which a user can pick it."""
        return (*self.labels, self.heading) if self.heading else self.labels

    @property
    def first_value(self) -> Spot:
        return next(iter(self.values.values()))


def labels_of(rows: list[SheetRow], columns: list[int]) -> list[Labels]:
    """Each row's labels. Those left of its first cell are the ones above, as pandas and people leave them out."""
    labels: list[Labels] = []
    for row in rows:
        own = tuple(map(row.word, columns))
        left_out = bisect_left(columns, row.first_column)
        if labels and left_out:
            own = labels[-1][:left_out] + own[left_out:]
        labels.append(own)
    return labels
