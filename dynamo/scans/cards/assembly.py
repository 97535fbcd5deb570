"""From the lines of a scan to cards: which lines begin one, which carry one on, and which do neither."""

import re
from collections.abc import Sequence

from dynamo.read.deck.card_types import EQUATIONS, GIVENS, LABELLED, OUTPUTS, REMARKS
from dynamo.scans.cards import furniture
from dynamo.scans.cards.extent import Extents
from dynamo.scans.cards.gaps import lead_of
from dynamo.scans.cards.margins import Margin, read_margin
from dynamo.scans.cards.shared_lines import split_cards
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.patterns import NAME, TIMESCRIPTED
from dynamo.scans.drafts.style import Style
from dynamo.scans.transcript import ScannedLine

# A continuation that begins so much further in than the statements do stands among the comments.
_COMMENT_INDENT = 20
# Where statements begin further left, as in `A X.K=`, the listing has no column for them.
_LEAST_STATEMENT_COLUMN = 3

# Three words in a row, which no factor is: `GROWTH OF CITIES`.
_WORDS = re.compile(r"\S+ [A-Z]+ ")
# What may finish a statement: one word before any comment, as `DECAY`; or numbers, as `1, .5, 0`.
_WORD_OR_NUMBERS = re.compile(r"\S+(\s\s.*)?|[-\d\s.,/E]+")
# `-1.5`, `* DECAY`
_ONE_MORE_OPERAND = re.compile(rf"[-+*/] ?(?:[\d.]*\d|(?P<name>{NAME}))")
# `+(A`, `, 5`
_OPERATOR_FIRST = re.compile(r"[-+*/,]\s?[\w(.]")
# An item of a list in prose: `- FOOD PER HEAD`.
_BULLET = re.compile(r"[-*] [A-Z]+ [A-Z]")
# A constant with its `=` misread: `BN-.04`.
_DASHED_CONSTANT = re.compile(rf"{NAME}[-~:][\d.]")
# A statement near the start of a remark: `6. C BN=.05`.
_EARLY_STATEMENT = re.compile(r".{0,24}\w ?= ?[-\w(.]")
# So little that it may be a page number or dirt: `-4`, `K)`.
_SCRAP = re.compile(r"\W*\w{1,3}\W*")


def assemble(lines: Sequence[ScannedLine], rows: Sequence[GlyphRow], style: Style) -> list[Draft]:
    """The cards of a listing. One may yet lack its type, or be a type that lacks its statement."""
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
    """Takes the lines in their order. Each comes as a draft of its own, and is kept or joined to the open card."""

    def __init__(self, rows: Sequence[GlyphRow], style: Style) -> None:
        self.drafts: list[Draft] = []
        self._style = style
        self._extents = Extents(rows, style)
        self._heads = furniture.RunningHeads(rows)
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
        """The first test that a line passes says what it is."""
        self._following = following
        row = draft.rows[0]
        is_whole_card = bool(margin.type) and margin.has_head
        if not row.text.strip():
            self._add_dirt(draft)
        elif furniture.RULE.fullmatch(row.text):
            self._set_aside(draft, "a rule or a fence is no card")
        elif furniture.DEFINITION.fullmatch(row.text):
            self._open, self._is_promised = None, False
            self._set_aside(draft, "this is a definition")
        elif self._is_promised and not is_whole_card and not self._heads.is_head_or_number(row):
            self._carry_on(draft, margin if margin.type == "X" else Margin(row), has_x=True)
        elif furniture.is_prose(row, margin, is_indented=self._is_indented(row) and not margin.number):
            self._add_non_card(draft, margin)
        elif margin.type == "X" and not self._is_x_for_another_type(margin):
            self._add_x_card(draft, margin)
        elif self._is_lost_product(margin) and (self._is_indented(row) or self._column is None):
            self._carry_on(draft, Margin(row), has_x=False)
        elif margin.type in REMARKS | LABELLED:
            self._add_remark(draft, margin)
        elif margin.has_head and furniture.is_in_a_sentence(row, margin):
            self._withdraw(draft, "this seems to be a sentence, but it may be a card")
        elif margin.has_head and self._is_more_of_a_list(margin):
            self._carry_on(draft, margin, has_x=False)
        elif margin.has_head or (margin.type and not self._is_another_type_for_x(margin)):
            self._add_card(draft, margin._replace(type="") if margin.type == "X" else margin)
        elif self._lacks_its_x(row, margin):
            self._carry_on(draft, margin, has_x=False)
        elif self._is_damaged_card(margin):
            self._add_card(draft, margin)
        else:
            self._add_non_card(draft, margin)

    def _is_indented(self, row: GlyphRow, by: int = 0) -> bool:
        """Whether it begins no further left than the statements do."""
        if self._column is None or self._column < _LEAST_STATEMENT_COLUMN:
            return False
        return row.column >= self._column + by

    def _is_foot(self, row: GlyphRow) -> bool:
        return self._heads.is_foot(row, self._following.body if self._following else None)

    def _follows_remark(self) -> bool:
        return bool(self.drafts) and self.drafts[-1].type in REMARKS

    def _is_x_for_another_type(self, margin: Margin) -> bool:
        """Whether an X before a whole statement is another type, misread: `x  BRMT=1.5/1/.27`."""
        if not margin.has_head:
            return False
        if not self._open:
            return self._style.is_scanned or not self._follows_remark()
        is_comment = bool(self._open.comment) and margin.is_clean and not self._open.is_incomplete
        return not (is_comment or self._is_more_of_a_list(margin) or "=" not in self._open.statement)

    def _is_lost_product(self, margin: Margin) -> bool:
        """Whether a star is a multiplication whose X is lost, and no remark: `*BRM.K`."""
        text = margin.body.text
        if margin.type != "*" or not self._open or "=" in text or _WORDS.match(text):
            return False
        factor = text.split("  ")[0].strip()
        return bool(TIMESCRIPTED.search(factor)) or factor in self._extents.names

    def _is_more_of_a_list(self, margin: Margin) -> bool:
        """Whether it is one more constant or curve, as `B=2` is after `C A=1,`."""
        card = self._open
        if not card or card.type not in ("PLOT", "SPEC", "C", "") or margin.type not in ("", "X"):
            return False
        if margin.body.text[0] in "/," or (card.type == "PLOT" and margin.type == "X"):
            return True
        head = margin.body.text.partition("=")[0]
        return card.statement.endswith(("/", ",")) and not TIMESCRIPTED.search(head)

    def _is_another_type_for_x(self, margin: Margin) -> bool:
        """Whether a type is a misread X: no `=` follows it, and the card before is unfinished."""
        is_more = bool(margin.body.text) and margin.type in EQUATIONS | GIVENS and "=" not in margin.body.text
        return is_more and self._open is not None and self._open.is_incomplete

    def _lacks_its_x(self, row: GlyphRow, margin: Margin) -> bool:
        """Whether a line without a type is more of the statement before."""
        text = margin.body.text.strip()
        if not self._open or not text:
            return False
        is_page_head = self._heads.is_head_or_number(row)
        if self._open.is_incomplete:
            if is_page_head and not text.isdigit():
                return False
            is_operand = _WORD_OR_NUMBERS.fullmatch(text) and re.search(r"\w", text)
            return bool(is_operand or furniture.FORMULA.search(text))
        if operand := _ONE_MORE_OPERAND.fullmatch(text):
            if not operand["name"]:
                return self._open.type not in OUTPUTS
            if operand["name"] in self._extents.names:
                return True
        if is_page_head or (text[0] == "-" and self._is_foot(row)):
            return False
        if text[0] == "(":
            return self._extents.is_factor(self._open.statement, text)
        return bool(_OPERATOR_FIRST.match(text)) and not _BULLET.match(text)

    def _is_damaged_card(self, margin: Margin) -> bool:
        """Whether a line with neither a type nor an `=` is a list of outputs, or a constant."""
        text = margin.body.text.strip()
        if not text:
            return False
        is_awaited = bool(self.drafts) and self.drafts[-1].type in OUTPUTS and not self.drafts[-1].statement
        is_constant = bool(margin.glyphs and _DASHED_CONSTANT.match(text))
        return is_awaited or is_constant or self._is_list_of_names(text)

    def _is_list_of_names(self, text: str) -> bool:
        """Whether it is like `POP, BR/DR`, and the listing defines most of its names."""
        closed_up = re.sub(r" ?([,/]) ?", r"\1", text)
        if "," not in text or " " in closed_up.partition("  ")[0]:
            return False
        names = re.findall(NAME, text)
        return sum(name in self._extents.defined for name in names) > len(names) / 2

    def _take_margin(self, draft: Draft, margin: Margin) -> None:
        draft.type, draft.form, draft.number = margin.type, margin.form, margin.number
        draft.beside += margin.glyphs
        if not margin.is_clean:
            draft.has_damaged_margin = True
            meant = f"is read as type {margin.type}" if margin.type else "shows no type"
            draft.explain(f"the margin `{margin.as_read}` {meant}")

    def _add_card(self, draft: Draft, margin: Margin) -> None:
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

    def _add_remark(self, draft: Draft, margin: Margin) -> None:
        self._take_margin(draft, margin)
        # A remark keeps its indentation, which is counted from its type.
        draft.position = draft.position._replace(column=margin.type_column + 1)
        if margin.type in LABELLED:
            self._extents.remark(draft, margin.body)
        else:
            draft.remark(margin.body)
        if margin.type == "*" and self._style.is_speckled and _EARLY_STATEMENT.match(margin.body.text):
            draft.doubt("the * before this card switches it off, but it may be a speck")
        if self._is_lost_product(margin) and self._style.is_scanned:
            draft.doubt("this is kept as a remark, but it may multiply the card before")
        self._open, self._is_promised = None, False
        self.drafts.append(draft)

    def _add_x_card(self, draft: Draft, margin: Margin) -> None:
        if self._open:
            if not margin.is_clean:
                draft.explain(f"the margin `{margin.as_read}` is read as X")
            self._carry_on(draft, margin, has_x=True)
            return
        self._take_margin(draft, margin._replace(type="NOTE", is_clean=True))
        draft.remark(margin.body)
        follows_remark = self._follows_remark()
        is_switched_off = follows_remark and (margin.has_head or "=" in self.drafts[-1].comment)
        if not follows_remark or (furniture.FORMULA.search(margin.body.text) and not is_switched_off):
            draft.withdraw("this X card has nothing to continue")
        self.drafts.append(draft)

    def _carry_on(self, line: Draft, margin: Margin, *, has_x: bool) -> None:
        """Join a line to the open card, as more of its statement or of its comment."""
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
        has_timescript = lead_of(text).has_timescript
        is_among_comments = self._is_indented(margin.body, by=_COMMENT_INDENT)
        is_formula = has_timescript or (text[0] in "+-*/,)" and not is_among_comments)
        if card.comment and not card.is_incomplete and not is_formula:
            self._extents.remark(card, margin.body)
            return
        if not has_x:
            card.explain("the X of a continuation is lost")
        if not has_x and not has_timescript and _SCRAP.fullmatch(text):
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

    def _add_non_card(self, draft: Draft, margin: Margin) -> None:
        row = draft.rows[0]
        card = self._open if self.drafts and self.drafts[-1] is self._open else None
        if self._heads.is_head_or_number(row):
            self._set_aside(draft, "this is no card; it may be a page header or a page number")
        elif furniture.may_be_a_card(row, margin, self._extents.names, is_foot=self._is_foot(row)):
            self._withdraw(draft, "this line is no card of DYNAMO, or is too damaged to read")
        elif furniture.is_dirt(row) and not margin.number:
            self._add_dirt(draft)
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

    def _add_dirt(self, draft: Draft) -> None:
        draft.type, draft.is_dirt = "NOTE", True
        draft.reasons = draft.reasons or ["this line has only specks"]
        draft.beside += draft.rows[0].ink
        self.drafts.append(draft)

    def _set_aside(self, draft: Draft, reason: str) -> None:
        draft.type, draft.is_aside = "NOTE", True
        draft.reasons = [f"{reason}, and is kept as a NOTE"]
        draft.remark(draft.rows[0])
        self.drafts.append(draft)
