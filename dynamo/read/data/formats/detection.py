"""From a path or a DataFrame to its sheets. A file is known by its content, not by its extension."""

import os
import re
from collections.abc import Callable, Iterator

from dynamo.ir.diagnostics import DynamoError, Position, RequestError
from dynamo.read.data.formats import archives, dataframes, delimited, json_records
from dynamo.read.data.sheet import DataSource, Sheet
from dynamo.read.decoding import decode
from dynamo.read.signatures import OLD_OFFICE, ZIP

_OTHER_FORMATS = {
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"<stata_dta>": "Stata",
    b"\x7f\xf7\x17": "Vensim .vdf",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_TEXT_ENDINGS = (".csv", ".tsv", ".tab", ".txt")
# The delimiter is chosen by so many lines, besides comments and empty ones.
_SAMPLE_LINES = 200

#: How much a sheet looks like the table that is wanted. More is better.
Merit = Callable[[Sheet], tuple[int, ...]]


def read_sheets(source: DataSource, merit: Merit) -> list[Sheet]:
    """All that a source has. `merit` chooses between the ways to part a text into cells."""
    if hasattr(source, "items"):
        return [dataframes.sheet_of(source)]
    if not isinstance(source, str | os.PathLike):
        raise RequestError(
            f"give a table as a path, a DataFrame or a dictionary of columns, not as {type(source).__name__}"
        )
    file = os.fspath(source)
    content = archives.content_of(file)
    if not content.startswith((ZIP, OLD_OFFICE)):
        return [_sheet_of_text(content, file, merit)]
    try:
        sheets = list(_sheets_of_workbook(content, file, merit))
    except (DynamoError, ImportError, MemoryError):
        raise
    except Exception:  # the readers of zip, XML and .xls raise errors of every kind on a damaged file
        sheets = []
    if not sheets:
        kind = ".xlsx or .ods workbook" if content.startswith(ZIP) else ".xls workbook, or it has a password"
        raise DynamoError(f"this is no readable {kind}; save it as .xlsx or as CSV", Position(file))
    return sheets


def _sheets_of_workbook(content: bytes, file: str, merit: Merit) -> Iterator[Sheet]:
    """A zip of text files counts as a workbook. Each reader is imported late, since its library is slow to load."""
    if content.startswith(OLD_OFFICE):
        from dynamo.read.data.formats import xls

        yield from xls.sheets(content, file)
        return
    with archives.open_zip(content, file) as archive:
        members = dict.fromkeys(archive.namelist())
        if "_rels/.rels" in members:
            from dynamo.read.data.formats import xlsx

            yield from xlsx.sheets(archive, file)
        elif "content.xml" in members:
            from dynamo.read.data.formats import ods

            yield from ods.sheets(archive, file)
        else:
            for name in members:
                if name.lower().endswith(_TEXT_ENDINGS) and not name.startswith("__MACOSX/"):
                    yield _sheet_of_text(archive.read(name), file, merit)._replace(name=name)


def _sheet_of_text(content: bytes, file: str, merit: Merit) -> Sheet:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise DynamoError(f"this seems to be a {kind} file; export it as CSV", Position(file))
    text = decode(content, file).removeprefix("\ufeff")
    if _MARKUP.match(text):
        raise DynamoError("this seems to be XML or a web page; save it as .xlsx or as CSV", Position(file))
    if json_records.is_json(text):
        return json_records.sheet_of(text, file)
    lines = delimited.lines_of(text)
    sample = _first_lines(lines)
    best_split = max(delimited.splitters(sample), key=lambda split: merit(split(file, sample)))
    return best_split(file, lines)


def _first_lines(lines: list[str]) -> list[str]:
    telling = [i for i, line in enumerate(lines) if line.strip(" \t,;") and not line.startswith("#")]
    return lines[: telling[_SAMPLE_LINES]] if len(telling) > _SAMPLE_LINES else lines
