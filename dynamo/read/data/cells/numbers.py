"""Numbers as people, spreadsheets and statistical offices write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.read.data.sheet import Cell, Remarked, Sheet, Spot, shown
from dynamo.read.deck.cards import OPERATORS

PER_CENT = "is read as {value:.12g}, and likewise each number with a per cent sign"
_DOUBT = "may have a decimal mark or a thousands separator"
_ADVICE = "write it without a thousands separator, or with other than three decimals"
_DOUBTED = f"{_DOUBT}, and is read as {{value:.12g}}; if that is wrong, {_ADVICE}"

_GAPS = {
    *("", ".", "..", "...", "…", "-", "--", "---", ":"),
    *("NA", "N/A", "N.A.", "(NA)", "<NA>", ":NA:", "ND", "NAN", "NAT", "NULL", "NONE", "NO DATA"),
    *("#N/A", "#NV", "#N/D", "#N/B"),
}
# Vensim stores :NA: as -2**110, and some of its exports print that to as few as four digits.
_VENSIM_GAP = (-1.2985e33, -1.2975e33)
# Eurostat's letters, without m and bn, which may be millions and billions.
_FLAG = r"(?!bn)[bcdefinprsuz]{1,4}"
FLAGS = rf"\s{{1,3}}{_FLAG}|\s?\((?i:{_FLAG})\)|\s?[PRE]|[pr]|\s?[*†]{{1,3}}"
_FLAGGED_GAP = re.compile(r":\s*@?[a-zA-Z]{1,4}")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[Ee][-+]?\d+)?")
_DRESSED = re.compile(
    r"'?(?P<before>[-+($€£¥\s]{0,12})"
    r"(?P<digits>[.,]?\d[\d.,]*(?:[EeDd][-+]?\d+)?)"
    rf"(?P<after>[-)%$€£¥\s]{{0,6}}?)(?P<flag>{FLAGS})?"
)
# How Excel's accounting format shows 0.
_ACCOUNTING_ZERO = re.compile(r"[$€£¥]\s*-|-\s*[$€£¥]")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# In threes, or in India's lakhs and crores.
_GROUPED = r"[1-9]\d{{0,2}}(\{0}\d{{3}})+|[1-9]\d?(\{0}\d\d)+\{0}\d{{3}}"
_WHOLE = {".": re.compile(_GROUPED.format(",")), ",": re.compile(_GROUPED.format("."))}
_TYPESET = OPERATORS | {0xFEE0 + code: code for code in range(0x21, 0x41)}  # with East Asia's wide forms
_OTHER_MARK = {".": ",", ",": "."}


class _Written(NamedTuple):
    digits: str
    #: Signs, brackets, currencies and the per cent sign.
    dress: str = ""
    flag: str = ""


def _written(text: str) -> _Written | None:
    if _ACCOUNTING_ZERO.fullmatch(text):
        return _Written("0")
    found = _DRESSED.fullmatch(_SPACED_THOUSANDS.sub("", text.translate(_TYPESET)))
    if not found:
        return None
    dress = found["before"] + found["after"]
    if sum(map(dress.count, "+-(")) > 1 or dress.count("(") != dress.count(")") or dress.count("%") > 1:
        return None
    return _Written(found["digits"].upper().replace("D", "E"), dress, (found["flag"] or "").strip())


def _plain(digits: str, mark: str) -> str | None:
    """With a point and no thousands separators, if the digits make a number with this decimal mark."""
    whole, point, rest = digits.partition(mark)
    if _WHOLE[mark].fullmatch(whole):
        whole = whole.replace(_OTHER_MARK[mark], "")
    plain = f"{whole}.{rest}" if point else whole
    return plain if _OTHER_MARK[mark] not in whole + rest and _PLAIN.fullmatch(plain) else None


def is_gap(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return math.isnan(cell)
    return cell.upper().translate(OPERATORS) in _GAPS or bool(_FLAGGED_GAP.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    """With either decimal mark."""
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    written = _written(cell)
    return bool(written and (_plain(written.digits, ".") or _plain(written.digits, ",")))


def _mark_shown(cell: Cell) -> str | None:
    """The only decimal mark with which the cell is a number; empty if it reads two ways."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return None
    if _PLAIN.fullmatch(cell):
        return "" if _EITHER_WAY.fullmatch(cell.lstrip("+-")) else "."
    if not (written := _written(cell)):
        return None
    if _EITHER_WAY.fullmatch(written.digits):
        return ""
    marks = [mark for mark in ".," if _plain(written.digits, mark)]
    return marks[0] if len(marks) == 1 else None


class NumberReader:
    """Reads a sheet's cells by the one decimal mark that they show between them."""

    def __init__(self, sheet: Sheet, spots: Iterable[Spot], log: Log, unsaid: Iterable[str] = ()) -> None:
        """`unsaid` are remarks that need not be made."""
        self._sheet, self._log = sheet, log
        self._said = set(unsaid)
        first: dict[str | None, Spot] = {}
        #: The marks in the numbers that read two ways.
        self._doubtful: set[str] = set()
        for spot in spots:
            first.setdefault(mark := _mark_shown(spot.cell), spot)
            if mark == "":
                self._doubtful.add("." if "." in str(spot.cell) else ",")
        if "." in first and "," in first:
            one, other = sorted((first["."], first[","]), key=lambda spot: (spot.row.line, spot.column))
            problem = f"has another decimal mark than {one.cell} on line {one.row.line}; use one"
            raise sheet.error(other, f"{other.cell!r} {problem}")
        self._mark = "," if "," in first else "."
        self._is_sure = "." in first or "," in first
        self._is_contested = False
        if self._doubtful and not self._is_sure:
            self._look_further()

    def _look_further(self) -> None:
        """The delimiter's usual mark holds if a number has it. Other columns may be footnotes or labels."""
        delimiter = self._sheet.delimiter
        usual = "," if delimiter == ";" else "."
        rows = (row for row in self._sheet.rows if sum(map(is_number, row.cells.values())) > 1)
        marks = {mark for row in rows for cell in row.cells.values() if (mark := _mark_shown(cell))}
        self._is_contested = _OTHER_MARK[usual] in marks
        self._mark = _OTHER_MARK[usual] if self._doubtful == marks == {_OTHER_MARK[usual]} else usual
        has_both = delimiter == "," and len(self._doubtful) == 2
        self._is_sure = (usual in marks or has_both) and not self._is_contested

    def read(self, spot: Spot, name: str) -> float:
        """NaN for a gap. `name` is what the number is a value of."""
        cell = spot.cell
        if isinstance(cell, Remarked):
            self._say(spot, cell.remark, cell)
        if not isinstance(cell, str) or (self._is_sure and self._mark == "." and _PLAIN.fullmatch(cell)):
            value: float | None = float(cell)
        elif is_gap(cell):
            return math.nan
        else:
            value = self._parse(spot, cell)
        if value is None or math.isinf(value):
            raise self._sheet.error(spot, f"for {name}, {shown(cell)!r} {why_no_number(shown(cell))}")
        return math.nan if _VENSIM_GAP[0] < value < _VENSIM_GAP[1] else value

    def read_all(self, spots: list[Spot], name: str) -> list[float]:
        """The values of one series."""
        values = [self.read(spot, name) for spot in spots]
        self._require_per_cent_throughout(spots, values, name)
        if not self._is_sure and self._mark == "." and self._sheet.delimiter != ",":
            # 987 beside 1.012 is how much of Europe writes its thousands.
            dotted = [spot for spot in spots if _mark_shown(spot.cell) == ""]
            if dotted and any(re.fullmatch(r"-?\d{3}", str(spot.cell)) for spot in spots):
                self._say(dotted[0], _DOUBTED, self.read(dotted[0], name))
        return values

    def _require_per_cent_throughout(self, spots: list[Spot], values: list[float], name: str) -> None:
        first: dict[bool, Spot] = {}
        for spot, value in zip(spots, values):
            if isinstance(spot.cell, str) and abs(value) > 0:
                first.setdefault("%" in spot.cell, spot)
        if len(first) > 1:
            one, other = first.values()
            problem = f"is not a number like {one.cell} on line {one.row.line}"
            raise self._sheet.error(
                other, f"for {name}, {other.cell!r} {problem}; give all a per cent sign, or none"
            )

    def _parse(self, spot: Spot, text: str) -> float | None:
        if text.isdecimal():
            return float(text)
        written = _written(text)
        plain = written and _plain(written.digits, self._mark)
        if not written or not plain:
            return None
        value = -float(plain) if "-" in written.dress or "(" in written.dress else float(plain)
        if "%" in written.dress:
            value = float(f"{value / 100:.15g}")  # so that 4.7% is the number nearest to .047
            self._say(spot, PER_CENT, value)
        if not self._is_sure and _EITHER_WAY.fullmatch(written.digits):
            self._doubt(spot, written.digits, value)
        if "(" in written.dress:
            self._say(spot, "is read as {value:.12g}, and likewise each number in brackets", value)
        if written.flag:
            self._say(spot, "is read as {value:.12g}; flags after numbers are passed over", value)
        return value

    def _doubt(self, spot: Spot, digits: str, value: float) -> None:
        if self._mark not in self._doubtful:
            raise self._sheet.error(spot, f"{spot.cell!r} {_DOUBT}; {_ADVICE}")
        if self._mark == "," or self._is_contested or self._mark not in digits:
            self._say(spot, _DOUBTED, value)

    def _say(self, spot: Spot, remark: str, value: float) -> None:
        """Once for the file."""
        if remark not in self._said:
            self._said.add(remark)
            subject = repr(spot.cell) if isinstance(spot.cell, str) else "this cell"
            self._log.warn(self._sheet.at(*spot), f"{subject} {remark.format(value=value)}")


def why_no_number(text: str) -> str:
    if text.startswith("="):
        return "is a formula that was never calculated; have a spreadsheet recalculate the file, and save it"
    if text.startswith("##"):
        return "is not a number: its column was too narrow; widen it, and save the file again"
    if text.startswith("#"):
        return "is not a number but a spreadsheet's error; mend its formula, or leave the cell empty"
    return "is not a number; write a plain one, or leave the cell empty"
