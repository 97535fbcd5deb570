"""Pages, tables and notes as HTML. Whatever comes from a user's file goes through `text`."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

from dynamo.ir.diagnostics import printable
from dynamo.present.tables import Rows, as_texts

# No script runs and nothing is fetched, whatever a user's file might hold.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def text(raw: str) -> str:
    return escape(printable(raw))


def page(title: str, *, style: str, body: str) -> str:
    """One self-contained page. The title is plain text, `style` is CSS, and `body` is HTML."""
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text(title)}</title>
<style>
{style}</style>
{body}
</html>
"""


def html_table(
    columns: Sequence[str],
    rows: Rows,
    notes: Iterable[str] = (),
    cell: Callable[[str, str], str] = lambda column, content: escape(content),
) -> str:
    """`cell` makes HTML of a cell's text."""
    texts, numeric = as_texts(columns, rows)
    sides = ["right" if is_number else "left" for is_number in numeric]

    def line(tag: str, cells: Iterable[str]) -> str:
        tagged = (
            f'<{tag} style="text-align:{side}">{content}</{tag}>' for side, content in zip(sides, cells)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    body = "".join(line("td", map(cell, columns, row)) for row in texts)
    head = line("th", map(escape, columns))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{paragraphs(notes)}"


def paragraphs(notes: Iterable[str]) -> str:
    return "".join(f'<p class="note">{text(note)}</p>' for note in notes)
