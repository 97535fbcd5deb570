"""What the user says about the data files of a call: `--sheet` and `--column`."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from dynamo.ir.diagnostics import Diagnostic, RequestError, did_you_mean, listed
from dynamo.ir.model import canonical


def pieces(text: str) -> frozenset[str]:
    """The codes and words of a label such as `A,B1GQ,DE`, `DEU: Germany` or `GDP (current US$)`."""
    return frozenset(re.split(r"[,:()\[\]]", canonical(text))) - {""}


class Pick(NamedTuple):
    """One `--column`."""

    typed: str
    #: The heading without case and blanks.
    key: str
    pieces: frozenset[str]
    name: str


class Options:
    """Each applies to whichever file has it, so this keeps track of what the files had."""

    def __init__(
        self,
        known: Collection[str] = (),
        sheet: str | None = None,
        columns: Mapping[str, str] | None = None,
        *,
        offered: bool = True,
    ) -> None:
        self.sheet = sheet
        #: Whether the user can give these options for the file.
        self.offered = offered
        #: Whether the sheet asked for was read, from any file.
        self.is_sheet_read = False
        self.picks: dict[str, Pick] = {}
        for heading, given in (columns or {}).items():
            pick = Pick(str(heading), canonical(heading), pieces(heading), canonical(given))
            if pick.name not in known:
                hint = did_you_mean(pick.name, known)
                raise RequestError(
                    f"{heading!r} cannot be read as {given!r}: the model has no such variable{hint}"
                )
            if self.picks.setdefault(pick.key, pick).name != pick.name:
                raise RequestError(f"the heading {heading!r} is given two names; keep one")
        self._sheets: dict[str, str] = {}
        self._headings: dict[str, str] = {}
        self._found: set[Pick] = set()

    def saw_sheets(self, names: Iterable[str]) -> None:
        self._sheets.update((canonical(name), name) for name in names if name)

    def saw_headings(self, headings: Iterable[str]) -> None:
        if self.picks:
            self._headings.update((canonical(heading), heading) for heading in set(headings) if heading)

    def found(self, pick: Pick) -> None:
        self._found.add(pick)

    def not_found(self) -> list[str]:
        """A sentence for each option that no file has had so far."""
        missing = []
        if self.sheet is not None and canonical(self.sheet) not in self._sheets:
            missing.append(f"no data file has a sheet {self.sheet!r}{_offer(self.sheet, self._sheets)}")
        for pick in self._unused():
            if pick.key not in self._headings:
                missing.append(
                    f"no data file has a heading {pick.typed!r}{_offer(pick.typed, self._headings)}"
                )
        return missing

    def require_used(self) -> None:
        idle = [f"in no data file can {pick.typed!r} be read as {pick.name}" for pick in self._unused()]
        if self.sheet is not None and not self.is_sheet_read:
            idle.append(f"the sheet {self.sheet!r} does not suit: series need a time, and runs have none")
        if problems := self.not_found() or idle:
            raise RequestError([Diagnostic("error", problem) for problem in problems])

    def _unused(self) -> list[Pick]:
        return [pick for pick in self.picks.values() if pick not in self._found]


def _offer(wanted: str, seen: Mapping[str, str]) -> str:
    """The nearest of the texts seen, or else the first few."""
    from difflib import get_close_matches

    key = canonical(wanted)
    nearest = get_close_matches(key, seen, n=2) or [other for other in sorted(seen) if key in other][:2]
    if nearest:
        return f"; did you mean {' or '.join(repr(seen[other]) for other in nearest)}?"
    return f"; there are {listed(map(repr, sorted(seen.values())))}" if seen else ""
