"""A file that has been read: the runs that it gives, whatever its language."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dynamo.ir.diagnostics import Diagnostic, Position, RequestError, listed
from dynamo.ir.model import upper
from dynamo.ir.scenario import Scenario

_LABELS_LISTED = 12


class Source(ABC):
    """Its first run is sound. A reader raises, with every fault in that run, if it is not."""

    #: What messages call it.
    file: str
    #: Those that concern every run.
    warnings: tuple[Diagnostic, ...]

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def labels(self) -> Sequence[str]:
        """One for each run."""

    @abstractmethod
    def scenario(self, number: int) -> Scenario:
        """A run, counted from 0. One with a fault carries its errors."""

    def warnings_of(self, number: int) -> tuple[Diagnostic, ...]:
        """What was loose in the text of one run."""
        return self.warnings + self.scenario(number).diagnostics

    def find(self, label: str) -> int:
        """The number, from 0, of the run with this label, or with the only label that starts so."""
        labels, wanted = [label_key(known) for known in self.labels], label_key(label)
        found = [i for i, known in enumerate(labels) if known == wanted][:1]
        found = found or [i for i, known in enumerate(labels) if known.startswith(wanted)]
        # FIGURE 7-2 means that figure, although FIGURE 7-20 starts so too.
        whole = [i for i in found if not labels[i][len(wanted) : len(wanted) + 1].isalnum()]
        if len(found) == 1 or len(whole) == 1:
            return (whole or found)[0]
        problem = "several runs start with" if found else "no run is labelled"
        choices = listed((repr(self.labels[i]) for i in found or range(len(labels))), _LABELS_LISTED)
        raise RequestError(f"{problem} {label!r}; choose from {choices}", Position(self.file))


def label_key(label: str) -> str:
    return upper(" ".join(label.split()))
