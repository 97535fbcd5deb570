"""What the user says about the data files of a call: `--sheet` and `--column`."""

from collections.abc import Mapping, Sequence

from dynamo.ir.diagnostics import RequestError, did_you_mean, listed
from dynamo.ir.model import canonical


class Options:
    """Each applies to whichever file has it, so this keeps track of what the files had."""

    def __init__(self, sheet: str | None = None, columns: Mapping[str, str] | None = None) -> None:
        self.sheet = sheet
        #: Names of the model by heading, both without case and blanks.
        self.columns = {canonical(heading): canonical(name) for heading, name in (columns or {}).items()}
        self._typed = {canonical(heading): heading for heading in columns or {}}
        self._sheets: dict[str, str] = {}
        self._headings: dict[str, str] = {}

    def saw_sheets(self, names: Sequence[str]) -> None:
        self._sheets.update((canonical(name), name) for name in names)

    def saw_headings(self, headings: Sequence[str]) -> None:
        self._headings.update((canonical(heading), heading) for heading in headings if heading)

    def require_found(self) -> None:
        if self.sheet is not None and canonical(self.sheet) not in self._sheets:
            raise RequestError(f"no data file has a sheet {self.sheet!r}{_offer(self.sheet, self._sheets)}")
        for key, heading in self._typed.items():
            if key not in self._headings:
                raise RequestError(f"no data file has a heading {heading!r}{_offer(heading, self._headings)}")


def _offer(wanted: str, seen: Mapping[str, str]) -> str:
    if not seen:
        return ""
    return did_you_mean(wanted, seen.values(), f"; there are {listed(seen.values())}")
