"""The sheets of an OpenDocument spreadsheet."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.data.cells.numbers import PER_CENT
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, remarked, trimmed

# A few bytes can say that a cell fills the whole sheet.
_MOST_REPEATED_CELLS = 5_000_000

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def sheets(archive: ZipFile, file: str) -> Iterator[Sheet]:
    hiding_styles = set()
    rows: list[SheetRow] = []
    line, repeated = 1, 0
    with archive.open("content.xml") as part:
        for _, element in iterparse(part):
            if element.tag == f"{_STYLE}style":
                if any(setting.get(f"{_TABLE}display") == "false" for setting in element):
                    hiding_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                height, stretches = _repeats(element, "rows"), list(_stretches(element))
                width = sum(len(columns) for columns, _ in stretches)
                repeated += height * width - len(stretches)
                if repeated > _MOST_REPEATED_CELLS:
                    message = f"the workbook repeats more cells than the limit of {_MOST_REPEATED_CELLS:,}"
                    raise DynamoError(f"{message}; clear those outside the table", Position(file, line))
                if cells := {column: cell for columns, cell in stretches for column in columns}:
                    rows += [SheetRow(line + i, cells) for i in range(height)]
                line += height
                element.clear()
            elif element.tag == f"{_TABLE}table":
                hidden = element.get(f"{_TABLE}style-name", "") in hiding_styles
                yield Sheet(file, rows, name=element.get(f"{_TABLE}name", ""), hidden=hidden)
                rows, line = [], 1


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _stretches(row: Element) -> Iterator[tuple[range, Cell]]:
    """Each cell that holds something, with the columns that it fills."""
    column = 0
    for element in row:
        width = _repeats(element, "columns")
        if (cell := _cell(element)) != "":
            yield range(column, column + width), cell
        column += width


def _cell(element: Element) -> Cell:
    kind, paragraphs = element.get(f"{_OFFICE}value-type"), element.findall(f"{_TEXT}p")
    text = trimmed(" ".join("".join(paragraph.itertext()) for paragraph in paragraphs))
    if element.get(_LIBREOFFICE_TYPE) == "error" or text.startswith("#"):
        return text
    if kind in ("float", "currency", "percentage") and (stored := element.get(f"{_OFFICE}value")):
        return remarked(float(stored), PER_CENT) if kind == "percentage" else float(stored)
    if kind == "date":
        return element.get(f"{_OFFICE}date-value", text)
    if not kind and not paragraphs and (formula := element.get(f"{_TABLE}formula")):
        _namespace, _, expression = formula.partition("=")  # as in of:=[.A1]*2
        return f"={expression}"
    return text or trimmed(element.get(f"{_OFFICE}string-value", ""))
