"""From the lines of a scan to cards: which lines begin one, which carry one on, and which do neither."""

import re
from collections.abc import Sequence

from dynamo.read.deck.cards import EQUATIONS, GIVENS, LABELLED, OUTPUTS, REMARKS
from dynamo.scans.cards import furniture
from dynamo.scans.cards.extent import TIMESCRIPTED, Extents, lead_of
from dynamo.scans.cards.margins import Margin, read_margin, split_cards
from dynamo.scans.drafts.draft import NAME, Draft
from dynamo.scans.drafts.glyph_rows import GlyphRow, Style
from dynamo.scans.transcript import ScannedLine

# A continuation that begins so much further in than the statements do stands among the comments.
_INDENT = 20


def assemble(lines: Sequence[ScannedLine], rows: Sequence[GlyphRow], style: Style) -> list[Draft]:
    """A draft may yet lack its type, or be a type that lacks its statement."""
    assembly = _Assembly(rows, style)
    parts = [part for row in rows for part in split_cards(row, style) if part.text.strip() or part.had_latex]
    margins = [read_margin(part, style) for part in parts]
    for row, margin, following in zip(parts, margins, [*margins[1:], None]):
        position = lines[row.line].position._replace(column=row.column + 1)
        draft = Draft(position, rows=[row], spaced=row.line > 0 and not lines[row.line - 1].text.strip())
        if row.had_latex:
            draft.explain("LaTeX residue is removed")
        if len(row.text) < len(rows[row.line].text):
            draft.explain("it stood on one line with other cards")
        assembly.read(draft, margin, following)
    return assembly.drafts


class _Assembly:
    def __init__(self, rows: Sequence[GlyphRow], style: Style) -> None:
        self.drafts: list[Draft] = []
        self._style = style
        self._extents = Extents(rows, style)
        self._pages = furniture.RunningHeads(rows)
        #: The last card that a continuation could belong to.
        self._open: Draft | None = None
        #: Whether a `^`, or an X on a line of its own, has promised a continuation.
        self._is_promised = False
        #: The card that the last continuation was joined to, if that had no X.
        self._joined: Draft | None = None
        #: Where the last well-read card had its statement.
        self._column: int | None = None
        self._following: Margin | None = None

    def read(self, draft: Draft, margin: Margin, following: Margin | None) -> None:
        row, self._following = draft.rows[0], following
        is_whole_card = bool(margin.type) and margin.has_head
        if not row.text.strip():
            self._as_dirt(draft)
        elif furniture.RULE.fullmatch(row.text):
            self._set_aside(draft, "a rule or a fence is no card")
        elif furniture.DEFINITION.fullmatch(row.text):
            self._open, self._is_promised = None, False
            self._set_aside(draft, "this is a definition")
        elif self._is_promised and not is_whole_card and not self._pages.is_head_or_number(row):
            self._carry_on(draft, margin if margin.type == "X" else Margin(row), has_x=True)
        elif furniture.is_prose(row, margin, is_indented=self._is_indented(row) and not margin.number):
            self._no_card(draft, margin)
        elif margin.type == "X" and not self._is_own_card(margin):
            self._x_card(draft, margin)
        elif self._is_lost_product(margin) and (self._is_indented(row) or self._column is None):
            self._carry_on(draft, Margin(row), has_x=False)
        elif margin.type in REMARKS | LABELLED:
            self._remark(draft, margin)
        elif margin.has_head and furniture.is_in_a_sentence(row, margin):
            self._withdraw(draft, "this seems to be a sentence, but it may be a card")
        elif margin.has_head and self._is_more_of_a_list(margin):
            self._carry_on(draft, margin, has_x=False)
        elif margin.has_head or (margin.type and not self._is_misread_x(margin)):
            self._card(draft, margin._replace(type="") if margin.type == "X" else margin)
        elif self._carries_on(row, margin):
            self._carry_on(draft, margin, has_x=False)
        elif self._is_damaged_card(margin):
            self._card(draft, margin)
        else:
            self._no_card(draft, margin)

    def _is_indented(self, row: GlyphRow, by: int = 0) -> bool:
        """Whether it begins no further left than the statements do."""
        return self._column is not None and self._column > 2 and row.column >= self._column + by

    def _is_foot(self, row: GlyphRow) -> bool:
        return self._pages.is_foot(row, self._following.body if self._following else None)

    def _is_own_card(self, margin: Margin) -> bool:
        """Whether an X before a whole statement is another type, misread."""
        if not margin.has_head:
            return False
        if not self._open:
            return self._style.is_scanned or not (self.drafts and self.drafts[-1].type in REMARKS)
        is_comment = bool(self._open.comment) and margin.is_clean and not self._open.is_incomplete
        return not (is_comment or self._is_more_of_a_list(margin) or "=" not in self._open.statement)

    def _is_lost_product(self, margin: Margin) -> bool:
        """Whether a star is a multiplication whose X is lost, and no remark."""
        text = margin.body.text
        if margin.type != "*" or not self._open or "=" in text or re.match(r"\S+ [A-Z]+ ", text):
            return False
        factor = text.split("  ")[0].strip()
        return bool(TIMESCRIPTED.search(factor)) or factor in self._extents.names

    def _is_more_of_a_list(self, margin: Margin) -> bool:
        """After a separator, `B=2` is one more constant or curve."""
        card = self._open
        if not card or card.type not in ("PLOT", "SPEC", "C", "") or margin.type not in ("", "X"):
            return False
        if margin.body.text[0] in "/," or (card.type == "PLOT" and margin.type == "X"):
            return True
        return card.statement.endswith(("/", ",")) and not TIMESCRIPTED.search(
            margin.body.text.partition("=")[0]
        )

    def _is_misread_x(self, margin: Margin) -> bool:
        is_more = bool(margin.body.text) and margin.type in EQUATIONS | GIVENS and "=" not in margin.body.text
        return is_more and self._open is not None and self._open.is_incomplete

    def _carries_on(self, row: GlyphRow, margin: Margin) -> bool:
        """Whether a line without a type is more of the statement before."""
        text = margin.body.text.strip()
        if not self._open or not text:
            return False
        is_page = self._pages.is_head_or_number(row)
        if self._open.is_incomplete:
            is_token = re.fullmatch(r"\S+(\s\s.*)?|[-\d\s.,/E]+", text) and re.search(r"\w", text)
            return bool(furniture.FORMULA.search(text) or is_token) and (text.isdigit() or not is_page)
        operand = re.fullmatch(rf"[-+*/] ?(?:[\d.]*\d|({NAME}))", text)
        if operand and (not operand[1] or operand[1] in self._extents.names):
            return self._open.type not in OUTPUTS or bool(operand[1])
        if is_page or (text[0] == "-" and self._is_foot(row)):
            return False
        if text[0] == "(":
            return self._extents.is_factor(self._open.statement, text)
        return bool(re.match(r"[-+*/,]\s?[\w(.]", text)) and not re.match(r"[-*] [A-Z]+ [A-Z]", text)

    def _is_damaged_card(self, margin: Margin) -> bool:
        """Whether a line with neither a type nor an `=` is a list of names, or a constant with a dash for its `=`."""
        text = margin.body.text.strip()
        names = re.findall(NAME, text)
        is_list = "," in text and " " not in re.sub(r" ?([,/]) ?", r"\1", text).split("  ")[0]
        if is_list and 2 * sum(name in self._extents.defined for name in names) > len(names):
            return True
        is_awaited = bool(self.drafts) and self.drafts[-1].type in OUTPUTS and not self.drafts[-1].statement
        return bool(text) and (is_awaited or bool(margin.glyphs and re.match(rf"{NAME}[-~:][\d.]", text)))

    def _take_margin(self, draft: Draft, margin: Margin) -> None:
        draft.type, draft.form, draft.number = margin.type, margin.form, margin.number
        draft.beside += margin.glyphs
        if not margin.is_clean:
            draft.has_damaged_margin = True
            meant = f"is read as type {margin.type}" if margin.type else "shows no type"
            draft.explain(f"the margin `{margin.as_read}` {meant}")

    def _card(self, draft: Draft, margin: Margin) -> None:
        self._take_margin(draft, margin)
        if margin.is_weak and margin.type in EQUATIONS | GIVENS:
            draft.hint, draft.type = margin.type, ""
        if margin.is_crowded and not (margin.is_apart and self._style.is_numbered):
            draft.doubt("words stand before this statement, so it may be a remark and no card")
        if margin.is_clean and margin.type and margin.has_head:
            self._column = margin.body.column
        self._extend(draft, margin.body)
        if draft.statement:
            self._open = draft
        self.drafts.append(draft)

    def _remark(self, draft: Draft, margin: Margin) -> None:
        self._take_margin(draft, margin)
        # A remark keeps its indentation, which is counted from its type.
        draft.position = draft.position._replace(column=margin.type_column + 1)
        if margin.type in LABELLED:
            self._extents.remark(draft, margin.body)
        else:
            draft.remark(margin.body)
        if (
            margin.type == "*"
            and self._style.is_speckled
            and re.match(r".{0,24}\w ?= ?[-\w(.]", margin.body.text)
        ):
            draft.doubt("the * before this card switches it off, but it may be a speck")
        if self._is_lost_product(margin) and self._style.is_scanned:
            draft.doubt("this is kept as a remark, but it may multiply the card before")
        self._open, self._is_promised = None, False
        self.drafts.append(draft)

    def _x_card(self, draft: Draft, margin: Margin) -> None:
        if self._open:
            if not margin.is_clean:
                draft.explain(f"the margin `{margin.as_read}` is read as X")
            self._carry_on(draft, margin, has_x=True)
            return
        self._take_margin(draft, margin._replace(type="NOTE", is_clean=True))
        draft.remark(margin.body)
        follows_remark = bool(self.drafts) and self.drafts[-1].type in REMARKS
        is_switched_off = follows_remark and (margin.has_head or "=" in self.drafts[-1].comment)
        if not follows_remark or (furniture.FORMULA.search(margin.body.text) and not is_switched_off):
            draft.withdraw("this X card has nothing to continue")
        self.drafts.append(draft)

    def _carry_on(self, line: Draft, margin: Margin, *, has_x: bool) -> None:
        card, text = self._open, margin.body.text.strip()
        assert card
        is_after_caret = card.rows[-1].text.rstrip().endswith("^")
        # An X on a line of its own stands before its text, unless that has just been joined.
        self._is_promised = not text and self._joined is not card
        self._joined = None if has_x else card
        card.rows += line.rows
        card.beside += margin.glyphs
        for reason in line.reasons:
            card.explain(reason)
        if not text:
            card.explain("an X stood on a line of its own")
            return
        has_timescript = bool(TIMESCRIPTED.search(lead_of(text)[0]))
        is_formula = has_timescript or (
            text[0] in "+-*/,)" and not self._is_indented(margin.body, by=_INDENT)
        )
        if card.comment and not card.is_incomplete and not is_formula:
            self._extents.remark(card, margin.body)
            return
        if not has_x:
            card.explain("the X of a continuation is lost")
        if not has_x and not has_timescript and re.fullmatch(r"\W*\w{1,3}\W*", text):
            card.doubt(f"`{text}` stood alone on a line and is joined, but it may be a page number or dirt")
        if is_after_caret and card.statement.endswith(")") and text.startswith("("):
            doubt = "the brackets on either side of the ^ are multiplied, but an operator may be lost"
            card.doubt(doubt, [f"...){operator}(..." for operator in "+-*/"])
        self._extend(card, margin.body)

    def _extend(self, draft: Draft, body: GlyphRow) -> None:
        following = self._following
        is_continued = bool(following and following.type == "X" and following.body.text[:1] not in "+*/,)")
        self._extents.extend(draft, body, is_continued=is_continued)
        self._is_promised = draft.statement.endswith("^") and not draft.statement.endswith("=^")
        if self._is_promised:
            draft.take_caret()
            self._is_promised = bool(draft.statement)

    def _no_card(self, draft: Draft, margin: Margin) -> None:
        row = draft.rows[0]
        card = self._open if self.drafts and self.drafts[-1] is self._open else None
        if self._pages.is_head_or_number(row):
            self._set_aside(draft, "this is no card; it may be a page header or a page number")
        elif furniture.may_be_a_card(row, margin, self._extents.names, is_foot=self._is_foot(row)):
            self._withdraw(draft, "this line is no card of DYNAMO, or is too damaged to read")
        elif furniture.is_dirt(row) and not margin.number:
            self._as_dirt(draft)
        elif card and (furniture.UNITS.fullmatch(row.text) or (card.comment and self._is_indented(row))):
            card.rows.append(row)
            self._extents.remark(card, row)
            if not self._is_indented(row):
                card.explain("its units stood on a line of their own")
        else:
            self._set_aside(draft, "this is no card; it may be a title or a remark")

    def _withdraw(self, draft: Draft, why: str) -> None:
        draft.beside += draft.rows[0].ink
        draft.withdraw(why)
        self.drafts.append(draft)

    def _as_dirt(self, draft: Draft) -> None:
        draft.type, draft.is_dirt = "NOTE", True
        draft.reasons = draft.reasons or ["this line has only specks"]
        draft.beside += draft.rows[0].ink
        self.drafts.append(draft)

    def _set_aside(self, draft: Draft, reason: str) -> None:
        draft.type, draft.is_aside = "NOTE", True
        draft.reasons = [f"{reason}, and is kept as a NOTE"]
        draft.remark(draft.rows[0])
        self.drafts.append(draft)
