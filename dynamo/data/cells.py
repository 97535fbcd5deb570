"""Numbers and times as people write them."""

import math
import re
from collections.abc import Iterable
from typing import Any

from dynamo.data.sheets import Row, Sheet
from dynamo.ir.diagnostics import DynamoError
from dynamo.language.cards import OPERATORS

_MISSING = {"", "NA", "N/A", "#N/A", "N.A.", "NAN", "NULL", "NONE", "<NA>", "NAT", ".", "..", "-", "--"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_QUARTERS = (
    r"(?P<year>\d{4})[-:./ ]?Q(?P<quarter>[1-4])",
    r"Q(?P<quarter>[1-4])[-:./ ]?(?P<year>\d{4})",
    r"(?P<year>\d{4}):(?P<quarter>[1-4])",
)
_MONTH = re.compile(r"(\d{4})(?:M|-(?=\d\d))(0?[1-9]|1[0-2])(?:-01(?:[ T]00:00:00)?)?")


def _text(cell: Any) -> str:
    text = ("" if cell is None else str(cell)).strip().upper().translate(OPERATORS)
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text)


class Numbers:
    """Reads a sheet's cells by the one decimal mark that they show between them."""

    def __init__(self, sheet: Sheet, cells: Iterable[tuple[Row, int]]) -> None:
        self._sheet = sheet
        shown: dict[str, tuple[Row, int]] = {}
        doubtful = None
        for row, column in cells:
            if not isinstance(row.cells[column], str) or not re.fullmatch(
                r"[-+\d.,E]*\d\.?", text := _text(row.cells[column])
            ):
                continue
            if _EITHER_WAY.fullmatch(text):
                doubtful = doubtful or (row, column)
            elif marks := re.findall("[.,]", text):
                repeated = marks.count(marks[-1]) > 1
                shown.setdefault({".": ",", ",": "."}[marks[-1]] if repeated else marks[-1], (row, column))
        if len(shown) > 1:
            first, second = sorted(shown.values(), key=lambda place: (place[0].line, place[1]))
            raise self.fault(
                *second,
                f"has another decimal mark than {first[0].cells[first[1]]} on line {first[0].line}; use one",
            )
        self._mark = next(iter(shown), "," if sheet.delimiter == ";" else ".")
        if doubtful and not shown and self._mark not in doubtful[0].cells[doubtful[1]]:
            advice = "write it without a thousands separator, or with other than three decimals"
            raise self.fault(*doubtful, f"may have a decimal mark or a thousands separator; {advice}")

    def fault(self, row: Row, column: int, problem: str) -> DynamoError:
        heading = str(self._sheet.header.cells[column] or "").strip() or "the times"
        return DynamoError(
            f"under {heading}, {str(row.cells[column]).strip()!r} {problem}", self._sheet.at(row, column)
        )

    def number(self, row: Row, column: int) -> float:
        """NaN for an empty cell."""
        text = _text(row.cells[column])
        if text in _MISSING:
            return math.nan
        if isinstance(row.cells[column], str):
            grouping = "," if self._mark == "." else "."
            if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{self._mark}\d*)?", text):
                text = text.replace(grouping, "")
            text = text.replace(self._mark, ".")
        if _NUMBER.fullmatch(text) and math.isfinite(value := float(text)):
            return value
        if text.startswith("="):
            raise self.fault(
                row, column, "is a formula that was never calculated; open the file and save it again"
            )
        raise self.fault(row, column, "is not a number; write a plain one, or leave the cell empty")

    def time(self, row: Row, column: int) -> float:
        """A quarter or a month counts from its start, in years: 1956Q2 is 1956.25."""
        text = _text(row.cells[column])
        for pattern in _QUARTERS:
            if found := re.fullmatch(pattern, text):
                return int(found["year"]) + (int(found["quarter"]) - 1) / 4
        if found := _MONTH.fullmatch(text):
            return int(found[1]) + (int(found[2]) - 1) / 12
        try:
            return self.number(row, column)
        except DynamoError:
            raise self.fault(
                row, column, "is not a time; write a number, a quarter (1956Q1) or a month (1956-01)"
            ) from None


def coded_quarters(times: list[float]) -> list[float] | None:
    """Years, if the times are a run of quarters written as in old tables: 563, 564, 571 or 19563, 19564, 19571."""
    if not all(
        time.is_integer() and 1 <= time % 10 <= 4 and (100 < time < 1000 or 15000 < time < 25000)
        for time in times
    ):
        return None
    years = [time // 10 + 1900 * (time < 1000) + (time % 10 - 1) / 4 for time in times]
    return years if len({year // 1 for year in years}) > 1 else None
