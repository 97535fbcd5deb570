"""Numbers as people, spreadsheets and statistical offices write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.read.data.sheet import Cell, Remarked, Sheet, Spot, shown
from dynamo.read.decoding import OPERATORS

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
_VENSIM_GAP_LOW, _VENSIM_GAP_HIGH = -1.2985e33, -1.2975e33
# Eurostat's letters, without m and bn, which may be millions and billions.
_FLAG = r"(?!bn)[bcdefinprsuz]{1,4}"
#: What an office puts after a figure to call it provisional, revised or estimated.
FLAGS = rf"\s{{1,3}}{_FLAG}|\s?\((?i:{_FLAG})\)|\s?[PRE]|[pr]|\s?[*†]{{1,3}}"
_FLAGGED_GAP = re.compile(r":\s*@?[a-zA-Z]{1,4}")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[Ee][-+]?\d+)?")
_WITH_SYMBOLS = re.compile(
    r"'?(?P<before>[-+($€£¥\s]{0,12})"
    r"(?P<digits>[.,]?\d[\d.,]*(?:[EeDd][-+]?\d+)?)"
    rf"(?P<after>[-)%$€£¥\s]{{0,6}}?)(?P<flag>{FLAGS})?"
)
# How Excel's accounting format shows 0.
_ACCOUNTING_ZERO = re.compile(r"[$€£¥]\s*-|-\s*[$€£¥]")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
# Such as 1,234 or 1.234.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Digits in threes, or in India's lakhs and crores.
_GROUPED = r"[1-9]\d{{0,2}}(\{separator}\d{{3}})+|[1-9]\d?(\{separator}\d\d)+\{separator}\d{{3}}"
_OTHER_MARK = {".": ",", ",": "."}
_GROUPED_BY = {separator: re.compile(_GROUPED.format(separator=separator)) for separator in ".,"}
# East Asia's wide forms of the digits and the punctuation.
_WIDE_FORMS = {ord("！") + offset: ord("!") + offset for offset in range(ord("A") - ord("!"))}
_TYPESET = OPERATORS | _WIDE_FORMS
# In place of a decimal mark, for a number that can be read with either.
_EITHER = "either"


class _WrittenNumber(NamedTuple):
    digits: str
    #: Signs, brackets, currencies and the per cent sign.
    symbols: str = ""
    flag: str = ""


def _take_apart(text: str) -> _WrittenNumber | None:
    """None if the text has not the shape of a number."""
    if _ACCOUNTING_ZERO.fullmatch(text):
        return _WrittenNumber("0")
    found = _WITH_SYMBOLS.fullmatch(_SPACED_THOUSANDS.sub("", text.translate(_TYPESET)))
    if not found:
        return None
    symbols = found["before"] + found["after"]
    signs = symbols.count("+") + symbols.count("-") + symbols.count("(")
    if signs > 1 or symbols.count("(") != symbols.count(")") or symbols.count("%") > 1:
        return None
    digits = found["digits"].upper().replace("D", "E")  # Fortran's exponent
    return _WrittenNumber(digits, symbols, flag=(found["flag"] or "").strip())


def _plain(digits: str, mark: str) -> str | None:
    """The digits as Python writes them, if they make a number with this decimal mark."""
    separator = _OTHER_MARK[mark]
    whole, point, rest = digits.partition(mark)
    if _GROUPED_BY[separator].fullmatch(whole):
        whole = whole.replace(separator, "")
    if separator in whole + rest:
        return None
    plain = f"{whole}.{rest}" if point else whole
    return plain if _PLAIN.fullmatch(plain) else None


def is_gap(cell: Cell) -> bool:
    """Whether it says that there is no value."""
    if not isinstance(cell, str):
        return math.isnan(cell)
    return cell.upper().translate(OPERATORS) in _GAPS or bool(_FLAGGED_GAP.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    """Whether it is one with either decimal mark."""
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    written = _take_apart(cell)
    if written is None:
        return False
    return bool(_plain(written.digits, ".") or _plain(written.digits, ","))


def _mark_shown(cell: Cell) -> str | None:
    """The only decimal mark with which the cell is a number, or `_EITHER`. None if it has no mark, or is no number."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return None
    if _PLAIN.fullmatch(cell):
        return _EITHER if _AMBIGUOUS.fullmatch(cell.lstrip("+-")) else "."
    written = _take_apart(cell)
    if written is None:
        return None
    if _AMBIGUOUS.fullmatch(written.digits):
        return _EITHER
    marks = [mark for mark in ".," if _plain(written.digits, mark)]
    return marks[0] if len(marks) == 1 else None


class _DecimalMark(NamedTuple):
    """The mark by which a file is read, and how well that is known."""

    mark: str
    #: Whether some number leaves no doubt of it.
    is_sure: bool
    #: Whether a column that is not read has the mark that is unusual with the file's delimiter.
    is_contested: bool = False
    #: The marks within the numbers that can be read in two ways.
    ambiguous: frozenset[str] = frozenset()


def _decimal_mark(sheet: Sheet, spots: Iterable[Spot]) -> _DecimalMark:
    """The one that the cells to be read show between them."""
    first_with: dict[str, Spot] = {}
    ambiguous = set()
    for spot in spots:
        mark = _mark_shown(spot.cell)
        if mark == _EITHER:
            ambiguous.add("." if "." in str(spot.cell) else ",")
        elif mark:
            first_with.setdefault(mark, spot)
    if len(first_with) > 1:
        one, other = sorted(first_with.values(), key=lambda spot: spot.coordinates)
        problem = f"has another decimal mark than {one.cell} on line {one.row.line}; use one"
        raise sheet.error(other, f"{other.cell!r} {problem}")
    if first_with:
        return _DecimalMark(next(iter(first_with)), is_sure=True)
    if ambiguous:
        return _mark_of_whole_sheet(sheet, frozenset(ambiguous))
    return _DecimalMark(".", is_sure=False)


def _mark_of_whole_sheet(sheet: Sheet, ambiguous: frozenset[str]) -> _DecimalMark:
    """The delimiter's usual mark holds if any number has it. The other mark may be in footnotes or labels."""
    usual = "," if sheet.delimiter == ";" else "."
    unusual = _OTHER_MARK[usual]
    rows = (row for row in sheet.rows if sum(map(is_number, row.cells.values())) > 1)
    marks = {_mark_shown(cell) for row in rows for cell in row.cells.values()} & {".", ","}
    has_both = sheet.delimiter == "," and len(ambiguous) == 2
    return _DecimalMark(
        mark=unusual if ambiguous == marks == {unusual} else usual,
        is_sure=(usual in marks or has_both) and unusual not in marks,
        is_contested=unusual in marks,
        ambiguous=ambiguous,
    )


class NumberReader:
    """Reads a sheet's cells, all by one decimal mark."""

    def __init__(self, sheet: Sheet, spots: Iterable[Spot], log: Log, unsaid: Iterable[str] = ()) -> None:
        """`spots` are all the cells that will be read. `unsaid` are remarks that need not be made."""
        self._sheet, self._log = sheet, log
        self._said = set(unsaid)
        self._decimal = _decimal_mark(sheet, spots)
        self._has_sure_point = self._decimal.is_sure and self._decimal.mark == "."

    def read(self, spot: Spot, name: str) -> float:
        """A cell's number, or NaN for a gap. `name` is what the number is a value of."""
        cell = spot.cell
        if isinstance(cell, Remarked):
            self._say(spot, cell.remark, cell)
        if not isinstance(cell, str) or (self._has_sure_point and _PLAIN.fullmatch(cell)):
            value: float | None = float(cell)
        elif is_gap(cell):
            return math.nan
        else:
            value = self._parse(spot, cell)
        if value is None or math.isinf(value):
            raise self._sheet.error(spot, f"for {name}, {shown(cell)!r} {why_no_number(shown(cell))}")
        return math.nan if _VENSIM_GAP_LOW < value < _VENSIM_GAP_HIGH else value

    def read_all(self, spots: list[Spot], name: str) -> list[float]:
        """The values of one series."""
        values = [self.read(spot, name) for spot in spots]
        self._require_per_cent_throughout(spots, values, name)
        if not self._decimal.is_sure and self._decimal.mark == "." and self._sheet.delimiter != ",":
            # 987 beside 1.012 is how much of Europe writes its thousands.
            dotted = [spot for spot in spots if _mark_shown(spot.cell) == _EITHER]
            if dotted and any(re.fullmatch(r"-?\d{3}", str(spot.cell)) for spot in spots):
                self._say(dotted[0], _DOUBTED, self.read(dotted[0], name))
        return values

    def _require_per_cent_throughout(self, spots: list[Spot], values: list[float], name: str) -> None:
        """A series must have the sign on all its numbers or on none. Zeros and gaps are the same either way."""
        texts = [spot for spot, value in zip(spots, values) if abs(value) > 0 and isinstance(spot.cell, str)]
        if not texts:
            return
        first = texts[0]
        is_per_cent = "%" in str(first.cell)
        for other in texts:
            if ("%" in str(other.cell)) != is_per_cent:
                problem = f"is not a number like {first.cell} on line {first.row.line}"
                advice = "give all a per cent sign, or none"
                raise self._sheet.error(other, f"for {name}, {other.cell!r} {problem}; {advice}")

    def _parse(self, spot: Spot, text: str) -> float | None:
        if text.isdecimal():
            return float(text)
        written = _take_apart(text)
        if written is None:
            return None
        plain = _plain(written.digits, self._decimal.mark)
        if plain is None:
            return None
        value = float(plain)
        if "-" in written.symbols or "(" in written.symbols:
            value = -value
        if "%" in written.symbols:
            value = float(f"{value / 100:.15g}")  # so that 4.7% is the number nearest to .047
            self._say(spot, PER_CENT, value)
        if not self._decimal.is_sure and _AMBIGUOUS.fullmatch(written.digits):
            self._check_ambiguous(spot, written.digits, value)
        if "(" in written.symbols:
            self._say(spot, "is read as {value:.12g}, and likewise each number in brackets", value)
        if written.flag:
            self._say(spot, "is read as {value:.12g}; flags after numbers are passed over", value)
        return value

    def _check_ambiguous(self, spot: Spot, digits: str, value: float) -> None:
        """Refuse or warn of a number such as 1,234. Only a decimal point that nothing speaks against passes."""
        decimal = self._decimal
        if decimal.mark not in decimal.ambiguous:
            raise self._sheet.error(spot, f"{spot.cell!r} {_DOUBT}; {_ADVICE}")
        if decimal.mark == "," or decimal.is_contested or decimal.mark not in digits:
            self._say(spot, _DOUBTED, value)

    def _say(self, spot: Spot, remark: str, value: float) -> None:
        """Warn, once for the file."""
        if remark not in self._said:
            self._said.add(remark)
            subject = repr(spot.cell) if isinstance(spot.cell, str) else "this cell"
            self._log.warn(self._sheet.position(spot), f"{subject} {remark.format(value=value)}")


def why_no_number(text: str) -> str:
    if text.startswith("="):
        return "is a formula that was never calculated; have a spreadsheet recalculate the file, and save it"
    if text.startswith("##"):
        return "is not a number: its column was too narrow; widen it, and save the file again"
    if text.startswith("#"):
        return "is not a number but a spreadsheet's error; mend its formula, or leave the cell empty"
    return "is not a number; write a plain one, or leave the cell empty"
