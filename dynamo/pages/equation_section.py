"""The report's table of equations, to which every name on the page leads."""

from collections.abc import Iterator
from itertools import groupby

from dynamo.ir.diagnostics import listed
from dynamo.pages.markup import anchor, left_out, linked
from dynamo.present.html import text
from dynamo.write.documentor import Documentation, DocumentedCard

#: Those of the number, the type of card, the equation and its definition.
_COLUMN_WIDTHS = ("3.2rem", "3.6rem", "55%", "auto")
_USERS_LISTED = 12


def equation_section(documentation: Documentation | None) -> Iterator[str]:
    if documentation is None:
        yield left_out("only a DYNAMO deck has cards to show")
        return
    columns = "".join(f'<col style="width:{width}">' for width in _COLUMN_WIDTHS)
    rows = "\n".join(_rows(documentation))
    yield f'<table class="equations">{columns}\n{rows}</table>'


def _rows(documentation: Documentation) -> Iterator[str]:
    """One for each card but a remark. Remarks that follow each other share one."""
    shown = [
        documented for documented in documentation.cards if documented.heading or not documented.is_remark
    ]
    anchored: set[str] = set()
    for are_remarks, cards in groupby(shown, key=lambda documented: documented.is_remark):
        if are_remarks:
            lines = "<br>".join(text(documented.heading) for documented in cards)
            yield f'<tr><th colspan="{len(_COLUMN_WIDTHS)}">{lines}</th></tr>'
            continue
        for documented in cards:
            names = [name for name in documentation.indexed_at(documented) if name not in anchored]
            anchored.update(names)
            yield _equation_row(documented, names, documentation)


def _equation_row(documented: DocumentedCard, names: list[str], documentation: Documentation) -> str:
    """The links to these names lead to this row, and it says where they are used."""
    card, index = documented.card, documentation.index
    anchors = "".join(f'<span id="{anchor(name)}"></span>' for name in names)
    if card.statement:
        statement = linked(card.statement, () if documented.in_macro else index)
        definition = text(card.definition)
    else:
        statement, definition = text(card.comment), ""
    if users := dict.fromkeys(user for name in names for user in index[name].used_in):
        definition += f"<small>used in {linked(listed(users, _USERS_LISTED), index)}</small>"
    cells = [anchors + text(documented.number), card.type, f"<code>{statement}</code>", definition]
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
