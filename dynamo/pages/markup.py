"""The pieces of the report's HTML. Whatever comes from a deck goes through `text`."""

import base64
import io
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from dynamo.ir.diagnostics import listed, printable
from dynamo.present import tables
from dynamo.write.documentor import Documentation, DocumentedCard

# No script runs and nothing is fetched, whatever a deck might hold.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_NAME = re.compile(r"(?<![\w.$])[^\W\d]\w*")
_USERS_LISTED = 12


def text(raw: str) -> str:
    return escape(printable(raw))


def anchor(name: str) -> str:
    """That of an element, a car or a hidden level is its variable's."""
    stem = re.split(r"[(*#.]", name)[0]
    return "eq-" + re.sub(r"[^A-Z0-9_]", lambda odd: f"-{ord(odd[0]):x}-", stem)


def linked(raw: str, names: Collection[str]) -> str:
    """The text, with each of these names a link to its equation."""
    pieces, end = [], 0
    for word in _NAME.finditer(raw):
        if word[0] in names:
            pieces += [text(raw[end : word.start()]), f'<a href="#{anchor(word[0])}">{text(word[0])}</a>']
            end = word.end()
    return "".join([*pieces, text(raw[end:])])


def table(
    columns: Sequence[str], rows: tables.Rows, names: Collection[str] = (), link: Collection[str] = ()
) -> str:
    """In the columns of `link`, names are links."""

    def cell(column: str, raw: str) -> str:
        return linked(raw, names).replace("&gt;", "&gt;<wbr>") if column in link else text(raw)

    return f'<div class="wide">{tables.html(columns, rows, cell=cell)}</div>'


def image(figure: Figure, description: str) -> str:
    with matplotlib.rc_context({"svg.hashsalt": "dynamo"}), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of missing glyphs
        figure.savefig(
            drawn := io.BytesIO(), format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    return (
        f'<img alt="{text(description)}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(drawn.getvalue()).decode()}">'
    )


def folded(summary: str, body: str) -> str:
    return f"<details><summary>{text(summary)}</summary>{body}</details>"


def equations(documentation: Documentation) -> str:
    rows, anchored = [], set[str]()
    for entry in documentation.cards:
        if entry.heading:
            rows.append(f'<tr><th colspan="4">{text(entry.heading)}</th></tr>')
        elif not entry.is_remark:
            own = [
                n
                for n in entry.defines
                if n not in anchored and not entry.in_macro and documentation.index[n].number == entry.number
            ]
            anchored.update(own)
            rows.append(_equation(entry, own, documentation))
    body = "\n".join(rows).replace('</th></tr>\n<tr><th colspan="4">', "<br>")
    widths = "".join(f'<col style="width:{width}">' for width in ("3.2rem", "3.6rem", "55%", "auto"))
    return f'<table class="equations">{widths}\n{body}</table>'


def _equation(entry: DocumentedCard, own: list[str], documentation: Documentation) -> str:
    card, terms = entry.card, documentation.index
    targets = "".join(f'<span id="{anchor(name)}"></span>' for name in own)
    users = list(dict.fromkeys(user for name in own for user in terms[name].used_in))
    used = f"<small>used in {linked(listed(users, _USERS_LISTED), terms)}</small>" if users else ""
    statement = (
        linked(card.statement, () if entry.in_macro else terms) if card.statement else text(card.comment)
    )
    definition = text(card.definition) if card.statement else ""
    return (
        f"<tr><td>{targets}{text(entry.number)}</td><td>{card.type}</td><td>"
        f"<code>{statement}</code></td><td>{definition}{used}</td></tr>"
    )


def whole(title: str, summary: str, sections: Mapping[str, Iterable[Any]]) -> str:
    """`sections` has the HTML of each part, by its heading."""
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    links = "".join(f'<a href="#{heading.lower()}">{heading}</a> ' for heading in sections)
    body = "\n".join(
        f'<section id="{h.lower()}"><h2>{h}</h2>\n{"".join(parts)}</section>' for h, parts in sections.items()
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text(title)}</title>
<style>
{style}</style>
<header><h1>{text(title)}</h1><p class="note">{text(summary)}</p></header>
<nav><div>{links}</div></nav>
<main>
{body}
</main>
</html>
"""
