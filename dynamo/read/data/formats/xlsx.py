"""The sheets of an .xlsx workbook.

openpyxl interprets the formats, dates and strings. The cells are walked here, since its rows are padded to
the farthest formatted cell, and it gives a cell's formula or its value but not both.
"""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from dynamo.read.data.cells.numbers import PER_CENT
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, filled, remarked

_TRUE = ("1", "true")
_DOUBTFUL_ZERO = "has a formula that may never have been calculated, and is read as the 0 stored with it"


class _Book(NamedTuple):
    strings: list[str]
    #: For each style: "date", "duration", "per cent" or nothing.
    formats: list[str]
    epoch: datetime
    #: Whether its writer left the formulas for a spreadsheet to calculate.
    uncalculated: bool


def sheets(archive: ZipFile, file: str) -> Iterator[Sheet]:
    main = next(path for kind, path in _relations(archive, "").values() if kind == "officeDocument")
    root, relations = fromstring(archive.read(main)), _relations(archive, main)
    parts = dict(relations.values())
    book = _Book(
        strings=_strings(archive.open(parts["sharedStrings"])) if "sharedStrings" in parts else [],
        formats=_formats(fromstring(archive.read(parts["styles"]))) if "styles" in parts else [],
        epoch=MAC_EPOCH if _is_set(root, "workbookPr", "date1904") else WINDOWS_EPOCH,
        uncalculated=_is_set(root, "calcPr", "fullCalcOnLoad"),
    )
    unread = {path for kind, path in relations.values() if kind == "worksheet"}
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        _, path = relations[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if path in unread:
            unread.remove(path)
            hidden = sheet.get("state", "visible") != "visible"
            yield Sheet(file, _rows(archive.open(path), book), name=sheet.get("name", ""), hidden=hidden)


def _is_set(root: Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in _TRUE for element in root.iterfind(f"{{*}}{tag}"))


def _relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    }


def _elements(part: IO[bytes], tag: str) -> Iterator[Element]:
    """One at a time, so that the whole tree is never held."""
    with part:
        for _, element in iterparse(part):
            if element.tag.endswith(f"}}{tag}"):
                yield element
                element.clear()


def _text(string: Element) -> str:
    runs = (*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t"))
    return str(unescape("".join(run.text or "" for run in runs)))


def _strings(part: IO[bytes]) -> list[str]:
    return [_text(string) for string in _elements(part, "si")]


def _formats(styles: Element) -> list[str]:
    codes = dict(BUILTIN_FORMATS)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")
    kinds = {number: _kind(code) for number, code in codes.items()}
    return [kinds.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]


def _kind(code: str) -> str:
    if is_date_format(code):
        return "duration" if is_timedelta_format(code) else "date"
    return "per cent" if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code) else ""


def _rows(part: IO[bytes], book: _Book) -> list[SheetRow]:
    rows: list[SheetRow] = []
    zeros: list[tuple[dict[int, Cell], int, str]] = []
    line, has_results = 0, False
    for element in _elements(part, "row"):
        line = int(float(element.get("r", line + 1)))
        cells: dict[int, Cell] = {}
        column = -1
        for cell in element:
            column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
            children = {child.tag.rpartition("}")[2]: child for child in cell}
            stored = children["v"].text or "" if "v" in children else ""
            cells[column] = _text(children["is"]) if "is" in children else _value(cell, stored, book)
            if "f" not in children:
                continue
            formula = f"={children['f'].text or '…'}"
            if not stored and not (cell.get("t") == "str" and "v" in children):
                cells[column] = formula
            elif stored == "0" and book.uncalculated:
                zeros.append((cells, column, formula))
            elif stored:
                has_results = True
        if cells:
            rows.append(SheetRow(line, cells))
    # XlsxWriter stores 0 for every formula whose result it was not told.
    for cells, column, formula in zeros:
        cells[column] = remarked(0, _DOUBTFUL_ZERO) if has_results else formula
    return [SheetRow(row.line, cells) for row in rows if (cells := filled(sorted(row.cells.items())))]


def _value(cell: Element, stored: str, book: _Book) -> Cell:
    kind = cell.get("t", "n")
    if not stored or kind in ("str", "e", "d"):
        return stored
    if kind == "s":
        return book.strings[int(stored)]
    if kind == "b":
        return "TRUE" if stored in _TRUE else "FALSE"
    number, style = float(stored), int(cell.get("s") or 0)
    format_ = book.formats[style] if style < len(book.formats) else ""
    if format_ in ("date", "duration"):
        return day_of(number, book.epoch, is_duration=format_ == "duration")
    return remarked(number, PER_CENT) if format_ else number


def day_of(serial: float, epoch: datetime, is_duration: bool = False) -> str:
    """One of Excel's numbered days, as text."""
    try:
        return str(from_excel(serial, epoch, timedelta=is_duration)).removesuffix(" 00:00:00")
    except (OverflowError, ValueError):
        return "#VALUE!"
